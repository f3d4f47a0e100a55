"""Isochrones in typical and percentile times, and towards a place."""

import pytest

import geo_hyperstar as gh
from benchmarks.towards import edge_errors
from tests.analysis.towns import DEPART, diamond, link_id, real_router, sample_router, scattered
from tests.released.usage import RELEASES, stored_router
from tests.toy_roads import toy_router

EVERY = {"reach": ["pessimistic", "typical", "fastest"], "percentiles": [95], "shape": "streets"}


def kilometres(bands):
    return dict(zip(bands.reach, bands.street_km, strict=True))


def test_both_directions_by_hand():
    """A road of 600 s that may take half as long again, and typically takes 0.3 of that more."""
    profile = gh.Profile({"default": {"delay_share": 0.5}})
    router = toy_router([(1, 2, 600, None)], profile=profile)
    expected = {"fastest": 3, "typical": 3 / 1.15, "p95": 2, "pessimistic": 2}
    away = router.isochrones(1, minutes=5, depart=DEPART, **EVERY)
    towards = router.isochrones(2, minutes=5, arrive_by=DEPART, **EVERY)
    for bands in (away, towards):
        assert bands.reach.tolist() == list(expected)
        assert kilometres(bands) == pytest.approx(expected)
    assert not away.geometry[3].intersects(towards.geometry[3])
    assert f"{towards.depart[0]:%H:%M} {towards.arrive_by[0]:%H:%M}" == "07:55 08:00"


def test_speeds_change_under_the_car():
    profile = gh.Profile({"default": {"speed_factor": {"00:00": 1.0, "07:58": 0.5}}})
    router = toy_router([(1, 2, 600, None), (2, 3, 90, None)], profile=profile)
    bands = router.isochrones(3, minutes=5, arrive_by=DEPART, **EVERY)
    assert bands.street_km.tolist() == pytest.approx([1.8 + 0.6] * 4)


@pytest.mark.parametrize(
    ("closed", "expected_km"),
    [
        ({"start": "2026-03-10T06:00", "end": "2026-03-10T07:00"}, 3.0),
        ({"start": "2026-03-10T07:00", "end": "2026-03-10T09:00"}, 0.6),
        # The middle link must be left by 07:58, a minute sooner than otherwise.
        ({"start": "2026-03-10T07:58", "end": "2026-03-10T09:00"}, 2.4),
    ],
)
def test_a_closure_holds_when_the_car_would_be_there(closed, expected_km):
    router = toy_router([(1, 2, 600, 0), (2, 3, 60, 0), (3, 4, 60, 0)])
    router = router.with_closure(links=link_id(router, 2, 3), **closed)
    bands = router.isochrones(4, minutes=5, arrive_by=DEPART, **EVERY)
    assert bands.street_km.tolist() == pytest.approx([expected_km] * 4, abs=1e-4)


def test_typical_bands_end_where_route_says():
    router = sample_router()
    place = scattered(router, 4).geometry[1]
    bands = router.isochrones(place, minutes=10, depart="2026-03-10T06:58", **EVERY)
    points = scattered(router, 1500, seed=2)
    matrix = router.matrix([place], points, depart="2026-03-10T06:58", percentiles=[95])
    for band in bands[bands.reach.isin(["typical", "p95"])].itertuples():
        is_in = points.geometry.map(band.geometry.distance).astype(float) < 1e-8
        assert is_in.sum() > 20
        assert (is_in != (matrix[f"{band.reach}_s"] <= 600)).sum() <= 1  # a bridge crosses a band


def assert_edges_agree(router, place, minutes, count, share):
    times = [DEPART, "2026-03-10T07:02"]
    bands = router.isochrones(place, minutes=minutes, arrive_by=times, **EVERY)
    errors = edge_errors(router, place, bands, count)
    assert len(errors) > 20
    assert (errors.error.abs() <= 0.02).mean() >= share
    assert errors.error[errors.reach == "fastest"].abs().median() < 1e-4


def test_towards_agrees_with_route_past_banned_turns_gates_and_timed_rules():
    assert_edges_agree(stored_router(RELEASES[0]), 33, [1, 1.5, 2], 10, 1.0)


def test_towards_agrees_with_route_in_a_city():
    router = sample_router()
    assert_edges_agree(router, scattered(router, 4).geometry[1], 8, 15, 0.97)


def test_towards_agrees_with_route_in_a_real_city(real_data):
    router = real_router(real_data, "portland")
    assert_edges_agree(router, scattered(router, 4).geometry[1], 6, 15, 0.97)


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        ({"reach": "usual"}, "Unknown reach"),
        ({"reach": []}, "reaches is empty"),
        ({"depart": DEPART, "arrive_by": DEPART}, "not both"),
        ({"arrive_by": "soon"}, "time to arrive by"),
    ],
)
def test_bad_options(asked, cause):
    with pytest.raises(gh.GeoHyperstarError, match=cause):
        diamond().isochrones(1, **asked)
