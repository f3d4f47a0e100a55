"""The compiled solver beside the plain-Python A0, on awkward little graphs."""

import math
from collections import Counter
from random import Random

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import geo_hyperstar as gh
from geo_hyperstar.solver.reference import Link, hyperstar
from tests.toy_roads import toy_router

CLASSES = ("primary", "residential")
STEPS = ("00:00", "08:01", "08:02")  # at 60 s and 120 s into the trip
DEPART = "2026-03-10T08:00"

# Whole numbers make ties; zeros make zero-length links and links with no delay.
seconds = st.sampled_from([0, 10, 10, 20, 30, 60]) | st.floats(1, 90)
by_step = st.tuples(*[st.sampled_from([0.25, 0.5, 1.0, 2.0])] * 3)
rates = st.fixed_dictionaries({name: st.tuples(by_step, by_step) for name in CLASSES})
nodes = st.integers(0, 6)
edge = st.tuples(nodes, nodes, seconds, st.none() | seconds, st.sampled_from(CLASSES))


@st.composite
def cases(draw):
    edges = draw(st.lists(edge, min_size=4, max_size=16))
    edges += [(j, i, *rest) for i, j, *rest in edges if draw(st.booleans())]
    edges += [(0, 3, 80, 40, "primary"), (3, 6, 80, None, "residential")]
    return edges, draw(rates)


def router_for(edges, rates, turn_times=None):
    profile = gh.Profile(
        {
            name: {
                "speed_factor": dict(zip(STEPS, factors, strict=True)),
                "delay_share": dict(zip(STEPS, shares, strict=True)),
                **(turn_times or {}),
            }
            for name, (factors, shares) in rates.items()
        }
    )
    edges = [(*rest, {"highway": name, "name": str(n)}) for n, (*rest, name) in enumerate(edges)]
    places = {node: (30 * node, 20 * (node % 3)) for node in range(7)}
    return toy_router(edges, places, profile)


