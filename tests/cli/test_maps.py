import geopandas as gpd
import pytest
from shapely import LineString

import geo_hyperstar as gh
from geo_hyperstar.cli.map_options import MapOptions
from tests.network.small_maps import osm_text
from tests.programs import run_cli


def test_build_then_info(tmp_path):
    ways = {1: [10, 11, 12, 13, 14], 2: ([11, 21], {"access": "no"}), 3: [90, 91]}
    (tmp_path / "town.osm").write_text(osm_text(ways, absent=[13]))
    box = "-8.62,41.14,-8.605,41.16"
    built = run_cli("build", "town.osm", "--bbox", box, "-o", "town.ghnet", cwd=tmp_path)
    lines = [" ".join(line.split()) for line in built.stdout.splitlines()]
    assert {"Kept", "Cut", "Guessed", "Skipped", "Time zone Europe/Lisbon"} < set(lines)
    assert {
        "2 directed links",
        "1 ways that name absent nodes",
        "1 roads closed to the vehicle",
    } < set(lines)
    info = run_cli("info", "town.ghnet", cwd=tmp_path)
    assert built.stdout == info.stdout + "Saved town.ghnet\n"


def test_build_takes_a_layers_columns(tmp_path):
    line = LineString([(0, 50), (0.01, 50)])
    gpd.GeoDataFrame(
        {"D": ["up"], "V": [10], "K": ["autoroute"]}, geometry=[line], crs=4326
    ).to_file(tmp_path / "a.gpkg")
    command = ["build", "a.gpkg", "--direction-column", "D", "--speed-column", "V", "-o", "a.ghnet"]
    refused = run_cli(*command, cwd=tmp_path)
    assert refused.returncode == 1
    assert "--direction-code up=" in refused.stderr
    assert "Traceback" not in refused.stderr
    assert not (tmp_path / "a.ghnet").exists()
    command += ["--class-column", "K", "--class-code", "autoroute=motorway"]
    run_cli(*command, "--direction-code", "up=forward", "--speed-unit", "mph", cwd=tmp_path)
    links = gh.Network.from_file(tmp_path / "a.ghnet").links
    assert (list(links.speed_kph), list(links.road_class)) == ([16.09344], ["motorway"])


def test_the_word_sample_is_the_bundled_city(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    network = MapOptions("sample", timezone="UTC").network()
    assert (network.credit, network.timezone) == (gh.sample_network().credit, "UTC")
    (tmp_path / "sample").write_text(osm_text({1: [10, 11]}))
    assert MapOptions("sample").network().report["links"] == 2


@pytest.mark.parametrize(
    ("file", "place", "box", "cause"),
    [
        (None, None, None, "No map was given"),
        ("a.osm", "Porto", None, "not both"),
        (None, None, "1;2;3;4", "four numbers"),
        ("sample", None, "1,2,3,4", "cannot be clipped"),
    ],
)
def test_map_options_that_do_not_fit(file, place, box, cause):
    with pytest.raises(gh.GeoHyperstarError, match=cause):
        MapOptions(file, place, box).network()
