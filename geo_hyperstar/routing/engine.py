"""A network, a profile and any changes, made ready for the solver."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from geo_hyperstar.network.roads import LinkFlag, Roads
from geo_hyperstar.network.schedules import ALWAYS
from geo_hyperstar.profiles.model import TrafficModel
from geo_hyperstar.routing.anchors import Anchor, Place, Places, Role
from geo_hyperstar.routing.potentials import Potentials
from geo_hyperstar.routing.preferences import Preferences, ground_of, preferences_of
from geo_hyperstar.routing.scenarios import (
    Change,
    avoided_links,
    changed_rules,
    condition_sentences,
    map_rules,
)
from geo_hyperstar.routing.timeline import Calendar
from geo_hyperstar.solver.backwards import Entries, entries_of
from geo_hyperstar.solver.blockages.trail import Trail, new_trail
from geo_hyperstar.solver.corridors.backward_tree import Scratch, new_scratch
from geo_hyperstar.solver.corridors.ground import Ground
from geo_hyperstar.solver.graph import (
    ARC,
    AT_JUNCTION,
    HAS_COPIES,
    LEAST_TURN_SHIFT,
    TURN,
    Graph,
    Timeline,
    aligned_copy,
    aligned_zeros,
    least_turn_s,
    road_graph,
)
from geo_hyperstar.solver.typical import TreeSums, new_tree_sums
from geo_hyperstar.solver.workspace import Workspace, new_workspace


@dataclass(eq=False)
class Memory:
    """What one search at a time writes to."""

    work: Workspace
    roads: Roads

    @cached_property
    def scratch(self) -> Scratch:
        """The further memory that corridors need."""
        return new_scratch(self.work, len(self.roads.node_id), len(self.roads.tail))

    @cached_property
    def trail(self) -> Trail:
        """The further memory that the costs of blockages need."""
        return new_trail(self.work, len(self.roads.tail))

    @cached_property
    def tree_sums(self) -> TreeSums:
        """The further memory that the typical times of a whole tree need."""
        return new_tree_sums(self.work, self.roads.length_m.repeat(np.diff(self.roads.first_arc)))


class CostedNetwork:
    """A network with a profile's costs, which engines that differ only in their changes share."""

    def __init__(
        self, roads: Roads, profile: TrafficModel, avoid: tuple[str, ...], max_snap_m: float
    ) -> None:
        self.roads, self.profile, self.avoid, self.max_snap_m = roads, profile, avoid, max_snap_m
        self.costs = profile.costs(roads)
        shut = self.costs.closed | avoided_links(roads, avoid)
        self.link_schedule = np.where(shut, ALWAYS, roads.closed).astype(np.int32)
        self.link_rule, self.rules = map_rules(roads, self.link_schedule, self.costs.timed_factor)
        self.places = Places(roads, max_snap_m)
        self.graph = self._graph()
        self.potentials = Potentials(roads, self.costs, self.graph, self.link_schedule == ALWAYS)
        self._idle: list[Memory] = []

    def __reduce__(self) -> tuple[Any, ...]:
        return CostedNetwork, (self.roads, self.profile, self.avoid, self.max_snap_m)

    def _graph(self) -> Graph:
        roads, costs = self.roads, self.costs
        arcs = aligned_zeros(len(roads.first_turn), ARC)
        turns = aligned_zeros(len(roads.turn_to), TURN)
        turns["arc"], turns["ban"], turns["time_s"] = roads.turn_to, roads.turn_ban, costs.turn_s
        graph = road_graph(arcs, turns, roads.first_arc, roads.zone)
        arcs["first_turn"] = roads.first_turn
        copied = np.diff(roads.first_arc) > 1
        flags = AT_JUNCTION * roads.have(LinkFlag.ENDS_AT_JUNCTION) + HAS_COPIES * copied
        turn_s = least_turn_s(graph, turns).clip(max=255 >> LEAST_TURN_SHIFT).astype(int)
        for field, by_link in (
            ("base_s", costs.base_s),
            ("own_delay_s", costs.own_delay_s),
            ("group", costs.group),
            ("head", roads.head),
            ("rule", self.link_rule),
            ("signals", np.minimum(roads.signals, 255)),
            ("flags", flags | turn_s << LEAST_TURN_SHIFT),
        ):
            arcs[field][:-1] = by_link[graph.link]
        return graph

    @cached_property
    def entries(self) -> Entries:
        """The turns, reversed."""
        return entries_of(self.graph)

    @cached_property
    def preferences(self) -> Preferences:
        """The weights that keep detours on main roads."""
        return preferences_of(self.roads, self.graph)

    @cached_property
    def ground(self) -> Ground:
        """The kinds and shapes of the links."""
        return ground_of(self.roads)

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
            memory = Memory(new_workspace(self.graph, self._most_ends), self.roads)
        try:
            yield memory
        finally:
            self._idle.append(memory)


class Engine:
    """Everything that a search needs. Threads may share one."""

    def __init__(self, costed: CostedNetwork, changes: tuple[Change, ...] = ()) -> None:
        self.costed, self.changes, self.roads = costed, changes, costed.roads
        self.zone = ZoneInfo(self.roads.timezone)
        link_rule, rules = changed_rules(costed.link_rule, costed.rules, changes)
        self.calendar = Calendar(self.zone, costed.costs, self.roads, rules, changes)
        self.graph = costed.graph
        if changes:
            arcs = aligned_copy(self.graph.arcs)
            arcs["rule"][:-1] = link_rule[self.graph.link]
            self.graph = self.graph._replace(arcs=arcs, road_arcs=arcs)

    def __reduce__(self) -> tuple[Any, ...]:
        return Engine, (self.costed, self.changes)

    @cached_property
    def weighted_graph(self) -> Graph:
        """The graph on which candidate detours are found."""
        return self.costed.preferences.weighted(self.graph)

    @property
    def conditions(self) -> list[str]:
        """The avoided, closed and slowed roads in sentences, so that a what-if is seen as one."""
        return condition_sentences(self.costed.avoid, self.changes, self.zone)

    def setting_off(self, timeline: Timeline, origin: Anchor) -> Timeline:
        """Return a timeline with the time that it takes to get under way from a place."""
        costs, links = self.costed.costs, origin.ends["link"]
        if origin.is_moving or not len(links):
            return timeline
        # A link with a maximum delay of its own has no other.
        starts = np.where(
            np.isnan(costs.own_delay_s[links, None]), costs.start_s[costs.group[links]], 0.0
        )
        clear_s, typical_s, worst_s = starts.min(axis=0).tolist()
        return timeline._replace(start_s=clear_s, typical_start_s=typical_s, worst_start_s=worst_s)

    def anchor(
        self, place: Place, role: Role, timeline: Timeline, heading: float | None = None
    ) -> Anchor:
        """Put a place on a road that is open at the departure.

        Changes play no part, so that a scenario and its base case compare the same trip.
        """
        schedule, now = self.costed.link_schedule, timeline.live[0]
        return self.costed.places.anchor(place, role, lambda link: now[schedule[link]] > 0, heading)
