"""A route's instructions as OSRM's steps, maneuvers and intersections."""

from itertools import pairwise
from typing import Any

from geo_hyperstar.earth import bearing
from geo_hyperstar.export.osrm.course import Course, LineFormat, written_line
from geo_hyperstar.network.roads import LinkFlag, Roads
from geo_hyperstar.routing.guidance.instructions import Instruction
from geo_hyperstar.routing.guidance.junction_words import angle_of, exits_of, has, turn_words
from geo_hyperstar.routing.guidance.steps import route_instructions
from geo_hyperstar.routing.trip import Trip

_TYPES = {  # the other kinds have the same name in OSRM
    "u-turn": "continue",
    "mini-roundabout": "roundabout turn",
    "leave roundabout": "exit roundabout",
    "ferry": "notification",
}
_MODIFIERS = {
    "continue": "straight",
    "bear left": "slight left",
    "bear right": "slight right",
    "turn back": "uturn",
}
_CLASSES = {
    "toll": LinkFlag.TOLL,
    "motorway": LinkFlag.MOTORWAY,
    "ferry": LinkFlag.FERRY,
    "tunnel": LinkFlag.TUNNEL,
    "restricted": LinkFlag.PRIVATE,
}


def osrm_steps(course: Course, form: LineFormat) -> list[dict[str, Any]]:
    """Return the steps of a route, from `depart` to `arrive`."""
    trip, links = course.trip, course.legs["link"].tolist()
    keeps_left = trip.engine.costed.profile.keeps_left(trip.roads)
    end = len(course.points) - 1

    def step(first: int, last: int, link: int | None, **maneuver: Any) -> dict[str, Any]:
        is_afloat = link is not None and has(trip, link, LinkFlag.FERRY)
        return {
            **course.figures(first, last),
            "geometry": written_line(
                course.points[[first, last] if first == last else slice(first, last + 1)], form
            ),
            **({"name": ""} if link is None else _names(trip.roads, link)),
            "mode": "ferry" if is_afloat else "driving",
            "driving_side": "left" if keeps_left else "right",
            "maneuver": {
                "location": course.points[first].round(6).tolist(),
                "bearing_before": course.bearing(first - 1) if first else 0,
                "bearing_after": course.bearing(first) if first < end else 0,
                **maneuver,
            },
            "intersections": [_end_of_trip(course, first)] if first in (0, end) else [],
        }

    steps = [] if links else [step(0, end, None, type="depart")]
    said = _with_exits(route_instructions(trip, course.legs), len(links)) if links else {}
    ends = dict(pairwise([*said, len(links)]))
    for at, until in ends.items():
        instruction = said[at]
        # Clients say "take the second exit onto" the name of the step that enters a roundabout.
        named = until if instruction.kind == "roundabout" and until in ends else at
        link = _named_link(trip, links[named : ends[named]], instruction)
        maneuver = _maneuver(trip, links, at, instruction, keeps_left)
        steps.append(step(course.first_point[at], course.first_point[until], link, **maneuver))
        steps[-1]["intersections"] += [
            _intersection(course, leg)
            for leg in range(max(at, 1), until)
            if leg == at or has(trip, links[leg - 1], LinkFlag.ENDS_AT_JUNCTION)
        ]
        if instruction.kind in ("on ramp", "off ramp", "fork"):
            steps[-1] |= _signs(trip.roads, links[at], instruction)
        if instruction.kind == "roundabout" and (own := _names(trip.roads, links[at])["name"]):
            steps[-1]["rotary_name"] = own
    return [*steps, step(end, end, links[-1] if links else None, type="arrive")]


def _with_exits(said: dict[int, Instruction], count: int) -> dict[int, Instruction]:
    """OSRM has one step for entering a roundabout, and another for leaving it."""
    exits = {
        each.last: each._replace(kind="leave roundabout")
        for each in said.values()
        if each.kind == "roundabout" and each.last < count
    }
    return dict(sorted((said | exits).items()))


