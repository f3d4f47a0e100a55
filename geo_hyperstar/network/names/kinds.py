"""All of a map's places of one kind, as a user asks for them: "all hospitals"."""

from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.network.names.gazetteer import Gazetteer
from geo_hyperstar.network.roads import NamedPlace, Roads

# OSM's finer kinds are used differently from one country to the next, so they are grouped.
_KINDS = {
    "towns": ("city", "town", "village", "hamlet"),
    "districts": ("suburb", "district", "quarter", "neighbourhood"),
    "hospitals": ("hospital",),
    "stations": ("station",),
    "airports": ("airport",),
}


def asked_group(text: str) -> str | None:
    """Return "hospitals" for "all hospitals" or "Hospitals", and None for any other name."""
    group = " ".join(text.casefold().split()).removeprefix("all ")
    return group if group in _KINDS else None


def places_of_group(roads: Roads, group: str) -> dict[str, NamedPlace]:
    """Return each place under a spelling that picks it alone. Refuse a group that has none."""
    gazetteer = Gazetteer(roads)
    found = {
        gazetteer.spelling(named, "place"): place
        for named, place in zip(gazetteer.places, roads.named_places, strict=True)
        if place.kind in _KINDS[group]
    }
    if not found:
        known = {place.kind for place in roads.named_places}
        others = [f'"all {name}"' for name, kinds in _KINDS.items() if known.intersection(kinds)]
        raise GeoHyperstarError(
            f"The map names no {group}. Give them as a file or a table"
            + (f", or use what it has: {', '.join(others)}." if others else ".")
        )
    return found
