"""Turn-by-turn steps for one route."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from geo_hyperstar.arrays import Floats
from geo_hyperstar.earth import bearing, distance_m, wrap_degrees
from geo_hyperstar.network.roads import LinkFlag
from geo_hyperstar.routing.trip import Trip
from geo_hyperstar.solver.link_times import time_route

_COMPASS = ("north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest")
_SIGHT_M = 15.0  # a link's direction is taken over this distance, past any kink at the junction
_STRAIGHT, _BEAR, _SHARP, _BACK = 20, 45, 135, 170  # degrees
_U_TURN, _U_TURN_DEGREES, _WIDEST_MEDIAN_M = "Make a U-turn", 150, 35.0


class StepRow(NamedTuple):
    """One instruction, and the stretch that is driven after it."""

    step: int
    instruction: str
    street: str | None
    length_m: float
    undelayed_s: float
    geometry: Floats


def step_rows(trip: Trip, indices: list[int]) -> list[StepRow]:
    """Return the steps along some legs of the hyperpath."""
    legs = trip.found.legs[indices]
    clear_s = np.append(0, time_route(trip.engine.graph, trip.timeline, legs)[0])
    links = legs["link"].tolist()
    starts = {0: _phrase(setting_off(trip, *legs[0].item()[:3]), "on", trip.street(links[0]))}
    streets, street = {0: trip.street(links[0])}, trip.street(links[0])
    for index in range(1, len(links)):
        # The exit was named on entering the roundabout, unless the trip began on it.
        if _has(trip, links[index - 1], LinkFlag.ROUNDABOUT) and len(starts) > 1:
            continue
        instruction, onto = _instruction(trip, links[index - 1 :], street)
        if instruction:
            last, step = max(starts), index
            if last and _is_u_turn(trip, links[last - 1 : index + 1]):
                joining = "to stay on" if onto == trip.street(links[last - 1]) else "onto"
                step, instruction = last, f"{_U_TURN} {joining} {onto}" if onto else _U_TURN
            starts[step], streets[step], street = instruction, onto, onto
    rows = []
    for number, (first, end) in enumerate(pairwise([*starts, len(links)]), 1):
        stretch = legs[first:end]
        rows.append(
            StepRow(
                number,
                starts[first],
                streets[first] or None,
                float(trip.lengths_m(stretch).sum()),
                float(clear_s[end] - clear_s[first]),
                trip.line(stretch),
            )
        )
    arrival = rows[-1].geometry[[-1, -1]]
    return [*rows, StepRow(len(rows) + 1, "Arrive", rows[-1].street, 0.0, 0.0, arrival)]


def setting_off(trip: Trip, link: int, start: float, end: float) -> str:
    """Return the first instruction of a trip, such as "head north"."""
    course = _course(trip.shape(link, *((start, end) if start < end else (0, 1))))
    return f"head {_COMPASS[round(course / 45) % 8]}"


def manoeuvre(trip: Trip, link: int, onto: int) -> str:
    """Return what a driver does between two links, such as "turn left" or "keep right"."""
    roads = trip.roads
    if roads.street[link] == roads.street[onto]:
        return "turn round"
    if _has(trip, link, LinkFlag.ROUNDABOUT):
        staying = _has(trip, onto, LinkFlag.ROUNDABOUT)
        return "stay on the roundabout" if staying else "leave the roundabout"
    angle = _angle(trip, link, onto)
    side = "right" if angle > 0 else "left"
    if abs(angle) >= _BEAR:
        if abs(angle) >= _BACK:
            return "turn back"
        return f"turn sharp {side}" if abs(angle) >= _SHARP else f"turn {side}"
    rivals = [_angle(trip, link, other) for other in _exits(trip, link) if other != onto]
    if close := [rival for rival in rivals if abs(rival - angle) < _BEAR]:
        return "keep right" if angle > max(close) else "keep left"
    return f"bear {side}" if abs(angle) >= _STRAIGHT else "continue"


def _instruction(trip: Trip, links: list[int], street: str) -> tuple[str, str]:
    """Return the instruction at the end of `links[0]`, "" if none is due, and the next street."""
    link, onto = links[:2]
    if _has(trip, onto, LinkFlag.ROUNDABOUT):
        return ("", "") if _has(trip, link, LinkFlag.ROUNDABOUT) else _roundabout(trip, links[1:])
    ahead = trip.street(onto)
    if _has(trip, onto, LinkFlag.FERRY) != _has(trip, link, LinkFlag.FERRY):
        if _has(trip, onto, LinkFlag.FERRY):
            return f"Take the ferry {ahead}".strip(), ahead
        return _phrase("leave the ferry", "onto", ahead), ahead
    action = manoeuvre(trip, link, onto)
    has_choice = len(_exits(trip, link)) > 1
    is_new = bool(ahead) and ahead != street
    classes = [trip.roads.road_classes[trip.roads.road_class[each]] for each in (link, onto)]
    if action.startswith("keep"):
        # Passing a slip road or a side street needs no word.
        is_due = is_new or classes[1].endswith("_link") or ahead != trip.street(link)
    elif action.startswith("turn"):
        is_due = is_new or has_choice or action == "turn round"
    else:
        is_due = is_new or (
            has_choice and classes[1].endswith("_link") and classes[0] != classes[1]
        )
    if not is_due:
        return "", ""
    if not ahead:
        towards = next(filter(None, map(trip.street, links[1:])), "")
        return _phrase(action, "towards", towards), ""
    return _phrase(action, "onto" if is_new else "to stay on", ahead), ahead


def _is_u_turn(trip: Trip, links: list[int]) -> bool:
    """Return whether the inner links only cross a median, from the first link back to the last."""
    if trip.roads.length_m[links[1:-1]].sum() > _WIDEST_MEDIAN_M or any(
        _has(trip, link, LinkFlag.ROUNDABOUT | LinkFlag.FERRY) for link in links
    ):
        return False
    # On a street's own two directions, "turn round" has said it.
    if len({int(trip.roads.street[link]) for link in links}) < len(links):
        return False
    return abs(_angle(trip, links[0], links[-1])) >= _U_TURN_DEGREES


def _roundabout(trip: Trip, links: list[int]) -> tuple[str, str]:
    exits = 0
    for link, onto in pairwise(links):
        exits += any(not _has(trip, other, LinkFlag.ROUNDABOUT) for other in _exits(trip, link))
        if not _has(trip, onto, LinkFlag.ROUNDABOUT):
            street = trip.street(onto)
            return _phrase(f"at the roundabout take exit {exits}", "onto", street), street
    return "Enter the roundabout", trip.street(links[0])


def _phrase(action: str, preposition: str, street: str) -> str:
    return f"{action.capitalize()} {preposition} {street}" if street else action.capitalize()


def _has(trip: Trip, link: int, flag: LinkFlag) -> bool:
    return bool(trip.roads.flags[link] & flag)


def _exits(trip: Trip, link: int) -> list[int]:
    graph = trip.engine.graph
    arc = graph.first_arc[link]
    low, high = graph.arcs["first_turn"][arc : arc + 2]
    return [int(each) for each in graph.link[graph.turns["arc"][low:high]]]


def _angle(trip: Trip, link: int, onto: int) -> float:
    """Return the turn between two links in degrees, positive to the right."""
    arriving = _course(trip.shape(link, 0, 1)[::-1]) + 180
    return float(wrap_degrees(_course(trip.shape(onto, 0, 1)) - arriving))


def _course(points: Floats) -> float:
    beyond = np.flatnonzero(distance_m(*points[0], *points.T) >= _SIGHT_M)
    return float(bearing(*points[0], *points[beyond[0] if len(beyond) else -1]))
