"""No output spoils a file, or leaves a stray one."""

import gc
import os
import sqlite3
import sys
from contextlib import closing
from functools import partial

import geopandas as gpd
import pyogrio
import pytest
import shapely

import geo_hyperstar as gh
from geo_hyperstar.defaults import RESULT_SUFFIXES, TRIP_SUFFIXES
from tests.analysis.towns import DEPART, diamond
from tests.disks import disk_full_after

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX names and links")


@pytest.fixture(scope="module")
def savers():
    router = diamond()
    return {
        "trip": router.route(1, 6, depart=DEPART).save,
        "matrix": partial(gh.save, router.matrix([1, 6], depart=DEPART)),
    }


@pytest.fixture
def city(tmp_path):
    homes = gpd.GeoDataFrame({"n": [7]}, geometry=[shapely.Point(1, 2)], crs=4326)
    homes.to_file(tmp_path / "city.gpkg", layer="homes")
    return tmp_path / "city.gpkg"


def test_a_geopackage_keeps_its_other_layers(savers, city, caplog):
    for name in ("matrix", "trip", "matrix"):
        savers[name](city)
    assert {"homes", "matrix", "links", "summary"} <= set(pyogrio.list_layers(city)[:, 0])
    assert gpd.read_file(city, layer="homes").n.tolist() == [7]
    assert len(gpd.read_file(city, layer="matrix")) == 4
    assert "kept the layers homes." in caplog.text
    assert "and replaced matrix" in caplog.text
    assert list(city.parent.iterdir()) == [city]


def test_a_geopackage_that_a_gis_holds_open_is_refused(savers, city):
    with closing(sqlite3.connect(city)) as gis:
        gis.executescript("PRAGMA journal_mode=WAL; CREATE TABLE edits (n);")
        with pytest.raises(gh.GeoHyperstarError, match="open in another program"):
            savers["trip"](city)
    savers["trip"](city)
    assert gpd.read_file(city, layer="homes").n.tolist() == [7]


def test_a_damaged_geopackage_is_left_for_repair(savers, city):
    city.write_bytes(damaged := city.read_bytes()[:9000])
    with pytest.raises(gh.GeoHyperstarError, match="damaged"):
        savers["matrix"](city)
    assert city.read_bytes() == damaged


@posix_only
@pytest.mark.parametrize("folder", ["wow!", "~a;b?c#d", "s3:São 100% [1]", "x.zip!y"])
def test_any_character_in_a_path_and_any_case_of_suffix(savers, tmp_path, monkeypatch, folder):
    monkeypatch.chdir(tmp_path)
    (tmp_path / folder).mkdir()
    names = {f"{folder}{suffix.upper()}" for suffix in RESULT_SUFFIXES}
    for name in names:
        savers["matrix"](f"{folder}/{name}")
    assert {file.name for file in tmp_path.rglob("*")} == {folder, *names}
    (tmp_path / folder / f"{folder}.GPKG").rename("plain.gpkg")
    assert len(gpd.read_file("plain.gpkg")) == 4


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("kind", "suffix"),
    [*(("trip", each) for each in TRIP_SUFFIXES), *(("matrix", each) for each in RESULT_SUFFIXES)],
)
def test_a_full_disk_is_one_line_and_spares_the_earlier_file(savers, tmp_path, capfd, kind, suffix):
    savers[kind](file := tmp_path / f"out{suffix}")
    whole = file.stat().st_size
    file.write_text("earlier")
    for size in (whole // 8, whole * 9 // 10):
        with disk_full_after(size), pytest.raises(gh.GeoHyperstarError) as error:
            savers[kind](file)
        assert str(error.value).startswith(f"Cannot write {file}: ")
        assert "\n" not in str(error.value)
    del error
    gc.collect()  # a half-written file may complain as it is dropped
    assert ([each.read_text() for each in tmp_path.iterdir()], capfd.readouterr().err) == (
        ["earlier"],
        "",
    )


@posix_only
def test_a_link_and_a_files_permissions_survive(savers, tmp_path):
    (real := tmp_path / "real.csv").touch(0o600)
    (link := tmp_path / "link.csv").symlink_to(real)
    savers["matrix"](link)
    assert (link.is_symlink(), real.stat().st_mode & 0o777) == (True, 0o600)
    assert "from_id" in real.read_text("utf-8")


@posix_only
def test_what_is_no_ordinary_file_is_not_replaced(savers, tmp_path):
    os.mkfifo(tmp_path / "pipe.csv")
    for name, cause in (("pipe", "not an ordinary file"), ("x" * 300, "too long")):
        with pytest.raises(gh.GeoHyperstarError, match=cause):
            savers["matrix"](tmp_path / f"{name}.csv")
