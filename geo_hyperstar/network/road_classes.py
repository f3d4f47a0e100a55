"""OpenStreetMap's road classes, and their order of importance."""

from collections.abc import Iterable

import numpy as np

from geo_hyperstar.arrays import Bools, Ids

_MAJOR = ("motorway", "trunk", "primary", "secondary", "tertiary")
CAR_CLASSES = (
    *(name for major in _MAJOR for name in (major, f"{major}_link")),
    *("unclassified", "residential", "road", "living_street", "service"),
)
MOTORWAY, TRUNK, PRIMARY, SECONDARY, TERTIARY, UNCLASSIFIED, RESIDENTIAL, SERVICE = range(8)
_RANKS = {name: rank for rank, name in enumerate((*_MAJOR, "unclassified", "residential"))}
_RANKS |= dict.fromkeys(("living_street", "service", "track"), SERVICE)


def class_key(road_class: str) -> str:
    """Return the form in which class names are compared."""
    return road_class.strip().casefold()


def class_ranks(road_classes: Iterable[str]) -> Ids:
    """Return each class's rank, from 0 for a motorway. A slip road ranks with its parent class."""
    keys = (class_key(name).removesuffix("_link") for name in road_classes)
    return np.array([_RANKS.get(key, UNCLASSIFIED) for key in keys], np.int64)


def are_slip_roads(road_classes: Iterable[str]) -> Bools:
    """Return which classes are slip roads."""
    return np.array([class_key(name).endswith("_link") for name in road_classes], bool)
