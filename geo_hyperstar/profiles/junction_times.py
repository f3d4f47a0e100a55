"""The seconds that turns, signals and other controls take."""

import numpy as np

from geo_hyperstar.arrays import Bools, Floats, Ids
from geo_hyperstar.network.roads import LinkFlag, Roads, TurnFlag

# A turn takes its full time at a right angle, none if it is this slight, and more up to a limit.
_STRAIGHT_DEGREES, _MOST_RIGHT_ANGLES = 20, 1.5


def control_counts(roads: Roads) -> Floats:
    """Return how many of each of `CONTROL_TIMES` a link has, as [control, link]."""
    is_free = (roads.signals == 0) & (roads.stop_signs == 0)
    gives_way = roads.have(LinkFlag.GIVES_WAY)
    passes = roads.have(LinkFlag.MEETS_STREET) & ~gives_way
    counts = (
        passes & is_free,
        gives_way & is_free,
        roads.signals,
        roads.stop_signs,
        roads.gates,
        roads.toll_booths,
    )
    return np.array(counts, np.float64)


def turn_counts(roads: Roads, *, keeps_left: bool) -> Floats:
    """Return how much of each of `TURN_TIMES` a turn takes, as [kind, turn]."""
    steers, turns_back, steps_down, hairpin = (
        roads.turn_flags & int(flag) != 0 for flag in TurnFlag
    )
    size = (np.abs(roads.turn_angle) - _STRAIGHT_DEGREES) / (90 - _STRAIGHT_DEGREES)
    size = np.clip(size, 0, _MOST_RIGHT_ANGLES) * (steers & ~turns_back)
    crosses = (roads.turn_angle > 0) == keeps_left
    return np.array([size * ~crosses, size * crosses, turns_back, steps_down, hairpin], np.float64)


def unmeasured_turns(roads: Roads, measured_links: Ids) -> Bools:
    """Return the turns with a time of their own: a measured link's time has the usual ones."""
    is_measured = np.isin(roads.turn_links()[0], measured_links)
    return np.asarray(~is_measured | (roads.turn_flags & int(TurnFlag.TURNS_BACK) != 0))
