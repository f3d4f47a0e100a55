"""What people call a link's road, or a run of links."""

import re
from collections import Counter

import numpy as np
from numpy.typing import ArrayLike

from geo_hyperstar.network.road_classes import class_key
from geo_hyperstar.network.roads import LinkFlag, Roads

_LANDMARK_M = 50.0  # a shorter bridge or tunnel does not name its stretch
_STRUCTURE_WORD = re.compile(
    r"bridge|viadu[ckt]|viadotto|t[uú]nn?el|galleria|cavalcavia|br[üu]cke|brug\b|bro(en|n)?\b"
    r"|silta\b|köprü|\b(ponte?|puente|most|híd|jembatan|мост)\b|[橋桥]",
    re.IGNORECASE,
)


def road_number(ref: str) -> str:
    """Return the first of a road's numbers, in a form that reads as one: a bare "1" does not."""
    number = ref.split(";")[0].strip()
    return f"Route {number}" if re.fullmatch(r"\d+[A-Za-z]?", number) else number


def street_name(roads: Roads, link: int) -> str:
    """Return what signs call a link's road, or "": the number on main roads, else the name."""
    name, number = roads.texts[roads.name[link]], roads.texts[roads.ref[link]]
    number = number and road_number(number)
    road_class = class_key(roads.road_classes[roads.road_class[link]])
    is_main = road_class.startswith(("motorway", "trunk"))
    return str((number or name) if is_main else (name or number))


def _structure_name(roads: Roads, link: int) -> str:
    """Return the name of a link's bridge or tunnel. Mappers often give it as the road's name."""
    name: str = roads.texts[roads.structure[link]]
    if not name and roads.flags[link] & (LinkFlag.BRIDGE | LinkFlag.TUNNEL):
        name = roads.texts[roads.name[link]]
        return name if _STRUCTURE_WORD.search(name) else ""
    return name


def stretch_name(roads: Roads, links: ArrayLike, lengths_m: ArrayLike) -> str:
    """Return the named bridge or tunnel on some links, or else their longest road, or ""."""
    structures: Counter[str] = Counter()
    streets: Counter[str] = Counter()
    for link, metres in zip(
        np.asarray(links).tolist(), np.asarray(lengths_m).tolist(), strict=True
    ):
        structures[_structure_name(roads, link)] += metres
        streets[street_name(roads, link)] += metres
    del structures[""], streets[""]
    for name, metres in structures.most_common(1):
        if metres >= _LANDMARK_M or not streets:
            return name
    return next((name for name, _ in streets.most_common(1)), "")
