"""Random toy networks full of ties and extreme values, through the public interface.

With NUMBA_BOUNDSCHECK=1, as in .ci/oldest, these also show that no kernel leaves its arrays.
"""

from collections import Counter
from functools import cache
from itertools import pairwise
from random import Random
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

import geo_hyperstar as gh
from tests.toy_roads import DEPART, at, toy_network

SEEDS = range(60)
POTENTIALS = ("none", "great-circle", "hierarchy", "landmarks")
# Each is drawn from its first two values in a town of ties, and from all in an extreme one.
LENGTHS_M = (0, 1000, 1000, 1e-9, 0.3, 2500, 1e8)
SPEEDS_KPH = (36, 36, 36, 50, 1e-3, 1e5)
DELAYS_S = (0, 50, None, 1e-300, 1e-7, 1e9)
TURN_TIMES_S = (0, 0, 10, 1e-9, 86_400)
DELAY_SHARES = (0, 0.5, 1e-12, 1000)
SPEED_FACTORS = (1, 0.5, 0.001, 10)
SPANS = ((None, None), (None, None), ("2026-03-10T08:01", "08:04"), (None, "2026-03-10T09:00"))


class Town(NamedTuple):
    router: gh.Router
    places: dict


@cache
def town(seed, *, delays=True):
    random = Random(seed)

    def draw(values):
        return random.choice(values if seed % 2 else values[:2])

    spots = random.sample([(300 * x, 300 * y) for x in range(4) for y in range(4)], 4 + seed % 5)
    places = dict(enumerate(spots, 1))
    ends = [*pairwise([*places, 1])]
    ends += [random.choices(list(places), k=2) for _ in range(2 * len(places))]  # with loops
    ends += [pair[::step] for step in (1, -1) for pair in random.sample(ends, 3)]
    edges = [
        (*pair, 0, draw(DELAYS_S), {"length": draw(LENGTHS_M), "speed_kph": draw(SPEEDS_KPH)})
        for pair in ends
    ]
    rules = {key: draw(TURN_TIMES_S) for key in ("turn_s", "cross_turn_s", "u_turn_s")}
    rules["delay_share"] = draw(DELAY_SHARES)
    rules["speed_factor"] = {"00:00": 1, "08:02": draw(SPEED_FACTORS)}
    if not delays:
        edges, rules["delay_share"] = [(*edge[:3], 0, edge[4]) for edge in edges], 0
    router = gh.Router(toy_network(edges, places), gh.Profile({"default": rules}))
    link_ids = router.network.links.link_id.tolist()
    start, end = draw(SPANS)
    router = router.with_closure(links=random.choice(link_ids), start=start, end=end)
    start, end = draw(SPANS)
    slowed = random.sample(link_ids, 3)
    return Town(
        router.with_slowdown(draw(SPEED_FACTORS), links=slowed, start=start, end=end), places
    )


def trips(seed):
    """Return the arguments of a trip between nodes, one with a heading, and one between points."""
    random, places = Random(seed), town(seed).places
    origin, destination = random.sample(list(places), 2)
    here, there = (at(random.uniform(0, 900), random.uniform(0, 900)) for _ in range(2))
    return [
        {"origin": origin, "destination": destination},
        {"origin": origin, "destination": destination, "heading": random.randrange(0, 360, 45)},
        {"origin": here, "destination": there, "heading": random.choice([None, 0, 100, 200])},
    ]


def routed(router, **trip):
    try:
        return router.route(**trip, depart=DEPART)
    except gh.GeoHyperstarError:
        return None


def fastest_route(hyperpath):
    return hyperpath.fastest_links.link_id.tolist()


def near(expected):
    return pytest.approx(expected, rel=1e-6, abs=1e-3, nan_ok=True)


def assert_flow_is_conserved(links):
    assert links.probability.between(0, 1 + 1e-9).all()
    assert np.isfinite(links[["split", "length_m", "undelayed_s", "max_delay_s"]]).all(axis=None)
    balance = Counter()
    for line, probability in zip(links.geometry, links.probability, strict=True):
        start, *_, end = map(tuple, np.round(line.coords, 7))
        balance[start] += probability
        balance[end] -= probability
    # Both are empty if the trip ends where it starts.
    assert sorted(round(net, 6) for net in balance.values() if abs(net) > 1e-6) in ([-1, 1], [])


