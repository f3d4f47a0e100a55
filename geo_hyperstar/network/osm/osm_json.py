"""Reading OSM elements in the JSON form that Overpass gives."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.inputs.box import Inside
from geo_hyperstar.network.osm.collector import OsmCollector
from geo_hyperstar.network.ways import Ways


def read_overpass_file(file: Path, inside: Inside | None) -> Ways:
    """Return the car roads of a saved reply."""
    try:
        reply = json.loads(file.read_bytes())
    except ValueError as error:
        raise GeoHyperstarError(
            f"The Overpass reply {file} is cut off or damaged ({error}). Download it again."
        ) from error
    return read_elements(complete_elements(reply), inside, str(file))


def complete_elements(reply: Any) -> Any:
    """Return a reply's elements, unless the server says that some are missing."""
    if "remark" in reply:
        raise GeoHyperstarError(
            f"The Overpass server sent only part of the map: {reply['remark']!r}. Try again "
            "later, choose a smaller area, or use a .osm.pbf extract."
        )
    return reply.get("elements") if isinstance(reply, dict) else None


def read_elements(elements: Any, inside: Inside | None, source: str) -> Ways:
    """Return the car roads among elements that may repeat; `source` names them in an error."""
    found: dict[str, dict[int, Any]] = {"node": {}, "way": {}, "relation": {}}
    try:
        for element in elements:
            found.get(element["type"], {}).setdefault(element["id"], {}).update(element)
        return _collect(found, OsmCollector(inside))
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise GeoHyperstarError(
            f"The elements in {source} are not OSM's nodes, ways and relations ({error!r}). "
            "Download the map again."
        ) from error


def _collect(found: dict[str, dict[int, Any]], collector: OsmCollector) -> Ways:
    for node_id, node in found["node"].items():
        collector.controls.add(node_id, node.get("tags", {}))
    for relation_id, relation in sorted(found["relation"].items()):
        members = [(one["type"][0], one["ref"], one["role"]) for one in relation.get("members", [])]
        collector.add_relation(relation_id, relation.get("tags", {}), members)
    way_ids = sorted(found["way"])
    ways = [found["way"][way_id] for way_id in way_ids]
    node_ids = [node_id for way in ways for node_id in way.get("nodes", [])]
    nodes = [found["node"].get(node_id, {}) for node_id in node_ids]
    collector.add_ways(
        way_ids,
        lambda index: ways[index].get("tags", {}),
        np.array([len(way.get("nodes", [])) for way in ways], np.int64),
        np.array(node_ids, np.int64),
        np.array([node.get("lon", np.nan) for node in nodes]),
        np.array([node.get("lat", np.nan) for node in nodes]),
    )
    return collector.finish()