def _named_link(trip: Trip, links: list[int], instruction: Instruction) -> int:
    """Return the link that a step is named after: that of its instruction, if it is driven."""
    return next((link for link in links if trip.street(link) == instruction.street), links[0])


def _names(roads: Roads, link: int) -> dict[str, str]:
    ref = roads.texts[roads.ref[link]]
    return {"name": roads.texts[roads.name[link]]} | ({"ref": ref} if ref else {})


def _signs(roads: Roads, link: int, instruction: Instruction) -> dict[str, str]:
    places = (place.strip() for place in roads.texts[roads.sign[link]].split(";"))
    signs = {
        "destinations": ", ".join(filter(None, places)),
        "exits": roads.texts[roads.exit_number[link]] if instruction.kind == "off ramp" else "",
    }
    return {field: text for field, text in signs.items() if text}


def _maneuver(
    trip: Trip, links: list[int], at: int, instruction: Instruction, keeps_left: bool
) -> dict[str, Any]:
    kind, side = instruction.kind, instruction.side
    maneuver: dict[str, Any] = {"type": _TYPES.get(kind, kind), "instruction": instruction.text}
    if kind == "depart":
        return maneuver
    if kind == "u-turn":
        modifier = "uturn"
    elif kind == "merge":  # slip roads join from the kerb's side
        modifier = "slight right" if keeps_left else "slight left"
    elif side is not None:
        modifier = side if kind == "turn" or side == "straight" else f"slight {side}"
    else:
        words = turn_words(angle_of(trip, links[at - 1], links[at]))
        modifier = _MODIFIERS.get(words, words.removeprefix("turn "))
    if kind == "leave roundabout" and instruction.exit is not None:
        maneuver["instruction"] = "Leave the roundabout"
    number = {} if instruction.exit is None else {"exit": instruction.exit}
    return maneuver | {"modifier": modifier} | number


def _end_of_trip(course: Course, point: int) -> dict[str, Any]:
    outward = (course.bearing(point - 1) + 180) % 360 if point else course.bearing(0)
    return {
        "location": course.points[point].round(6).tolist(),
        "bearings": [outward],
        "entry": [True],
        "in" if point else "out": 0,
    }


def _intersection(course: Course, leg: int) -> dict[str, Any]:
    """Return the roads that meet where a leg begins, clockwise, and which may be entered."""
    trip, roads = course.trip, course.trip.roads
    link, onto = course.legs["link"][leg - 1 : leg + 1].tolist()
    node, places = int(roads.head[link]), trip.engine.costed.places
    legal = {each.link for each in exits_of(trip, link)}
    # An arm is known by the first point along it, which both directions of a road share.
    entry = {
        _neighbour(roads, each, -2): False
        for each in places.at_node(node, "destination").ends["link"].tolist()
    }
    for each in places.at_node(node, "origin").ends["link"].tolist():
        arm = _neighbour(roads, each, 1)
        entry[arm] = entry.get(arm, False) or each in legal
    here = course.points[course.first_point[leg]]
    bearings = (bearing(*here, *zip(*entry, strict=True)).round().astype(int) % 360).tolist()
    arms = [arm for _, arm in sorted(zip(bearings, entry, strict=True))]
    classes = [name for name, flag in _CLASSES.items() if has(trip, onto, flag)]
    return {
        "location": here.round(6).tolist(),
        "bearings": sorted(bearings),
        "entry": [entry[arm] for arm in arms],
        "in": arms.index(_neighbour(roads, link, -2)),
        "out": arms.index(_neighbour(roads, onto, 1)),
    } | ({"classes": classes} if classes else {})


def _neighbour(roads: Roads, link: int, position: int) -> tuple[float, float]:
    point = roads.points_of(link)[position]
    return float(roads.point_lon[point]), float(roads.point_lat[point])
