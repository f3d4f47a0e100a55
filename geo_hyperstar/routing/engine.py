"""A network, a profile and any changes, made ready for the solver."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from geo_hyperstar.network.roads import ALWAYS, LinkFlag, Roads
from geo_hyperstar.profiles.profile import Profile
from geo_hyperstar.routing.calendar import Calendar
from geo_hyperstar.routing.changes import Change, avoided_links, combine_rules
from geo_hyperstar.routing.guides import Guides
from geo_hyperstar.routing.places import Anchor, Place, Places, Role
from geo_hyperstar.solver.detours import Entries, Scratch, entries_of, new_scratch
from geo_hyperstar.solver.graph import ARC, TURN, Graph, Timeline, aligned_zeros, road_graph
from geo_hyperstar.solver.workspace import Workspace, lasting_workspace


@dataclass(eq=False)
class Memory:
    """What one search at a time writes to."""

    work: Workspace
    node_count: int

    @cached_property
    def scratch(self) -> Scratch:
        """The further memory that corridors need."""
        return new_scratch(self.work, self.node_count)


class Groundwork:
    """The costly parts, which engines that differ only in their changes share."""

    def __init__(
        self, roads: Roads, profile: Profile, avoid: tuple[str, ...], max_snap_m: float
    ) -> None:
        self.roads, self.profile, self.avoid, self.max_snap_m = roads, profile, avoid, max_snap_m
        self.costs = profile._costs(roads)
        shut = self.costs.closed | avoided_links(roads, avoid)
        self.link_schedule = np.where(shut, ALWAYS, roads.closed).astype(np.int32)
        self.places = Places(roads, max_snap_m)
        self.guides = Guides(roads, self.costs)
        self.graph = self._graph()
        self._idle: list[Memory] = []

    def __reduce__(self) -> tuple[Any, ...]:
        return Groundwork, (self.roads, self.profile, self.avoid, self.max_snap_m)

    def _graph(self) -> Graph:
        roads, costs = self.roads, self.costs
        arcs, turns = aligned_zeros(len(roads.first_turn), ARC), np.empty(len(roads.turn_to), TURN)
        turns["arc"], turns["ban"] = roads.turn_to, roads.turn_ban
        exits = np.bincount(roads.tail, minlength=len(roads.node_id))
        first_exit = roads.first_arc[exits.cumsum() - exits]
        graph = road_graph(arcs, turns, roads.first_arc, roads.zone, first_exit)
        arcs["first_turn"] = roads.first_turn
        for field, by_link in (
            ("base_s", costs.base_s),
            ("own_delay_s", costs.own_delay_s),
            ("group", costs.group),
            ("head", roads.head),
            ("rule", self.link_schedule),
            ("signals", np.minimum(roads.signals, 255)),
            ("at_junction", roads.flags & int(LinkFlag.ENDS_AT_JUNCTION) != 0),
        ):
            arcs[field][:-1] = by_link[graph.link]
        return graph

    @cached_property
    def entries(self) -> Entries:
        """The turns, reversed."""
        return entries_of(self.graph)

    @cached_property
    def _most_ends(self) -> int:
        roads = self.roads
        return max(int(np.bincount(key).max()) for key in (roads.tail, roads.head, roads.street))

    @contextmanager
    def memory(self) -> Iterator[Memory]:
        """Lend memory that no other thread is using."""
        try:
            memory = self._idle.pop()
        except IndexError:
            memory = Memory(lasting_workspace(self.graph, self._most_ends), len(self.roads.node_id))
        try:
            yield memory
        finally:
            self._idle.append(memory)


class Engine:
    """Everything that a search needs. Threads may share one."""

    def __init__(self, ground: Groundwork, changes: tuple[Change, ...] = ()) -> None:
        self.ground, self.changes, self.roads = ground, changes, ground.roads
        self.zone = ZoneInfo(self.roads.timezone)
        schedules = self.roads.schedules
        link_rule, rules = combine_rules(ground.link_schedule, len(schedules), changes)
        self.calendar = Calendar(self.zone, ground.costs, schedules, rules, changes)
        self.graph = ground.graph
        if changes:
            arcs = self.graph.arcs.copy()
            arcs["rule"][:-1] = link_rule[self.graph.link]
            self.graph = self.graph._replace(arcs=arcs, road_arcs=arcs)

    def __reduce__(self) -> tuple[Any, ...]:
        return Engine, (self.ground, self.changes)

    def anchor(
        self, place: Place, role: Role, timeline: Timeline, heading: float | None = None
    ) -> Anchor:
        """Put a place on a road that is open at the departure.

        Changes play no part, so that a scenario and its base case compare the same trip.
        """
        schedule, now = self.ground.link_schedule, timeline.live[0]
        return self.ground.places.anchor(place, role, lambda link: now[schedule[link]] > 0, heading)
