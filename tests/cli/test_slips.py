"""What people type by mistake, or paste from elsewhere."""

import json
import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import pytest
import shapely
from typer.testing import CliRunner

import geo_hyperstar as gh
from geo_hyperstar.cli import app
from geo_hyperstar.cli.options import typed_place, with_changes
from geo_hyperstar.inputs.gis import read_area
from tests.analysis.towns import diamond
from tests.disks import disk_full_after
from tests.programs import run_cli
from tests.toy_roads import DEPART


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("30°01'30.0\"S 51°13'30\"W", (-30.025, -51.225)),
        ("49.25° N, 123.1° W", (49.25, -123.1)),
        ("10°30\N{PRIME}N 123°45\N{PRIME}36\N{DOUBLE PRIME}E", (10.5, 123.76)),
        ("10.5N 123E", (10.5, 123)),
    ],
)
def test_a_place_may_name_its_hemispheres(text, place):
    assert typed_place(text, False, None) == pytest.approx(place)


def test_a_pasted_place_needs_no_quotes_and_a_repeat_is_pointed_out():
    ends = ("--from", "-29.957,", "-71.338", "--to", "-29.902°", "-71.248°")
    done = run_cli("route", *ends, "sample", "--depart", "09:00", "--depart", DEPART, "--json")
    assert "--depart is repeated. Only the last counts." in done.stderr
    trip = json.loads(done.stdout)
    found = [trip[end][axis] for end in ("origin", "destination") for axis in ("lat", "lon")]
    assert found == pytest.approx([-29.957, -71.338, -29.902, -71.248], abs=1e-3)


@pytest.mark.parametrize(
    "arguments",
    [
        ("matrix", "sample", "--origins", "city.gpkg|layername=homes"),
        ("trips", "sample", "--trips", "city.gpkg"),
        ("route", "city.gpkg", "--from", "1", "--to", "2"),
        ("route", "sample", "--from", "1", "--to", "2", "--slow", "area:city.gpkg=0.5"),
    ],
)
def test_an_output_never_replaces_an_input(arguments, tmp_path):
    (tmp_path / "city.gpkg").write_text("a year of work")
    done = run_cli(*arguments, "-o", tmp_path / "city.gpkg", cwd=tmp_path)
    assert "would replace a file that this command reads" in done.stderr
    assert (done.returncode, (tmp_path / "city.gpkg").read_text()) == (1, "a year of work")


def test_a_fit_never_replaces_its_base(tmp_path):
    (base := tmp_path / "base.ghprofile").write_text("a year of work")
    line = ["profile", "fit", "sample", "speeds.csv", "--base", str(base), "-o", str(base)]
    with pytest.raises(gh.GeoHyperstarError, match="would replace a file that this command reads"):
        CliRunner().invoke(app, line, catch_exceptions=False)


@pytest.mark.parametrize("command", [["build"], ["matrix", "--origins", "absent.csv"]])
def test_an_unwritable_output_is_noticed_before_anything_is_read(command, tmp_path):
    line = [*command, "absent.osm", "-o", str(tmp_path / "out.csv")]
    with disk_full_after(0), pytest.raises(gh.GeoHyperstarError, match=r"Cannot write .*out\.csv"):
        CliRunner().invoke(app, line, catch_exceptions=False)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs Linux's full device")
def test_a_full_disk_under_standard_output_is_one_line():
    with Path("/dev/full").open("w") as full:
        command = [sys.executable, "-m", "geo_hyperstar", "--version"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert (done.returncode, done.stderr) == (1, "Error: Cannot go on: No space left on device.\n")


def test_dates_in_a_span_may_hold_slashes():
    router = with_changes(diamond(), ["link:0"], None, "14/03/2026 07:00/09:30")
    conditions = router.matrix([1], depart=DEPART).attrs["conditions"]
    assert conditions == "1 link is closed from Sat 2026-03-14 07:00 until Sat 2026-03-14 09:30."


def test_an_area_is_read_whatever_its_attributes_are_encoded_in(tmp_path):
    box = shapely.box(1, 2, 3, 4)
    text = gpd.GeoDataFrame({"name": ["Inundação"]}, geometry=[box]).to_json(ensure_ascii=False)
    (tmp_path / "flood.geojson").write_text(text, "cp1252")
    assert read_area(tmp_path / "flood.geojson").tolist() == [box]


def test_an_area_with_a_lost_shape_is_refused(tmp_path):
    (tmp_path / "flood.geojson").write_text(
        gpd.GeoSeries([shapely.box(1, 2, 3, 4), None]).to_json()
    )
    with pytest.raises(gh.GeoHyperstarError, match="1 of 2 features have no readable shape"):
        read_area(tmp_path / "flood.geojson")


def test_a_second_run_in_one_process_tells_each_notice_once():
    program = (
        "from geo_hyperstar import cli, errors\n"
        "cli.app = lambda **_: errors.notices.info('Noted.')\n"
        "cli.main(); cli.main()"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True)
    assert done.stderr.split() == [b"Noted."] * 2


@pytest.mark.parametrize(
    "command", ["nearest sample --origins 1 --facilities", "backtest sample seen.csv --segments"]
)
def test_an_output_replaces_neither_facilities_nor_segments(command, tmp_path):
    (table := tmp_path / "table.csv").write_text("id,lat,lon")
    done = CliRunner().invoke(app, [*command.split(), str(table), "-o", str(table)])
    assert "would replace a file that this command reads" in str(done.exception)
