"""What people call a link's road, or a run of links."""

import re
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from geo_hyperstar.arrays import Floats, Indices
from geo_hyperstar.network.road_classes import class_key
from geo_hyperstar.network.roads import LinkFlag, Roads

_LANDMARK_M = 50.0  # a shorter bridge or tunnel does not name its stretch
_STRUCTURE = int(LinkFlag.BRIDGE | LinkFlag.TUNNEL)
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
    name, ref = roads.texts[roads.name[link]], roads.texts[roads.ref[link]]
    return _signed(name, ref, roads.road_classes[roads.road_class[link]])


@lru_cache(maxsize=1024)
def _signed(name: str, ref: str, road_class: str) -> str:
    number = ref and road_number(ref)
    is_main = class_key(road_class).startswith(("motorway", "trunk"))
    return str((number or name) if is_main else (name or number))


def metres_by_street(roads: Roads, links: Indices, lengths_m: Floats) -> dict[str, float]:
    """Return how far some links run on each named road, in the order that they reach them."""
    metres: dict[str, float] = {}
    columns = roads.name[links], roads.ref[links], roads.road_class[links], lengths_m
    for name, ref, road_class, length_m in zip(*(each.tolist() for each in columns), strict=True):
        street = _signed(roads.texts[name], roads.texts[ref], roads.road_classes[road_class])
        if street:
            metres[street] = metres.get(street, 0.0) + length_m
    return metres


def _structure_name(roads: Roads, link: int) -> str:
    """Return the name of a link's bridge or tunnel. Mappers often give it as the road's name."""
    name: str = roads.texts[roads.structure[link]]
    if not name and int(roads.flags[link]) & _STRUCTURE:
        name = roads.texts[roads.name[link]]
        return name if _STRUCTURE_WORD.search(name) else ""
    return name


def stretch_name(roads: Roads, links: ArrayLike, lengths_m: ArrayLike) -> str:
    """Return the named bridge or tunnel on some links, or else their longest road, or ""."""
    links, lengths_m = np.asarray(links, np.int32), np.asarray(lengths_m)
    streets = metres_by_street(roads, links, lengths_m)
    structures: dict[str, float] = {}
    for link, metres in zip(links.tolist(), lengths_m.tolist(), strict=True):
        if name := _structure_name(roads, link):
            structures[name] = structures.get(name, 0.0) + metres
    is_landmark = bool(structures) and (max(structures.values()) >= _LANDMARK_M or not streets)
    named = structures if is_landmark else streets
    return max(named, key=named.__getitem__, default="")
