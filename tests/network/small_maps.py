"""Tiny OSM maps for tests, and a walk over a network's turns that needs no router."""

from itertools import count, pairwise
from xml.sax.saxutils import quoteattr

import numpy as np

import geo_hyperstar as gh
from geo_hyperstar.network.roads import LinkFlag

STEP = 0.001  # degrees; 111.195 m northwards
_FILE_NUMBERS = count()


def place(node):
    """Node 23 lies 2 steps east and 3 steps north of a point in Porto."""
    east, north = divmod(abs(node), 10)
    return round(41.15 + north * STEP, 7), round(-8.61 + east * STEP, 7)


def minute(day, clock):
    hours, minutes = map(int, clock.split(":"))
    return ("MoTuWeThFrSaSu".index(day) // 2 * 24 + hours) * 60 + minutes


def _tags(tags):
    return "".join(f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in tags.items() if v)


def restriction(kind, start, via, end, **tags):
    """`via` is a node's id or a list of ways; `start` and `end` are a way or a list of them."""
    members = [("way", way, "from") for way in np.atleast_1d(start)]
    members += [("way", w, "via") for w in via] if isinstance(via, list) else [("node", via, "via")]
    members += [("way", way, "to") for way in np.atleast_1d(end)]
    return members, {"type": "restriction", "restriction": kind, **tags}


def osm_text(ways, relations=(), node_tags=None, absent=()):
    """`ways` maps an id to its nodes, or to its nodes and tags. They are residential roads."""
    ways = {key: way if isinstance(way, tuple) else (way, {}) for key, way in ways.items()}
    lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">']
    for node in sorted({node for nodes, _ in ways.values() for node in nodes} - set(absent)):
        lat, lon = place(node)
        tags = _tags((node_tags or {}).get(node, {}))
        lines.append(f'<node id="{node}" lat="{lat}" lon="{lon}">{tags}</node>')
    for way, (nodes, tags) in ways.items():
        refs = "".join(f'<nd ref="{node}"/>' for node in nodes)
        lines.append(f'<way id="{way}">{refs}{_tags({"highway": "residential", **tags})}</way>')
    for number, (members, tags) in enumerate(relations, 1):
        text = "".join(
            f'<member type="{t}" ref="{ref}" role="{role}"/>' for t, ref, role in members
        )
        lines.append(f'<relation id="{number}">{text}{_tags(tags)}</relation>')
    return "\n".join([*lines, "</osm>"])


def osm_network(folder, ways, relations=(), node_tags=None, absent=(), **options):
    file = folder / f"map{next(_FILE_NUMBERS)}.osm"
    file.write_text(osm_text(ways, relations, node_tags, absent), encoding="utf-8")
    return gh.Network.from_file(file, **options)


def pairs(network):
    links = network.links
    return sorted(zip(links.from_node, links.to_node, strict=True))


def link(network, tail, head):
    roads = network._roads
    ends = (roads.node_id[roads.tail] == tail) & (roads.node_id[roads.head] == head)
    (index,) = np.flatnonzero(ends)
    return index


def has_flag(network, tail, head, flag: LinkFlag):
    return bool(network._roads.flags[link(network, tail, head)] & flag)


def may_drive(network, nodes, at=0):
    """Whether a trip may pass these nodes, at a minute of the week."""
    if not set(pairwise(nodes)) <= set(pairs(network)):
        return False
    return may_drive_links(network._roads, [link(network, *ends) for ends in pairwise(nodes)], at)


def may_drive_links(roads, links, at=0):
    if any(roads.schedules[roads.closed[index]] >> at & 1 for index in links):
        return False
    arc = roads.first_arc[links[0]]
    for before, after in pairwise(links):
        for turn in range(roads.first_turn[arc], roads.first_turn[arc + 1]):
            if roads.first_arc[after] <= roads.turn_to[turn] < roads.first_arc[after + 1]:
                break
        else:
            return False
        ban, arc = roads.turn_ban[turn], roads.turn_to[turn]
        spared = ban < 0 and roads.zone[before] == roads.zone[links[0]]
        if not spared and roads.schedules[abs(ban)] >> at & 1:
            return False
    return True
