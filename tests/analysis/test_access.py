"""Accessibility and nearest facilities, against the full matrix."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import geo_hyperstar as gh
from geo_hyperstar.analysis.results import names_of
from tests.analysis.towns import (
    AT_SEA,
    DEPART,
    diamond,
    link_id,
    real_router,
    sample_router,
    scattered,
    spot,
)
from tests.toy_roads import both_ways, toy_router

TWO_TIMES = [DEPART, "2026-03-10T06:55"]
WEIGHTS = {
    None: lambda time_s, limit_s: time_s <= limit_s,
    "linear": lambda time_s, limit_s: (1 - time_s / limit_s).clip(lower=0),
    "exponential": lambda time_s, limit_s: np.exp(-np.log(2) * time_s / limit_s),
}


def peopled(router, count, seed):
    random = np.random.default_rng(seed)
    jobs, population = random.integers(0, 500, (2, count))
    return scattered(router, count, seed).assign(jobs=jobs, population=population)


def assert_accessibility_equals_matrix(router, decay=None):
    homes, work = peopled(router, 12, 1), peopled(router, 60, 2)
    asked = {"opportunities": "jobs", "minutes": [4, 10], "decay": decay}
    found = router.accessibility(homes, work, depart=TWO_TIMES, **asked)
    matrix = router.matrix(homes, work, depart=TWO_TIMES)
    jobs = matrix.to_id.map(work.set_index("id").jobs)
    for minutes, rows in found.groupby("minutes"):
        for case in ("typical", "pessimistic"):
            counted = WEIGHTS[decay](matrix[f"{case}_s"], 60 * minutes) * jobs
            expected = counted.groupby([matrix.depart, matrix.from_id], sort=False).sum()
            assert rows[case].tolist() == pytest.approx(expected.tolist())
    assert found.lost.sum() > 0


def assert_nearest_equals_matrix(router, direction, k, places=40, sites=9):
    homes, depots = peopled(router, places, 1), scattered(router, sites, 2)
    asked = {"depart": TWO_TIMES, "percentiles": [95]}
    found = router.nearest(homes, depots, k=k, direction=direction, **asked)
    place, ends = ("from_id", (homes, depots)) if direction == "to" else ("to_id", (depots, homes))
    matrix = router.matrix(*ends, **asked).dropna(subset="pessimistic_s")
    order = {"by": ["depart", place, "pessimistic_s"], "kind": "stable", "ignore_index": True}
    ranked = matrix.sort_values(**order).groupby(["depart", place])
    served = found.dropna(subset="rank").sort_values(**order)
    expected = ranked.head(k).reset_index(drop=True)
    assert_frame_equal(served[matrix.columns], expected, check_dtype=False)
    assert served["rank"].tolist() == (expected.groupby(["depart", place]).cumcount() + 1).tolist()
    seconds = served[served["rank"] == 1].second_pessimistic_s.dropna()
    assert seconds.tolist() == pytest.approx(ranked.nth(1).pessimistic_s.tolist())
    assert len(found.drop_duplicates(["depart", place])) == 2 * places


def closing(router):
    """Shut a tenth of the links soon after the departure, which leaves some trips no safe way."""
    links = router.network.links.link_id[::10].tolist()
    return router.with_closure(links=links, start="2026-03-10T08:04", end="2026-03-10T09:00")


@pytest.mark.parametrize("decay", WEIGHTS)
def test_accessibility_equals_the_matrix(decay):
    assert_accessibility_equals_matrix(sample_router(), decay)


@pytest.mark.parametrize("direction", ["to", "from"])
@pytest.mark.parametrize("k", [1, 3, 20])
def test_nearest_equals_the_matrix(direction, k):
    assert_nearest_equals_matrix(sample_router(), direction, k)


def test_both_equal_the_matrix_while_roads_close():
    router = closing(sample_router())
    assert_accessibility_equals_matrix(router)
    for direction in ("to", "from"):
        assert_nearest_equals_matrix(router, direction, 2)


def test_both_equal_the_matrix_in_a_real_city(real_data):
    router = real_router(real_data, "portland")
    assert_accessibility_equals_matrix(router)
    for direction in ("to", "from"):
        assert_nearest_equals_matrix(router, direction, 3, places=60, sites=25)


def test_a_scenario_is_weighted_by_population():
    base = diamond()
    zones = pd.DataFrame({"node_id": [1, 4, 6], "population": [300, 100, 0], "jobs": [0, 0, 80]})
    asked = {"opportunities": "jobs", "minutes": 10, "depart": DEPART}
    closed = base.with_closure(links=link_id(base, 4, 5))
    before, after = (router.accessibility(zones, **asked) for router in (base, closed))
    assert list(before.columns[:4]) == ["from_id", "minutes", "typical", "pessimistic"]
    assert before.attrs["means"] == [{"minutes": 10, "typical": 80, "pessimistic": 80, "lost": 0}]
    change = gh.compare(before, after[::-1])
    assert change.change_pessimistic.tolist() == [0, -80, 0]
    assert change.attrs["means"][0]["change_pessimistic"] == -20


def line():
    """Five nodes a minute apart, and an island."""
    edges = [(node, node + 1, 60, 0) for node in range(1, 5)] + [(8, 9, 60, 0)]
    return toy_router(both_ways(edges))


@pytest.mark.parametrize(("direction", "facility"), [("to", "to_id"), ("from", "from_id")])
def test_catchments_and_cover(direction, facility):
    homes = pd.DataFrame({"node_id": [1, 2, 3, 4, 9, 77], "people": [10, 20, 30, 40, 60, 40]})
    depots = pd.DataFrame({"id": [7, 3], "node_id": [1, 5], "Name": ["West", "East"]})
    asked = {"minutes": 2.5, "population": "people", "depart": DEPART}
    found = line().nearest(homes, depots, direction=direction, **asked)
    assert found[facility].tolist() == [7, 7, 7, 3, pd.NA, pd.NA]  # a tie goes to the first
    assert found.second_id[:4].tolist() == [3, 3, 3, 7]
    assert found.covered.tolist() == [True] * 4 + [False] * 2
    role = "origin" if direction == "to" else "destination"
    assert found.reason[4:].tolist() == ["no route", f"{role} is off the network"]
    assert found.attrs["catchments"] == {"7": 60, "3": 40}
    assert [found.attrs["covered_share"], found.attrs["second_covered_share"]] == [0.5, 0.15]
    side = "destinations" if direction == "to" else "origins"
    assert names_of(found, side) == {"7": "West", "3": "East"}


@pytest.mark.parametrize(
    "run",
    [
        lambda router, places, **how: router.accessibility(places, minutes=3, **how),
        lambda router, places, **how: router.nearest(places, places[:40], **how),
        lambda router, places, **how: router.nearest(places[:9], places, direction="from", **how),
    ],
)
def test_threads_and_resuming_change_nothing(run, tmp_path):
    router, places = line(), np.resize([1, 2, 3, 4, 5, 9], 600).tolist()
    whole = run(router, places, depart=DEPART, threads=1)
    run(router, places, depart=DEPART, parts=tmp_path)
    first, second = sorted(tmp_path.glob("*.parquet"))
    written_ns = first.stat().st_mtime_ns
    second.unlink()
    assert_frame_equal(run(router, places, depart=DEPART, parts=tmp_path, threads=2), whole)
    assert first.stat().st_mtime_ns == written_ns
    with pytest.raises(gh.GeoHyperstarError, match="departures"):
        run(router, places, depart=TWO_TIMES, parts=tmp_path)


def test_a_place_off_the_network_has_a_reason_and_an_empty_cell_a_notice(caplog):
    work = pd.DataFrame({"node_id": [2, 3, 77], "jobs": [5, None, 9]})
    found = diamond().accessibility([spot(0), AT_SEA], work, opportunities="jobs", depart=DEPART)
    assert found.typical.tolist() == pytest.approx([5, np.nan], nan_ok=True)
    assert found.reason[1] == "origin is off the network"
    assert "1 empty cells of 'jobs' count as 0" in caplog.text
    assert "9 of the 14" in caplog.text


def test_files_have_each_place_as_its_zone_or_point(tmp_path):
    points = gpd.GeoSeries.from_xy([spot(0)[1], spot(1000)[1]], [0, 0], crs=4326)
    zones = gpd.GeoDataFrame(geometry=points.map(lambda point: point.buffer(1e-3)), crs=4326)
    gh.save(diamond().nearest(zones, [6, 7], depart=DEPART), tmp_path / "zones.gpkg")
    assert gpd.read_file(tmp_path / "zones.gpkg").contains(points).all()
    gh.save(diamond().accessibility(points, depart=DEPART), tmp_path / "points.geojson")
    assert gpd.read_file(tmp_path / "points.geojson").geom_equals_exact(points, 1e-6).all()


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        ({"opportunities": "job"}, "Did you mean 'jobs'"),
        ({"opportunities": [1, 2]}, "must name a column"),
        ({"opportunities": "debt"}, "row 1, column 'debt'"),
        ({"population": "people"}, "no column 'people'"),
        ({"decay": "gauss"}, "Unknown decay"),
        ({"minutes": []}, "minutes is empty"),
    ],
)
def test_bad_accessibility(asked, cause):
    zones = pd.DataFrame({"node_id": [1, 6], "jobs": [1, 2], "debt": [1, -2]})
    with pytest.raises(gh.GeoHyperstarError, match=cause):
        diamond().accessibility(zones, **asked)


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        ({"k": 0}, "k must be"),
        ({"direction": "both"}, "Unknown direction"),
        ({"minutes": -1}, "minutes must be"),
        ({"population": "people"}, "as a table"),
    ],
)
def test_bad_nearest(asked, cause):
    with pytest.raises(gh.GeoHyperstarError, match=cause):
        diamond().nearest([1], [6], **asked)
