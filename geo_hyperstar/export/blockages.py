"""The fastest route in stretches, coloured by what each costs if it is blocked."""

import math
from typing import NamedTuple

from geo_hyperstar.arrays import Floats
from geo_hyperstar.export import palette
from geo_hyperstar.export.marks import Key
from geo_hyperstar.routing.guidance.fallbacks import (
    FALLBACK_LIMIT_S,
    Fallback,
    extra_time,
    fallback_name,
    fallbacks_of,
    if_blocked,
    worst_fallback,
)
from geo_hyperstar.routing.trip import Trip

BAND_WIDTH = 19  # pixels: it shows on both sides of the hyperpath's widest line
BAND_TITLE = "Fastest route, if blocked"

_LIMIT_MIN = f"{FALLBACK_LIMIT_S / 60:.0f} min"
_CLASSES = (  # each ends below some extra seconds
    (60, "under 1 min more"),
    (180, "1 to 3 min more"),
    (600, "3 to 10 min more"),
    (math.inf, f"10 to {_LIMIT_MIN} more"),
    (None, f"no way round within {_LIMIT_MIN}"),
)
BAND_KEYS = tuple(
    Key(label, colour, "line", 11)
    for (_, label), colour in zip(_CLASSES, palette.BLOCKED, strict=True)
)


class Blockage(NamedTuple):
    """A stretch of the fastest route and its way round, as (lon, lat) points."""

    line: Floats
    way: Floats | None
    colour: str
    cost: str  # such as "+4 min"
    sentence: str
    rank: int | None  # from 0, if it is among the costliest


def blockages_of(trip: Trip, most_ranked: int = 1) -> list[Blockage]:
    """Return the stretches, the cheapest first, so that a short costly one is drawn on top."""
    fallbacks = sorted(fallbacks_of(trip), key=_cost)
    ranks = {id(each): rank for rank, each in enumerate(_costliest(trip, most_ranked))}
    return [
        Blockage(
            trip.line(trip.fastest.legs[each.legs]),
            None if each.way is None else trip.line(each.way),
            blockage_colour(each.extra_s),
            _cost_words(each.extra_s),
            if_blocked(trip, each),
            ranks.get(id(each)),
        )
        for each in fallbacks
    ]


def blockage_colour(extra_s: float | None) -> str:
    """Return the colour of a stretch whose way round takes so much longer, or that has none."""
    if extra_s is None:
        return palette.BLOCKED[-1]
    return palette.BLOCKED[sum(extra_s >= end for end, _ in _CLASSES if end)]


def _costliest(trip: Trip, most: int) -> list[Fallback]:
    """Return the worst stretch, and the worst of other roads that are not at the trip's ends."""
    if (worst := worst_fallback(trip)) is None:
        return []
    by_name = {fallback_name(trip, worst): worst}
    for each in sorted(fallbacks_of(trip), key=_cost, reverse=True):
        if len(by_name) < most and not each.is_doorstep:
            by_name.setdefault(fallback_name(trip, each), each)
    return list(by_name.values())


def _cost(fallback: Fallback) -> float:
    return math.inf if fallback.extra_s is None else fallback.extra_s


def _cost_words(extra_s: float | None) -> str:
    return "No way round" if extra_s is None else f"+{extra_time(extra_s)}"
