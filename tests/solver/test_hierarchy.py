"""The hierarchy's times against SciPy's Dijkstra, and when a router turns to it."""

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

import geo_hyperstar as gh
from geo_hyperstar.routing import potentials
from geo_hyperstar.solver.hierarchy import (
    UNREACHED,
    aimed,
    shortcuts_of,
    ticks_left,
    timed_hierarchy,
)
from geo_hyperstar.solver.jit import kernel
from tests.toy_roads import DEPART, both_ways, toy_router


@kernel
def read_all(hierarchy, nodes, ticks):
    for node in nodes:
        ticks[node] = ticks_left(hierarchy, node)


@pytest.mark.parametrize("seed", range(40))
def test_times_equal_dijkstras_with_loops_twins_and_islands(seed):
    random = np.random.default_rng(seed)
    count = int(random.integers(1, 60))
    tail, head = random.integers(count, size=(2, random.integers(1, 3 * count + 1)), dtype=np.int32)
    ticks = random.integers(1, 100, len(tail), dtype=np.int32)
    goals, last_ticks = random.integers(count, size=(2, 3), dtype=np.int32)
    back = np.full((count, count), np.inf)
    np.minimum.at(back, (head, tail), ticks)
    expected = (dijkstra(back, indices=goals) + last_ticks[:, None]).min(axis=0)

    hierarchy = timed_hierarchy(shortcuts_of(tail, head, count, np.inf), tail, head, ticks)
    found = np.empty(count)
    # The first node that is asked about is worked out alone, and later ones by a sweep.
    for asked in (random.permutation(count)[None], np.arange(count)[:, None]):
        found.fill(np.nan)
        for nodes in asked:
            read_all(aimed(hierarchy, goals, last_ticks), nodes, found)
        assert found.tolist() == np.minimum(expected, UNREACHED).tolist()


def test_a_ring_needs_three_shortcuts_fewer_than_twice_its_nodes():
    tail = np.arange(10, dtype=np.int32)
    assert len(shortcuts_of(tail, np.roll(tail, 1), 10, 17).higher) == 17
    assert shortcuts_of(tail, np.roll(tail, 1), 10, 16) is None


@pytest.mark.parametrize(("most", "kind"), [(17, "hierarchy"), (16, "landmarks")])
def test_a_busy_router_turns_to_the_hierarchy_unless_it_is_too_large(monkeypatch, most, kind):
    monkeypatch.setattr(potentials, "_MOST_SHORTCUTS", most)
    monkeypatch.setattr(potentials, "_USUAL_SHORTCUTS_PER_NODE", 1)
    router = toy_router(both_ways([(node, (node + 1) % 10, 100, 0) for node in range(10)]))
    chooser = router._engine.costed.potentials
    assert [chooser.choose(None) for _ in range(9)] == ["great-circle"] * 8 + [kind]
    assert router.route(0, 7, depart=DEPART).fastest_s == pytest.approx(300)


def test_turns_do_not_count_more_in_a_jam():
    """The short way is all turns, which a jam does not slow, and so it wins only in the jam."""
    places = {"a": (0, 0), "b": (0, 100), "c": (100, 100), "d": (100, 200), "z": (200, 200)}
    places |= {"far": (200, 0)}
    stairs = [("a", "b", 10, 0), ("b", "c", 10, 0), ("c", "d", 10, 0), ("d", "z", 10, 0)]
    edges = [*stairs, ("a", "z", 60, 0), *((node, "far", 900, 0) for node in "bcd")]
    speeds = {"00:00": 1.0, "07:00": 0.2}
    jam = gh.Profile({"default": {"speed_factor": speeds, "turn_s": 20, "cross_turn_s": 20}})
    router = toy_router(edges, places, jam)
    for depart, expected_s in ((DEPART, 4 * 50 + 3 * 20), ("2026-03-10T03:00", 60)):
        trip = router.route("a", "z", depart=depart, potential="hierarchy")
        assert trip.fastest_s == pytest.approx(expected_s)
