"""The fields of a network that name and surround its roads, and play no part in routing."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from geo_hyperstar.arrays import Ids
from geo_hyperstar.network.builder.links import Links
from geo_hyperstar.network.roads import LinkFlag
from geo_hyperstar.network.ways import Ways, offsets

_ON_BRIDGE = 0.5  # the share of a link that must lie within the outline


def geography_fields(ways: Ways, links: Links) -> dict[str, Any]:
    """Return the named places, the links' other names and the shores."""
    geography = ways.geography
    links_of: dict[str, list[int]] = {}
    for name, named in (*_by_way(ways, links), *_by_outline(ways, links)):
        links_of.setdefault(name, []).extend(named.tolist())
    aliases = sorted(name for name, named in links_of.items() if named)
    lines = [line for line, _ in geography.shores]
    shore = np.concatenate([np.empty((0, 2)), *lines])
    return {
        "named_places": geography.places,
        "aliases": tuple(aliases),
        "alias": np.repeat(np.arange(len(aliases)), [len(links_of[name]) for name in aliases]),
        "alias_link": [link for name in aliases for link in links_of[name]],
        "shore_lon": shore[:, 0],
        "shore_lat": shore[:, 1],
        "first_shore_point": offsets(np.array([len(line) for line in lines], np.int64)),
        "shore_has_side": [has_side for _, has_side in geography.shores],
    }


def _by_way(ways: Ways, links: Links) -> Iterator[tuple[str, Ids]]:
    way_ids = [way for way, _ in ways.geography.way_names]
    named = np.flatnonzero(np.isin(links.way_id, way_ids))
    named = named[np.argsort(links.way_id[named], kind="stable")]
    low, high = (links.way_id[named].searchsorted(way_ids, side) for side in ("left", "right"))
    for (_, name), first, stop in zip(ways.geography.way_names, low, high, strict=True):
        yield name, named[first:stop]


def _by_outline(ways: Ways, links: Links) -> Iterator[tuple[str, Ids]]:
    """Yield the links that each named bridge carries, and none that pass under it."""
    raised = np.flatnonzero(links.flags & LinkFlag.BRIDGE)
    if not (ways.geography.bridges and len(raised)):
        return
    import shapely

    points = np.column_stack([ways.lon, ways.lat])
    ends = np.sort([links.first_point[raised], links.last_point[raised]], axis=0).T
    lines = np.array([shapely.linestrings(points[low : high + 1]) for low, high in ends])
    tree = shapely.STRtree(lines)
    for names, outline in ways.geography.bridges:
        near = np.sort(tree.query(outline, "intersects"))
        within = shapely.length(shapely.intersection(lines[near], outline))
        # A viaduct's link may be far longer than the span that has the name.
        enough = _ON_BRIDGE * np.minimum(shapely.length(lines[near]), outline.length / 2)
        yield from ((name, raised[near[within >= enough]]) for name in names)
