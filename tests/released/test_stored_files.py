"""What users stored with a release opens whole."""

import shutil

import geopandas as gpd
import pandas as pd
import pytest

import geo_hyperstar as gh
from tests.released.surface import columns
from tests.released.usage import (
    RELEASES,
    RUNS,
    RUNS_SINCE_1_1,
    lorry_times,
    measured_times,
    stored_router,
    trip_times,
)

FIRST_PART = "part-0000000.parquet"


def close_to(times, rel=1e-6):
    return {name: pytest.approx(values, rel=rel) for name, values in times.items()}


@pytest.mark.parametrize("profile", ["town.toml", "town.ghprofile"])
def test_a_stored_profile_gives_the_same_times_on_a_stored_network(release, recorded, profile):
    assert trip_times(stored_router(release, profile)) == close_to(recorded("times")[profile])


@pytest.mark.parametrize("profile", ["town.toml", "town.ghprofile"])
def test_saving_stored_files_again_keeps_their_times(release, recorded, profile, tmp_path):
    router = stored_router(release, profile)
    router.network.save(tmp_path / "town.ghnet")
    router.profile.save(tmp_path / profile)
    assert trip_times(stored_router(tmp_path, profile)) == close_to(recorded("times")[profile])


def test_a_stored_network_keeps_its_links_and_report(release, recorded):
    network, was = gh.Network.from_file(release / "town.ghnet"), recorded("contents")
    links = pd.read_csv(release / "links.csv")
    pd.testing.assert_frame_equal(
        network.links[links.columns].astype(object).fillna(""),
        links.astype(object).fillna(""),
        check_frame_type=False,
    )
    assert (network.timezone, network.credit) == (was["timezone"], was["credit"])
    assert was["network report"].items() <= dict(network.report).items()


def test_a_fitted_profile_keeps_its_name_and_report(release, recorded):
    profile, was = gh.Profile.from_file(release / "town.ghprofile"), recorded("contents")
    assert profile.name == was["profile name"]
    assert was["profile report"].items() <= dict(profile.report).items()


def test_a_fitted_profile_applies_to_its_map_built_anew(release, recorded):
    network = gh.Network.from_file(release / "town.osm")
    router = gh.Router(network, gh.Profile.from_file(release / "town.ghprofile"))
    # Links that are cut in other places may round their lengths otherwise.
    assert measured_times(router) == close_to(recorded("times")["measured"], rel=1e-3)


@pytest.mark.parametrize("analysis", RUNS)
def test_a_half_finished_run_resumes(release, recorded, analysis, tmp_path):
    stored, parts = release / f"{analysis}_run", tmp_path / "resumed"
    shutil.copytree(stored, parts)
    written_ns = (parts / FIRST_PART).stat().st_mtime_ns

    resumed = RUNS[analysis](release, parts)

    assert (parts / FIRST_PART).stat().st_mtime_ns == written_ns
    assert (parts / FIRST_PART).read_bytes() == (stored / FIRST_PART).read_bytes()
    assert (parts / "_SUCCESS").exists()
    assert columns(resumed) == recorded("contents")["run columns"][analysis]
    first, second = map(pd.read_parquet, sorted(parts.glob("*.parquet")))
    assert columns(second) == columns(first)

    fresh = RUNS[analysis](release, tmp_path / "fresh")[resumed.columns]
    if analysis == "loads":  # its parts are sums, not rows
        assert_same_rows(resumed, fresh)
        return
    read = gpd.read_parquet if "geometry" in first else pd.read_parquet
    assert_same_rows(resumed[: len(first)], read(stored / FIRST_PART))
    rest = len(pd.read_parquet(tmp_path / "fresh" / FIRST_PART))
    assert_same_rows(resumed[len(first) :], fresh[rest:])


@pytest.mark.parametrize("release", RELEASES[1:], ids=lambda folder: folder.name)
class TestSince11:
    def test_a_lorrys_network_and_a_fit_to_trips_keep_their_times(self, release, recorded):
        assert lorry_times(release) == close_to(recorded("times")["lorry"])

    @pytest.mark.parametrize("analysis", RUNS_SINCE_1_1)
    def test_a_half_finished_run_resumes(self, release, recorded, analysis, tmp_path):
        parts = shutil.copytree(release / f"{analysis}_run", tmp_path / "resumed")
        written_ns = (parts / FIRST_PART).stat().st_mtime_ns
        resumed = RUNS_SINCE_1_1[analysis](release, parts)
        assert (parts / FIRST_PART).stat().st_mtime_ns == written_ns
        assert columns(resumed) == recorded("contents")["run columns"][analysis]
        fresh = RUNS_SINCE_1_1[analysis](release, tmp_path / "fresh")
        assert_same_rows(resumed, fresh[resumed.columns])


def assert_same_rows(found, expected):
    assert len(found) > 0
    found, expected = (table.reset_index(drop=True) for table in (found, expected))
    pd.testing.assert_frame_equal(found, expected, check_dtype=False, check_categorical=False)
