"""The turn graph: which link may follow which, and when."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from geo_hyperstar.arrays import Ids
from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.network.builder.links import Links
from geo_hyperstar.network.builder.manoeuvres import Manoeuvres, Path
from geo_hyperstar.network.limits import MAX_POINTS
from geo_hyperstar.network.roads import LinkFlag
from geo_hyperstar.network.schedules import ALL_WEEK, ALWAYS, NEVER, Schedule, Schedules
from geo_hyperstar.network.ways import among, offsets, ranges


class Turns(NamedTuple):
    """Turns between arcs, sorted by the arc that is left."""

    arc_link: Ids
    source: Ids
    target: Ids
    ban: Ids  # a schedule, never ALWAYS unless negated


def make_turns(
    links: Links,
    barriers: dict[int, Schedule],
    manoeuvres: Manoeuvres,
    schedules: Schedules,
) -> Turns:
    """Return the turns that are ever allowed."""
    exits = np.diff(links.first_out)[links.head]
    if exits.sum() > 2 * MAX_POINTS:
        raise GeoHyperstarError(
            f"The map has {exits.sum():,} turns, and the limit is {2 * MAX_POINTS:,}. Check it "
            "for nodes where thousands of roads meet, or clip it to a smaller area."
        )
    first_turn = offsets(exits)
    source = np.repeat(np.arange(len(exits)), exits)
    target = ranges(links.first_out[links.head], exits)

    barrier = np.zeros(len(links.node_id), np.int64)
    for node in np.flatnonzero(among(links.node_id, barriers)):
        barrier[node] = schedules.number(barriers[links.node_id[node]])
    # Going on round a closed way is no U-turn.
    turns_back = (links.street[source] == links.street[target]) & (source != target)
    is_private = links.flags & LinkFlag.PRIVATE != 0
    goes_on = ~turns_back & (is_private[source] | ~is_private[target])
    ways_on = np.bincount(source[goes_on], minlength=len(exits))
    may_turn_back = ((ways_on == 0) | (barrier[links.head] != NEVER))[source]
    ban = np.where(turns_back, np.where(may_turn_back, NEVER, ALWAYS), barrier[links.head][source])

    def turn_of(path: Path) -> int:
        return int(first_turn[path[0]] + path[1] - links.first_out[links.head[path[0]]])

    for path, minutes in manoeuvres.u_turns.items():
        turn = turn_of(path)
        ban[turn] = schedules.number(schedules.minutes[ban[turn]] & ~minutes)
    for path, minutes in manoeuvres.banned.items():
        if len(path) == 2:
            turn = turn_of(path)
            ban[turn] = schedules.number(schedules.minutes[ban[turn]] | minutes)
    turns = _copy_arcs(first_turn, target, ban, manoeuvres.banned, schedules)
    return without_banned(turns)


def without_banned(turns: Turns) -> Turns:
    """Return the turns less those that are always banned to all."""
    kept = turns.ban != ALWAYS
    return Turns(turns.arc_link, turns.source[kept], turns.target[kept], turns.ban[kept])


def _copy_arcs(
    first_turn: Ids, target: Ids, ban: Ids, banned: dict[Path, Schedule], schedules: Schedules
) -> Turns:
    """Give a link one more arc for each unfinished banned sequence that ends on it.

    A car is on the arc of the longest such sequence that it has just driven, as in the
    Aho-Corasick automaton, so sequences may overlap.
    """
    prefixes = sorted({path[:size] for path in banned for size in range(2, len(path))})
    copies = np.bincount([path[-1] for path in prefixes], minlength=len(first_turn) - 1)
    first_arc = offsets(copies + 1)
    arc_link = np.repeat(np.arange(len(copies)), copies + 1)
    arc_of = {path[:1]: int(first_arc[path[0]]) for path in prefixes}
    last_arc = first_arc.copy()
    for path in prefixes:
        last_arc[path[-1]] += 1
        arc_of[path] = int(last_arc[path[-1]])

    exits = np.diff(first_turn)[arc_link]
    plain_turn = ranges(first_turn[arc_link], exits)
    next_link, ban = target[plain_turn], ban[plain_turn]
    next_arc, first_turn = first_arc[next_link], offsets(exits)
    for path, arc in arc_of.items():
        for turn in range(first_turn[arc], first_turn[arc + 1]):
            driven = (*path, int(next_link[turn]))
            minutes = schedules.minutes[ban[turn]]
            for suffix in (driven[-size:] for size in range(2, len(driven) + 1)):
                minutes |= banned.get(suffix, 0)
                next_arc[turn] = arc_of.get(suffix, next_arc[turn])
            ban[turn] = schedules.number(minutes)
    return Turns(arc_link, np.repeat(np.arange(len(exits)), exits), next_arc, ban)


def combine(
    first: Ids, second: Ids, how: Callable[[Schedule, Schedule], Schedule], schedules: Schedules
) -> Ids:
    """Return the schedule that `how` makes of the minutes of each pair of schedules."""
    count = len(schedules.minutes)
    pairs, pair_of = np.unique(first * count + second, return_inverse=True)
    made = [
        schedules.number(how(schedules.minutes[one], schedules.minutes[other]) & ALL_WEEK)
        for one, other in zip(*np.divmod(pairs, count), strict=True)
    ]
    return np.array(made, np.int64)[pair_of]
