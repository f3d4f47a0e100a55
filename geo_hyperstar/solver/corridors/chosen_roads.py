"""The roads chosen so far for a trip: its spans, and the times at the vertices between them."""

import numpy as np

from geo_hyperstar.arrays import Indices
from geo_hyperstar.solver.corridors.backward_tree import DESTINATION, ORIGIN, Scratch
from geo_hyperstar.solver.corridors.corridor_graph import (
    expand,
    turn_rule,
)
from geo_hyperstar.solver.corridors.ground import SIDE_STREET, Ground, span_m
from geo_hyperstar.solver.graph import NONE, Graph, Legs, Records, Timeline
from geo_hyperstar.solver.jit import allocating, inlined
from geo_hyperstar.solver.link_times import turn_time

_PASSED_TWICE = -2


@inlined
def lay(
    graph: Graph, source: Records, spans: Records, offset: int, tail: int, head: int, home: int
) -> None:
    """Copy a run of spans to its place at `offset`, numbering its inner vertices."""
    for index in range(len(spans)):
        spans[index] = source[index]
        span = spans[index]
        span.tail = offset + index + 1 if index else tail
        span.head = offset + index + 2 if index < len(spans) - 1 else head
        if index:
            span.ban = turn_rule(graph, spans[index - 1].arc, span.arc, home)
            span.turn_s = turn_time(graph, graph.link[spans[index - 1].arc], graph.link[span.arc])


@inlined
def choose_fastest(
    graph: Graph,
    ground: Ground,
    scratch: Scratch,
    route: Records,
    spans: Records,
    vertices: Records,
    home: int,
) -> None:
    """Make spans of the fastest route's legs, on the copies of their links that it drives."""
    arc = graph.first_arc[route[0].link]
    for index in range(len(route)):
        leg, span = route[index], spans[index]
        if index:
            for turn in graph.turns[graph.arcs[arc].first_turn : graph.arcs[arc + 1].first_turn]:
                if graph.link[turn.arc] == leg.link:
                    arc = turn.arc
        span.arc, span.start, span.end, span.time_s = arc, leg.start, leg.end, leg.undelayed_s
        span.ban, span.turn_s = 0, 0.0
    lay(graph, spans, spans, 0, ORIGIN, DESTINATION, home)
    total_s = 0.0
    for span in spans:
        span.time_s += span.turn_s
        total_s += span.time_s
    start, end = vertices[ORIGIN], vertices[DESTINATION]
    start.from_s, start.to_s, start.left, start.back = 0.0, total_s, 0, 0
    start.along_m = start.side_m = 0.0
    end.from_s, end.to_s = total_s, 0.0
    choose(graph, scratch, spans, vertices)
    along_m = side_m = 0.0
    for index in range(len(spans)):
        metres, vertex = span_m(graph, ground, spans[index]), vertices[spans[index].head]
        along_m += metres
        side_m += metres if ground.kind[graph.link[spans[index].arc]] == SIDE_STREET else 0.0
        vertex.left = vertex.back = index + 1
        vertex.along_m, vertex.side_m = along_m, side_m


@inlined
def choose(graph: Graph, scratch: Scratch, run: Records, vertices: Records) -> None:
    """Add a run of laid spans to the chosen roads."""
    start, end = vertices[run[0].tail], vertices[run[len(run) - 1].head]
    from_s, to_s = start.from_s, end.to_s
    for span in run:
        scratch.chosen[graph.link[span.arc]] = True
        to_s += span.time_s
    for span in run[: len(run) - 1]:
        from_s, to_s = from_s + span.time_s, to_s - span.time_s
        vertex, node = vertices[span.head], graph.arcs[span.arc].head
        vertex.from_s, vertex.to_s = from_s, to_s
        vertex.left, vertex.back = start.left, end.back
        vertex.along_m = vertex.side_m = np.nan
        # A banned turn can make the fastest route pass a node twice. No detour may end there.
        scratch.vertex[node] = span.head if scratch.vertex[node] == NONE else _PASSED_TWICE


@allocating
def label_vertices(
    graph: Graph,
    timeline: Timeline,
    spans: Records,
    starts: Indices,
    found: Legs,
    vertices: Records,
) -> None:
    """Note the pessimistic time at each vertex, which a detour must beat to be attractive."""
    legs, leg = expand(graph, timeline, spans, starts, found).legs, 0
    for corridor in found.legs:
        for span in spans[starts[corridor.link] : starts[corridor.link + 1]]:
            vertices[span.tail].pessimistic_s = legs[leg].enter_s
            leg += 1
    vertices[DESTINATION].pessimistic_s = found.arrival_s


@inlined
def forget(graph: Graph, scratch: Scratch, spans: Records, kept: int) -> None:
    """Take spans out of the chosen roads, but leave the vertices of the first `kept` spans."""
    for span in spans:
        node = graph.arcs[span.arc].head
        if kept == NONE or scratch.vertex[node] > kept:
            scratch.vertex[node] = NONE
        scratch.chosen[graph.link[span.arc]] = False