def reference_link(i, j, base_s, delay, name, rates):
    factors, shares = rates[name]

    def undelayed(time):
        left, now = base_s, time
        for factor, end in zip(factors, (60, 120, math.inf), strict=True):
            driven = min(left, max(0, end - now) * factor)
            left, now = left - driven, now + driven / factor
        return now - time

    def max_delay(time):
        share = shares[min(int((time + 1e-9) // 60), 2)]
        return share * undelayed(time) if delay is None else delay

    return Link(i, j, undelayed, max_delay)


@settings(max_examples=300)
@given(cases())
def test_equals_the_reference_under_every_potential(case):
    edges, rates = case
    expected = hyperstar([reference_link(*edge, rates) for edge in edges], 0, 6)
    router = router_for(edges, rates)
    roads = router.network._roads
    for potential in ("none", "great-circle", "hierarchy", "landmarks"):
        trip = router.route(0, 6, depart=DEPART, resolution="junction", potential=potential)
        assert trip.pessimistic_s == pytest.approx(expected.u[6], abs=1e-7)
        found = [0.0] * len(edges)
        for leg in trip._trip.found.legs:
            found[int(roads.texts[roads.name[leg["link"]]])] += leg["probability"]
        assert found == pytest.approx(expected.p, abs=1e-7)


@pytest.mark.parametrize("seed", range(3))
def test_equals_the_reference_on_a_grid_wide_enough_for_batches(seed):
    """Many links take under the second that a batch spans, so their order within it matters."""
    random, grid = Random(seed), nx.convert_node_labels_to_integers(nx.grid_2d_graph(14, 14))
    edges = [
        (*ends, random.uniform(0.05, random.choice([0.5, 4])), random.uniform(0.1, 3), "primary")
        for ends in grid.to_directed().edges
    ]
    links = [reference_link(*edge, {"primary": ((1, 1, 1), (1, 1, 1))}) for edge in edges]
    router = toy_router(
        [(*rest, {"highway": name, "name": str(n)}) for n, (*rest, name) in enumerate(edges)],
        {node: divmod(node, 14) for node in grid},
    )
    roads, undelayed = router.network._roads, nx.DiGraph()
    undelayed.add_weighted_edges_from(edge[:3] for edge in edges)
    for start, end in ((0, 195), (104, 13)):
        expected = hyperstar(links, start, end)
        for potential in ("none", "hierarchy", "landmarks"):
            trip = router.route(
                start, end, depart=DEPART, resolution="junction", potential=potential
            )
            assert trip.pessimistic_s == pytest.approx(expected.u[end], abs=1e-7)
            assert trip.fastest_s == pytest.approx(nx.dijkstra_path_length(undelayed, start, end))
            found = [0.0] * len(edges)
            for leg in trip._trip.found.legs:
                found[int(roads.texts[roads.name[leg["link"]]])] += leg["probability"]
            assert found == pytest.approx(expected.p, abs=1e-7)


@settings(max_examples=150)
@given(cases(), st.sampled_from(["junction", "corridor"]))
def test_probability_is_conserved_and_there_is_no_cycle(case, resolution):
    trip = router_for(*case).route(0, 6, depart=DEPART, resolution=resolution)
    balance, splits = Counter(), Counter()
    for link in trip.links.itertuples():
        balance[link.from_node] -= link.probability
        balance[link.to_node] += link.probability
        splits[link.from_node] += link.split
    assert [balance[node] for node in range(7)] == pytest.approx([-1, 0, 0, 0, 0, 0, 1], abs=1e-9)
    assert list(splits.values()) == pytest.approx([1] * len(splits))
    assert nx.is_directed_acyclic_graph(trip.to_graph())
    assert trip.routes(10_000).probability.sum() == pytest.approx(1)
    assert trip.pessimistic_s >= trip.fastest_s


@settings(max_examples=100)
@given(cases(), st.sampled_from(["junction", "corridor"]))
def test_no_delay_gives_the_time_dependent_fastest_path(case, resolution):
    edges = [(i, j, base_s, 0, name) for i, j, base_s, _, name in case[0]]
    links = [reference_link(*edge, case[1]) for edge in edges]
    arrival = {0: 0.0}
    for _ in range(7):  # Bellman-Ford
        for i, j, undelayed, _ in links:
            if i in arrival:
                arrival[j] = min(arrival.get(j, math.inf), arrival[i] + undelayed(arrival[i]))
    trip = router_for(edges, case[1]).route(0, 6, depart=DEPART, resolution=resolution)
    assert trip.fastest_s == pytest.approx(arrival[6], abs=1e-6)  # no link takes under 1e-8 s
    assert trip.pessimistic_s == pytest.approx(arrival[6], abs=1e-4)


@settings(max_examples=50)
@given(cases())
def test_leaving_later_never_arrives_earlier(case):
    router = router_for(*case)
    arrivals = [
        wait + router.route(0, 6, depart=f"2026-03-10T08:0{wait // 60}:{wait % 60:02}").fastest_s
        for wait in range(0, 140, 7)
    ]
    assert arrivals == sorted(arrivals)


@settings(max_examples=200)
@given(cases(), st.tuples(*[st.sampled_from([0, 4, 16, 40])] * 4))
def test_equals_the_reference_with_turn_times(case, turn_times):
    """The reference runs on the turns: each is its first link, and then the time to turn."""
    edges, rates = case
    router = router_for(
        edges,
        rates,
        dict(zip(("turn_s", "cross_turn_s", "u_turn_s", "enter_s"), turn_times, strict=True)),
    )
    roads = router.network._roads
    edge_of = [int(roads.texts[name]) for name in roads.name]
    plain = [reference_link(*edge, rates) for edge in edges]
    turns = zip(*roads.turn_links(), router._engine.graph.turns["time_s"].tolist(), strict=True)
    onward = [(edge_of[one], edge_of[other], turn_s) for one, other, turn_s in turns]
    # No trip comes back through its origin, or goes on past its destination.
    onward = [turn for turn in onward if edges[turn[0]][1] not in (0, 6)]
    onward += [(n, "s", 0) for n, edge in enumerate(edges) if edge[1] == 6]
    starts = {n: "r" if edge[0] == 0 else n for n, edge in enumerate(edges)}
    links = [
        Link(
            starts[n], after, lambda time, n=n, turn_s=turn_s: plain[n].c(time) + turn_s, plain[n].d
        )
        for n, after, turn_s in onward
    ]
    expected = hyperstar(links, "r", "s")
    shares = Counter()
    for (n, *_), share in zip(onward, expected.p, strict=True):
        shares[n] += share
    for potential in ("none", "hierarchy", "landmarks"):
        trip = router.route(0, 6, depart=DEPART, resolution="junction", potential=potential)
        assert trip.pessimistic_s == pytest.approx(expected.u["s"], abs=1e-6)
        if all(edge[2] > 0 and edge[3] != 0 for edge in edges):  # else ties may fall either way
            found = Counter()
            for leg in trip._trip.found.legs:
                found[edge_of[leg["link"]]] += leg["probability"]
            assert [found[n] for n in starts] == pytest.approx(
                [shares[n] for n in starts], abs=1e-7
            )


@settings(max_examples=200)
@given(cases(), st.sampled_from([0, 90, 180, 270]), st.sampled_from(["junction", "corridor"]))
def test_the_potential_never_changes_the_answer(case, heading, resolution):
    router, answers = router_for(*case), []
    for potential in ("none", "great-circle", "hierarchy", "landmarks"):
        try:
            trip = router.route(
                1, 6, depart=DEPART, heading=heading, resolution=resolution, potential=potential
            )
        except gh.GeoHyperstarError as error:
            answers.append(str(error))
        else:
            shares = trip.links.groupby("link_id").probability.sum().round(6).to_dict()
            answers.append(
                (round(trip.pessimistic_s, 5), shares, trip.fastest_links.link_id.tolist())
            )
    assert answers[1:] == answers[:1] * 3
