"""Reading OSM elements in the JSON form that Overpass gives."""

import json
from pathlib import Path
from typing import Any

from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.network.osm.collector import Wanted
from geo_hyperstar.network.osm.elements import latest_ways, partial_map, with_coordinates
from geo_hyperstar.network.ways import Ways


def read_overpass_file(file: Path, wanted: Wanted, label: str) -> Ways:
    """Return the car roads of a saved reply; `label` names it in an error."""
    try:
        reply = json.loads(file.read_bytes())
    except (ValueError, RecursionError) as error:
        raise GeoHyperstarError(
            f"The Overpass reply {label} is cut off, damaged or not UTF-8 ({error}). "
            "Download it again."
        ) from error
    return with_coordinates(read_elements(complete_elements(reply), wanted, label), label)


def complete_elements(reply: Any) -> Any:
    """Return a reply's elements, unless the server says that some are missing."""
    if not isinstance(reply, dict):
        return None
    if "remark" in reply:
        raise partial_map(reply["remark"])
    return reply.get("elements")


def read_elements(elements: Any, wanted: Wanted, source: str) -> Ways:
    """Return the car roads among elements that may repeat; `source` names them in an error."""
    try:
        return latest_ways(elements, wanted)
    except (AttributeError, LookupError, OverflowError, TypeError, ValueError) as error:
        raise GeoHyperstarError(
            f"The elements in {source} are not OSM's nodes, ways and relations ({error!r}). "
            "Download the map again."
        ) from error
