"""The roads as a local sees them, for whom side streets and turns are worse than their time."""

from typing import NamedTuple

import numpy as np

from geo_hyperstar.arrays import Floats
from geo_hyperstar.network.road_classes import RESIDENTIAL, are_slip_roads, class_ranks
from geo_hyperstar.network.roads import LinkFlag, Roads, TurnFlag
from geo_hyperstar.solver.backwards import Entries, entries_of
from geo_hyperstar.solver.corridors.ground import (
    MAIN_ROAD,
    ROUNDABOUT,
    SIDE_STREET,
    SLIP_ROAD,
    Ground,
)
from geo_hyperstar.solver.graph import Graph, Records, aligned_copy

# No weight is below 1, so the potentials stay lower bounds.
_WEIGHT_BY_RANK = np.array([1.0, 1.0, 1.0, 1.0, 1.0, 1.05, 1.6, 2.5])
_STEERING_S, _TURNING_BACK_S = 3.0, 60.0
_TURNING_ROUND_S = 900.0  # no detour may, so the trees need not come back out of dead ends
_SHARP_DEGREES, _BACK_DEGREES = 50, 140


class Preferences(NamedTuple):
    """The weights under which candidate detours are found. No reported time includes them."""

    weight: Floats  # by arc
    turns: Records
    entries: Entries

    def weighted(self, graph: Graph) -> Graph:
        """Return a road graph with these weights in its times."""
        arcs = aligned_copy(graph.arcs)
        arcs["base_s"][:-1] *= self.weight
        return graph._replace(arcs=arcs, turns=self.turns, road_arcs=arcs)


def ground_of(roads: Roads) -> Ground:
    """Return what detours are judged by: the kinds and shapes of the links."""
    rank = class_ranks(roads.road_classes)[roads.road_class]
    is_slip = are_slip_roads(roads.road_classes)[roads.road_class]
    kind = np.select(
        [roads.have(LinkFlag.ROUNDABOUT), is_slip, rank >= RESIDENTIAL],
        [ROUNDABOUT, SLIP_ROAD, SIDE_STREET],
        MAIN_ROAD,
    )
    shapes = roads.length_m, roads.first_point, roads.last_point, roads.point_lon, roads.point_lat
    return Ground(kind.astype(np.int8), *shapes)


def preferences_of(roads: Roads, graph: Graph) -> Preferences:
    """Return the preferences for a network and its graph."""
    steers = roads.turn_flags & TurnFlag.STEERS != 0
    is_sharp = steers & (np.abs(roads.turn_angle) >= _SHARP_DEGREES)
    is_back = roads.turn_flags & (TurnFlag.TURNS_BACK | TurnFlag.HAIRPIN) != 0
    is_back |= np.abs(roads.turn_angle) >= _BACK_DEGREES
    turns = aligned_copy(graph.turns)
    turns["time_s"] += _STEERING_S * is_sharp + _TURNING_BACK_S * is_back
    turns["time_s"][roads.turn_flags & TurnFlag.TURNS_BACK != 0] += _TURNING_ROUND_S
    weight = _WEIGHT_BY_RANK[class_ranks(roads.road_classes)[roads.road_class]]
    return Preferences(weight[graph.link], turns, entries_of(graph._replace(turns=turns)))
