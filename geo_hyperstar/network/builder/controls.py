"""Signals, signs, gates and booths: which links pass them."""

from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geo_hyperstar.arrays import Floats, Ids
from geo_hyperstar.earth import running_m
from geo_hyperstar.network.builder.connectivity import components
from geo_hyperstar.network.builder.links import Links, passes
from geo_hyperstar.network.builder.turns import Turns
from geo_hyperstar.network.roads import LinkFlag
from geo_hyperstar.network.schedules import NEVER, Schedule, Schedules
from geo_hyperstar.network.ways import Ways, among

_ONE_JUNCTION_M = 45.0  # signals this close along the road are those of one junction
_MOST_SHORT_LINKS = 4  # across one junction


class _Passed(NamedTuple):
    """Each time that a link passes one of some nodes, in driving order. Its tail is not passed."""

    link: Ids
    from_tail_m: Floats
    to_head_m: Floats


def count_controls(ways: Ways, links: Links, turns: Turns, rank: Ids) -> dict[str, NDArray[Any]]:
    """Return the fields of `Roads` that count controls, and the `flags` that follow from them."""
    controls, along_m = ways.controls, running_m(ways.lon, ways.lat)

    signs = (controls.forward_signals, controls.backward_signals, controls.stop_signs)
    barriers = (controls.gates, controls.toll_booths, controls.toll_gantries)
    points = np.flatnonzero(among(ways.node_id, list(chain(*signs, *barriers))))
    ahead, behind = (passes(links, points, forwards=side) for side in (True, False))
    link, point = np.concatenate([ahead, behind], axis=1)
    is_forwards = np.arange(len(link)) < len(ahead[0])
    ends_m = [
        abs(along_m[point] - along_m[end[link]]) for end in (links.first_point, links.last_point)
    ]

    def passed(forwards: list[int], backwards: list[int] | None = None) -> _Passed:
        sides = forwards, forwards if backwards is None else backwards
        faces = np.where(is_forwards, *(np.isin(ways.node_id[point], nodes) for nodes in sides))
        return _Passed(link[faces], ends_m[0][faces], ends_m[1][faces])

    def counted(link: Ids) -> Ids:
        return np.minimum(np.bincount(link, minlength=len(links.tail)), 255)

    def facing(*sides: str) -> list[int]:
        return [node for node, side in controls.stop_signs.items() if side in sides]

    signals = passed(controls.forward_signals, controls.backward_signals)
    stops = [
        passed(facing("forward"), facing("backward")).link,
        _stopped(links, passed(facing("all")), np.zeros_like(rank)),
        _stopped(links, passed(facing("")), rank),
    ]
    is_toll = counted(passed([*controls.toll_booths, *controls.toll_gantries]).link) > 0
    ends_at_ring = among(links.node_id, controls.mini_roundabouts)[links.head]
    return {
        "signals": counted(_once_a_junction(links, turns, signals)),
        "stop_signs": counted(np.concatenate(stops)),
        "gates": counted(passed(controls.gates).link),
        "toll_booths": counted(passed(controls.toll_booths).link),
        "flags": is_toll * LinkFlag.TOLL | ends_at_ring * LinkFlag.ENDS_AT_MINI_ROUNDABOUT,
    }


def _once_a_junction(links: Links, turns: Turns, signals: _Passed) -> Ids:
    """Return the link of each signal that does not closely follow another."""
    link, from_tail_m, to_head_m = signals
    source, target = turns.arc_link[turns.source], turns.arc_link[turns.target]
    at_tail_m, at_head_m = np.full((2, len(links.tail)), np.inf)  # since the last signal
    np.minimum.at(at_head_m, link, to_head_m)
    for _ in range(_MOST_SHORT_LINKS):
        near = (at_head_m[source] < _ONE_JUNCTION_M) & (
            links.street[source] != links.street[target]
        )
        np.minimum.at(at_tail_m, target[near], at_head_m[source[near]])
        at_head_m = np.minimum(at_head_m, at_tail_m + links.length_m)
    is_first = np.diff(link, prepend=-1) != 0
    gap_m = np.where(is_first, at_tail_m[link] + from_tail_m, np.diff(from_tail_m, prepend=0))
    return link[gap_m > _ONE_JUNCTION_M]


def _stopped(links: Links, signs: _Passed, rank: Ids) -> Ids:
    """Return the links that signs with no direction stop.

    One beside a junction faces the traffic that nears it. One on a junction stops the lesser
    roads, or all if they are equal.
    """
    greatest, least = (
        np.full(len(links.node_id), rank.max()),
        np.zeros(len(links.node_id), np.int64),
    )
    np.minimum.at(greatest, links.head, rank)
    np.maximum.at(least, links.head, rank)
    link, head = signs.link, links.head[signs.link]
    has_priority = (
        (signs.to_head_m == 0) & (rank[link] == greatest[head]) & (rank[link] < least[head])
    )
    return np.asarray(link[(signs.to_head_m <= signs.from_tail_m) & ~has_priority])


def pass_private_gates(
    ways: Ways, links: Links, schedules: Schedules
) -> tuple[Links, dict[int, Schedule]]:
    """Return the links with the roads behind private gates made local, and the barriers.

    A private gate with public roads on both sides leads to nobody's home, and stays shut.
    """
    controls = ways.controls
    is_gate = among(links.node_id, controls.private_gates)
    if not is_gate.any():
        return links, controls.barriers
    tail, head = (
        np.where(is_gate[end], len(is_gate) + links.street, end) for end in (links.tail, links.head)
    )
    estate = components(tail, head, len(is_gate) + links.street.max() + 1, "weak")[tail]
    estate_m = np.bincount(estate, links.length_m)
    at_gate: dict[int, list[int]] = {}
    for end in (links.tail, links.head):
        for link in np.flatnonzero(is_gate[end]).tolist():
            at_gate.setdefault(int(links.node_id[end[link]]), []).append(link)
    local, flags, barriers = links.local.copy(), links.flags.copy(), dict(controls.barriers)
    for node, beside in at_gate.items():
        if (links.local[beside] != NEVER).any():
            continue
        minutes, is_private = controls.private_gates[node]
        outside = max(estate[beside], key=lambda each: estate_m[each])
        inside = [link for link in beside if estate[link] != outside]
        if is_private and not inside:
            barriers[node] = minutes
        else:
            local[inside or beside] = schedules.number(minutes)
            flags[inside] |= LinkFlag.PRIVATE * is_private
    return replace(links, local=local, flags=flags), barriers