def test_most_of_the_trips_have_a_route():
    found = [routed(town(seed).router, **trip) for seed in SEEDS for trip in trips(seed)]
    assert found.count(None) < len(found) / 4


@pytest.mark.parametrize("resolution", ["corridor", "junction"])
@pytest.mark.parametrize("seed", SEEDS)
def test_every_potential_gives_the_same_sound_hyperpath(seed, resolution):
    for trip in trips(seed):
        first, *others = (
            routed(town(seed).router, **trip, resolution=resolution, potential=potential)
            for potential in POTENTIALS
        )
        assert [other is None for other in others] == [first is None] * len(others), trip
        if first is None:
            continue
        assert np.isfinite([first.fastest_s, first.typical_s, first.pessimistic_s]).all(), trip
        assert 0 <= first.fastest_s <= first.pessimistic_s * (1 + 1e-9) + 1e-3, trip
        assert_flow_is_conserved(first.links)
        shares = first.links.groupby("link_id").probability.sum().to_dict()
        for other in others:
            assert other.fastest_s == near(first.fastest_s), trip
            assert fastest_route(other) == fastest_route(first), trip
            assert other.pessimistic_s == near(first.pessimistic_s), trip
            assert other.links.groupby("link_id").probability.sum().to_dict() == near(shares), trip


@pytest.mark.parametrize("seed", SEEDS)
def test_a_fallback_costs_what_closing_its_link_does(seed):
    # With huge delays, a way round may have no pessimistic time, and so be refused as a trip.
    router, trip = town(seed, delays=False).router, trips(seed)[0]
    if (hyperpath := routed(router, **trip)) is None:
        assert routed(router, **trip, resolution="junction") is None
        return
    for row in hyperpath.fallbacks.explode("link_ids").itertuples():
        again = routed(router.with_closure(links=row.link_ids), **trip)
        extra_s = again.fastest_s - hyperpath.fastest_s if again else np.inf
        assert row.extra_s == near(extra_s if extra_s <= 1800 else np.nan), row.link_ids


@pytest.mark.parametrize("seed", SEEDS[:20])
def test_the_analyses_agree_with_single_trips(seed):
    router, places = town(seed)
    origin = trips(seed)[0]["origin"]
    zones = {node: node for node in places}
    quietly = {"depart": DEPART, "progress": False, "threads": 1}
    matrix = router.matrix({origin: origin}, zones, **quietly)
    for row in matrix.itertuples():
        alone = routed(router, origin=origin, destination=row.to_id, resolution="junction")
        expected = [alone.fastest_s, alone.pessimistic_s] if alone else [np.nan] * 2
        assert [row.fastest_s, row.pessimistic_s] == near(expected), row.to_id

    demand = pd.DataFrame({"from_id": origin, "to_id": list(places), "demand": 1.0})
    roads = router.vulnerability(demand, zones, **quietly)
    assert roads.load.gt(0).all()
    assert roads.lost_vehicle_h.between(0, roads.load * 1e6).all()
    assert roads.cut_off_trips.between(0, roads.load).all()

    bands = router.isochrones({origin: origin}, minutes=[0.01, 3, 600], shape="streets", **quietly)
    street_km = bands.pivot(index="minutes", columns="reach", values="street_km")
    assert np.isfinite(street_km).all(axis=None)
    assert (street_km.diff().dropna() >= -1e-6).all(axis=None)
    assert (street_km.pessimistic <= street_km.fastest + 1e-6).all()


def test_the_potential_does_not_choose_between_tied_fastest_routes():
    found = [routed(town(58).router, **trips(58)[0], potential=each) for each in POTENTIALS]
    assert len({tuple(fastest_route(hyperpath)) for hyperpath in found}) == 1


def test_a_tied_route_ends_when_it_first_reaches_its_destination():
    trip = trips(42)[0]
    passed = routed(town(42).router, **trip, potential="none").fastest_links.to_node.tolist()
    assert passed.count(trip["destination"]) == 1
