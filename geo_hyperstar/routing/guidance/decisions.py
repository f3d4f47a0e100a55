"""The forks of a hyperpath, and the options at each."""

from collections import defaultdict
from typing import NamedTuple

from geo_hyperstar.arrays import Floats
from geo_hyperstar.routing.guidance.junction_words import manoeuvre, setting_off
from geo_hyperstar.routing.guidance.routes import main_streets
from geo_hyperstar.routing.trip import Trip
from geo_hyperstar.solver.graph import NONE


class OptionRow(NamedTuple):
    """One option at one fork."""

    decision: int
    node: int | str | None  # None where the trip starts between two nodes
    from_street: str | None
    probability: float  # of coming to this fork
    turn: str
    street: str | None
    via: str | None  # the main road of this option, before it meets another
    link_id: int
    split: float
    remaining_s: float  # by the quickest way on, undelayed
    remaining_worst_case_s: float  # the same way, with every delay
    geometry: Floats


def option_rows(trip: Trip) -> list[OptionRow]:
    """Return the options of every fork: the forks in time order, the likeliest option first."""
    legs, roads = trip.found.legs, trip.roads
    # Cars that come by different roads face the same fork if they have the same options.
    approaches: dict[frozenset[int], list[int]] = defaultdict(list)
    for leg, moves in trip.onward.items():
        if len(moves) > 1:
            approaches[frozenset(after for after, _ in moves)].append(leg)
    remaining = _remaining_s(trip)
    rows = []
    forks = sorted(approaches, key=lambda options: (legs["enter_s"][min(options)], min(options)))
    for number, options in enumerate(forks, 1):
        flow: dict[int, float] = defaultdict(float)
        for leg in approaches[options]:
            for after, probability in trip.onward[leg]:
                flow[after] += probability
        total = sum(flow.values())
        main = max(approaches[options], key=lambda leg: legs["probability"][leg])
        coming = None if main == NONE else int(legs["link"][main])
        turns = _turns(trip, approaches[options], main, options)
        for option in sorted(options, key=lambda option: (-flow[option], option)):
            link, start, end = legs[option].item()[:3]
            ahead = _until_merge(trip, option)
            streets = [trip.street(each) for each in legs["link"][ahead].tolist()]
            rows.append(
                OptionRow(
                    number,
                    None if start else roads.public_node_ids(roads.node_id[[roads.tail[link]]])[0],
                    None if coming is None else trip.street(coming) or None,
                    min(total, 1.0),
                    turns[option],
                    next(filter(None, streets), None),
                    next(iter(main_streets(trip, ahead)), None),
                    link,
                    flow[option] / total,
                    *remaining[option],
                    trip.shape(link, start, end)[0],
                )
            )
    return rows


def _turns(trip: Trip, approaches: list[int], main: int, options: frozenset[int]) -> dict[int, str]:
    """Return what to do for each option: a turn, or a compass point if cars come by many roads."""
    legs = trip.found.legs
    compass = {option: setting_off(trip, *legs[option].item()[:3]) for option in options}

    def seen_from(leg: int) -> dict[int, str]:
        if leg == NONE:
            return compass
        coming = int(legs["link"][leg])
        return {option: manoeuvre(trip, coming, int(legs["link"][option])) for option in options}

    turns = seen_from(main)
    suits_all = all(seen_from(leg) == turns for leg in approaches if leg != main)
    return turns if suits_all or len(set(compass.values())) < len(options) else compass


def _remaining_s(trip: Trip) -> dict[int, tuple[float, float]]:
    """Return the undelayed and worst-case time of the quickest way on from each leg's start."""
    remaining = {NONE: (0.0, 0.0)}
    times = trip.found.legs[["undelayed_s", "max_delay_s"]].tolist()
    for leg in reversed(range(len(times))):
        clear_s, worst_s = min(remaining[after] for after, _ in trip.onward[leg])
        remaining[leg] = clear_s + times[leg][0], worst_s + sum(times[leg])
    return remaining


def _until_merge(trip: Trip, leg: int) -> list[int]:
    """Return the legs that most cars drive from a leg, until other traffic joins them."""
    probability = trip.found.legs["probability"]
    ahead = [leg]
    while (leg := trip.likeliest_after(leg)) != NONE:
        if probability[leg] > probability[ahead[-1]] * (1 + 1e-9):
            break
        ahead.append(leg)
    return ahead
