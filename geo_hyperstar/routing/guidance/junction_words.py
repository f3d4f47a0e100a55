"""What a driver sees and does at one junction."""

from typing import NamedTuple

import numpy as np

from geo_hyperstar.earth import bearing, distance_m
from geo_hyperstar.network.roads import LinkFlag
from geo_hyperstar.routing.trip import Trip

_COMPASS = ("north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest")
_SIGHT_M = 15.0
STRAIGHT, BEAR, _SHARP, _BACK = 20, 45, 135, 170  # degrees


class Exit(NamedTuple):
    """A legal way on from the end of a link."""

    link: int
    angle: int  # degrees, positive to the right


def exits_of(trip: Trip, link: int) -> list[Exit]:
    """Return the ways on from a link."""
    roads = trip.roads
    turns = slice(*roads.first_turn[roads.first_arc[link] :][:2])
    links = trip.engine.graph.link[roads.turn_to[turns]]
    return list(map(Exit, links.tolist(), roads.turn_angle[turns].tolist()))


def angle_of(trip: Trip, link: int, onto: int) -> int:
    """Return the turn between two links that follow one another."""
    return next(each.angle for each in exits_of(trip, link) if each.link == onto)


def has(trip: Trip, link: int, flag: LinkFlag) -> bool:
    """Tell whether a link has a flag."""
    return bool(int(trip.roads.flags[link]) & flag)


def turns_round(trip: Trip, link: int, onto: int) -> bool:
    """Tell whether two links are the two directions of one street."""
    return bool(link != onto and trip.roads.street[link] == trip.roads.street[onto])


def setting_off(trip: Trip, link: int, start: float, end: float) -> str:
    """Return the first instruction of a trip, such as "head north"."""
    points = trip.shape(link, *((start, end) if start < end else (0, 1)))
    beyond = np.flatnonzero(distance_m(*points[0], *points.T) >= _SIGHT_M)
    course = float(bearing(*points[0], *points[beyond[0] if len(beyond) else -1]))
    return f"head {_COMPASS[round(course / 45) % 8]}"


def turn_words(angle: float) -> str:
    """Return the words for an angle alone."""
    side = "right" if angle > 0 else "left"
    if abs(angle) >= _BACK:
        return "turn back"
    if abs(angle) >= BEAR:
        return f"turn sharp {side}" if abs(angle) >= _SHARP else f"turn {side}"
    return f"bear {side}" if abs(angle) >= STRAIGHT else "continue"


def fork_side(angle: int, rivals: list[Exit]) -> str | None:
    """Return which prong of a fork an exit is, or None if no rival runs close to it."""
    close = [rival.angle for rival in rivals if abs(rival.angle - angle) < BEAR]
    if abs(angle) >= BEAR or not close:
        return None
    return "right" if angle > max(close) else "left" if angle <= min(close) else "straight"


def manoeuvre(trip: Trip, link: int, onto: int) -> str:
    """Return what a driver does between two links, such as "turn left" or "keep right"."""
    if turns_round(trip, link, onto):
        return "turn round"
    if has(trip, link, LinkFlag.ROUNDABOUT):
        staying = has(trip, onto, LinkFlag.ROUNDABOUT)
        return "stay on the roundabout" if staying else "leave the roundabout"
    angle = angle_of(trip, link, onto)
    side = fork_side(angle, [each for each in exits_of(trip, link) if each.link != onto])
    return f"keep {side}" if side else turn_words(angle)
