"""A profile applied to one network."""

from dataclasses import dataclass

from geo_hyperstar.arrays import Bools, Floats, Indices


@dataclass(frozen=True, eq=False)
class LinkCosts:
    """What it costs to drive each link, over the local week.

    Links of one *group* share their rates, and steps of the week share a *slot* when their
    rates are the same. A link's speed is its base speed times the factor of the moment. Its
    maximum delay uses the rates at entry: the share of its undelayed time, the fixed delay if
    it ends at a junction, and the signal delay for each signal.
    """

    base_s: Floats  # by link: the time at a speed factor of 1, with its signals and other controls
    drive_s: Floats  # by link: the part of that which is spent moving
    turn_s: Floats  # by turn
    timed_factor: Floats  # by timed limit of the network: what it multiplies the speed by
    start_s: Floats  # [group]: getting under way; undelayed, typically and at worst
    group_class: Indices  # by group: its road class, or -1 for a measured link's own group
    group: Indices  # by link
    own_delay_s: Floats  # by link: a constant that replaces the group's delays, or NaN
    closed: Bools  # by link
    step_start: Indices  # rising minutes of the week, from 0 (Monday 00:00)
    step_slot: Indices  # by step
    rates: Floats  # [slot, group], then as in `Timeline.rates`; factors are above 0
    measured: Floats  # [slot, group]: the share of the values that rests on observations
    is_covered: Bools  # by link: whether `measured` holds for it
