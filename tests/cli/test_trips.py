import json
import subprocess
import sys

import geopandas as gpd
import pytest
import shapely

import geo_hyperstar as gh
from benchmarks.trips import random_trips
from tests.network.small_maps import osm_text, place
from tests.programs import run_cli
from tests.toy_roads import DEPART

TRIP = ("--from", "-29.957,-71.338", "--to", "-29.902, -71.248", "--depart", DEPART)
CITIES = [
    *("aguascalientes.osm.bz2", "campo_grande.osm.gz", "london.osm.pbf", "milan.osm.pbf"),
    *("portland.osm.pbf", "porto_alegre.osm.pbf", "porto_metro.osm.pbf", "rhein_neckar.osm.pbf"),
    *("shibuya.osm", "singapore_bayfront.osm.pbf", "vancouver.osm.pbf"),
]


def test_demo_writes_its_files_and_says_that_the_profile_is_generic(tmp_path):
    done = run_cli("demo", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert sorted(file.name for file in tmp_path.iterdir()) == ["demo.geojson", "demo.html"]
    assert "not local traffic" in done.stdout
    summary = json.loads((tmp_path / "demo.geojson").read_text("utf-8"))["summary"]
    assert "OpenStreetMap" in summary["credit"]


@pytest.mark.parametrize("city", CITIES)
def test_route_works_on_every_city(real_data, city, tmp_path):
    file = real_data / "osm" / city
    router = gh.Router(gh.Network.from_file(file))
    ends = next(random_trips(router))
    outputs = ("-o", tmp_path / "trip.geojson", "-o", tmp_path / "trip.html")
    ends_and_time = ("--from", ends[0], "--to", ends[1], "--depart", DEPART)
    done = run_cli("route", file, *ends_and_time, *outputs, "--decisions", "--steps", 1)
    assert done.returncode == 0, done.stderr
    assert done.stdout.rstrip().endswith("Arrive")
    links = router.route(*ends, depart=DEPART).links
    assert sorted(gpd.read_file(tmp_path / "trip.geojson").link_id) == sorted(links.link_id)


def test_what_if_options_change_the_trip(tmp_path):
    ways = {1: [11, 12], 2: [12, 13], 3: [11, 41, 43, 13], 4: [10, 11], 5: [13, 14]}
    (tmp_path / "map.osm").write_text(
        osm_text({n: (way, {"maxspeed": "36"}) for n, way in ways.items()})
    )
    (tmp_path / "plain.toml").write_text("format = 1\n[roads.default]\n")
    area = gpd.GeoSeries([shapely.Point(place(12)[::-1]).buffer(1e-4)], crs=4326)
    area.to_file(tmp_path / "area.gpkg")

    def metres(*options):
        trip = ("--from", 10, "--to", 14, "--depart", DEPART, "--profile", "plain.toml", "--json")
        done = run_cli("route", "map.osm", *trip, *options, cwd=tmp_path)
        return round(10 * json.loads(done.stdout)["fastest_s"])

    assert metres("--slow", "way:1,2=0.5") == round(6 * 111.195)
    assert metres("--close", "area:area.gpkg") == round(4 * 111.195 + 6 * 83.728)
    assert metres("--close", "way:2", "--during", "2026-03-10T09:00/") == round(4 * 111.195)


def test_sweep_prints_each_departure():
    done = run_cli("sweep", "sample", *TRIP[:4], "--start", DEPART, "--end", "2026-03-10T09:00")
    assert [line.split()[1] for line in done.stdout.splitlines()[1:4]] == [
        "08:00",
        "08:30",
        "09:00",
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("missing.osm.pbf", *TRIP), "does not exist"),
        (("sample", *TRIP, "--from", "-71.338,-29.957"), "swapped"),
        (("sample", *TRIP, "--from", "-29,957,-71,338"), "decimal points"),
        (("sample", *TRIP, "--from", "Plaza de Armas"), "--geocode"),
        (("sample", *TRIP, "-o", "trip.shp"), ".gpkg"),
        (("sample", *TRIP, "-o", "nowhere/trip.html"), "folder nowhere"),
        (("sample", *TRIP, "-o", "trip.html", "--basemap", "nonsense"), "nonsense"),
        (("sample", *TRIP, "--steps", "100000"), "no route 100000"),
        (("sample", *TRIP, "--close", "road:1"), "names no roads"),
        (("sample", *TRIP, "--slow", "link:1"), "speed factor"),
        (("sample", *TRIP, "--during", "08:00/09:00"), "needs a --close"),
    ],
)
def test_bad_input_is_one_line_and_leaves_no_output(arguments, message, tmp_path):
    done = run_cli("route", "-o", "trip.geojson", *arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout, list(tmp_path.iterdir())) == (1, "", [])
    assert message in done.stderr.splitlines()[-1]
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"numpy", "numba", "rich"}),
        (
            ["route", "sample", *TRIP, "-o", "trip.geojson"],
            {"pandas", "shapely", "osmnx", "folium"},
        ),
    ],
)
def test_heavy_libraries_load_only_when_needed(arguments, unwanted, tmp_path):
    gh.sample_network()
    command = [sys.executable, "-X", "importtime", "-m", "geo_hyperstar", *arguments]
    report = subprocess.run(
        command, cwd=tmp_path, capture_output=True, text=True, check=True
    ).stderr
    loaded = {line.split("|")[-1].strip() for line in report.splitlines()}
    assert "typer" in loaded
    assert not loaded & unwanted
