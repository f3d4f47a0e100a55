"""Finding the sequences of links that turn restrictions ban."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from geo_hyperstar.network.builder.links import Links
from geo_hyperstar.network.osm.restrictions import Restriction
from geo_hyperstar.network.schedules import ALL_WEEK, Schedule

Path = tuple[int, ...]
_MAX_STEPS = 10_000  # a tangle of via ways could otherwise be searched for ever


@dataclass
class Manoeuvres:
    """Sequences of links, each with the minutes of the week when it applies."""

    banned: dict[Path, Schedule] = field(default_factory=lambda: defaultdict(int))
    # The U-turns that a restriction prescribes.
    u_turns: dict[Path, Schedule] = field(default_factory=lambda: defaultdict(int))


def find_manoeuvres(
    links: Links, restrictions: list[Restriction], report: Counter[str]
) -> Manoeuvres:
    """Return what the restrictions ban, counting those that apply and those that cannot."""
    found = Manoeuvres()
    links_of: dict[int, list[int]] = defaultdict(list)
    from_ways = [way for restriction in restrictions for way in restriction.from_ways]
    for link in np.flatnonzero(np.isin(links.way_id, from_ways)).tolist():
        links_of[int(links.way_id[link])].append(link)
    for restriction in restrictions:
        applies = False
        for start in (link for way in restriction.from_ways for link in links_of[way]):
            approaches = list(_approaches(links, restriction, start))
            for kind, minutes in restriction.kinds.items():
                applies |= _apply(links, restriction, kind, minutes, approaches, found)
        report["restrictions_applied" if applies else "restrictions_without_effect"] += 1
        if applies:
            report["restrictions_via_ways"] += bool(restriction.via_ways)
            report["restrictions_timed"] += set(restriction.kinds.values()) != {ALL_WEEK}
    return found


def _exits(links: Links, link: int) -> range:
    node = links.head[link]
    return range(links.first_out[node], links.first_out[node + 1])


def _approaches(links: Links, restriction: Restriction, start: int) -> Iterator[Path]:
    """Yield the paths from a link of the from-way to where the to-way should begin."""
    if restriction.via_node is not None:
        if links.node_id[links.head[start]] == restriction.via_node:
            yield (start,)
        return
    via_ways = set(restriction.via_ways)
    paths: list[Path] = [(start,)]
    for _ in range(_MAX_STEPS):
        if not paths:
            return
        path = paths.pop()
        if via_ways == {links.way_id[link] for link in path[1:]}:
            yield path
        streets = {links.street[link] for link in path}
        paths += [
            (*path, link)
            for link in _exits(links, path[-1])
            if links.way_id[link] in via_ways and links.street[link] not in streets
        ]


def _apply(
    links: Links,
    restriction: Restriction,
    kind: str,
    minutes: Schedule,
    approaches: list[Path],
    found: Manoeuvres,
) -> bool:
    """Record one kind of restriction for the paths from one link; return whether any match."""
    named = [
        (*path, link)
        for path in approaches
        for link in _exits(links, path[-1])
        if _is_named_exit(links, restriction, kind, path[-1], link)
    ]
    if kind.startswith("no_"):
        for path in named:
            found.banned[path] |= minutes
        return bool(named)
    for path in named:
        if len(path) == 2 and links.street[path[0]] == links.street[path[1]]:
            found.u_turns[path] |= minutes
    # If cars cannot take the one exit that is allowed, the others are still banned.
    followed = [path[:-1] for path in named] or approaches
    allowed = {path[:size] for path in named or approaches for size in range(2, len(path) + 1)}
    for prefix in (path[:size] for path in followed for size in range(1, len(path) + 1)):
        for link in _exits(links, prefix[-1]):
            if (*prefix, link) not in allowed:
                found.banned[(*prefix, link)] |= minutes
    return bool(followed)


def _is_named_exit(links: Links, restriction: Restriction, kind: str, last: int, link: int) -> bool:
    if links.way_id[link] not in restriction.to_ways:
        return False
    if links.way_id[link] != links.way_id[last]:
        return True
    # The way runs on through the via, so only the kind tells going on from turning back.
    turns_back = bool(links.street[link] == links.street[last])
    if kind.startswith("only_"):
        return turns_back == (kind == "only_u_turn")
    return turns_back != (kind == "no_straight_on")
