"""The zip in a real QGIS, against the command line. One QGIS process runs all the jobs."""

import ast
import subprocess
import sys
import zipfile
from pathlib import Path

import geopandas as gpd
import pandas as pd
import psutil
import pytest
import shapely
from pyproj import Transformer

import geo_hyperstar as gh
from geo_hyperstar.export import palette
from tests.qgis_plugin.driving import STILL, UTM, cli, corner, job, run_jobs, shows

TIME = "2026-03-10T08:00"
START, END = (-29.957, -71.338), (-29.902, -71.248)
TRIP_LAYERS = {
    "OUTPUT": "links",
    "FASTEST": "fastest",
    "DECISIONS": "decisions",
    "ROUTES": "routes",
    "STEPS": "steps",
    "FALLBACKS": "fallbacks",
}
STREET_NAME = "Calle Ñ; $HOME"


def in_utm(place):
    return "{},{}".format(*Transformer.from_crs(4326, UTM).transform(*place))


def write_inputs(folder):
    points = shapely.points([START[::-1], END[::-1], (-71.26, -29.94), (-71.32, -29.89)])
    names = {"fid": [1, 2, 3, 4], "code": ["007", "Ñandú", "=B2", "at sea"]}
    gpd.GeoDataFrame(names, geometry=points, crs=4326).to_crs(UTM).to_file(folder / "places.gpkg")
    square = [corner(0, 0), corner(1000, 0), corner(1000, 1000), corner(0, 1000), corner(0, 0)]
    sides = [shapely.LineString(square[index : index + 2]) for index in range(4)]
    values = {"mph": [20.0, 20, 40, 40], "way": ["both!", "B", "FT", "FT"], "label": STREET_NAME}
    gpd.GeoDataFrame(values, geometry=sides, crs=UTM).to_file(folder / "streets.shp")
    one_way = [{"access_type": "denied", "when": {"heading": "backward", "mode": None}}]
    rules = {"subtype": "road", "class": "primary", "access_restrictions": [one_way] * 4}
    segments = gpd.GeoDataFrame(rules, geometry=sides, crs=UTM)
    (folder / "overture.geojson").write_text(segments.to_json(to_wgs84=True))
    block = shapely.Point(corner(1000, 500)).buffer(20)
    gpd.GeoDataFrame(geometry=[block], crs=UTM).to_file(folder / "works.gpkg")
    slow = folder / "slow program"
    slow.write_text(
        f"#!{sys.executable}\nimport os, sys, time\n"
        "print(os.getpid(), 'Press cancel', sep='\\n', file=sys.stderr, flush=True)\n"
        "time.sleep(600)\n"
    )
    slow.chmod(0o755)
    other = folder / "geo-hyperstar"
    other.write_text(f"#!{sys.executable}\nraise SystemExit('Error: I am on PATH.')\n")
    other.chmod(0o755)
    (folder / "still.toml").write_text(STILL)


@pytest.fixture(scope="module")
def answers(folder, qgis):
    write_inputs(folder)
    gh.sample_network().save(folder / "city.ghnet")
    city = {"MAP": str(folder / "city.ghnet"), "TIME": TIME}
    trip = {**city, "ORIGIN": in_utm(START), "DESTINATION": f"{END[1]},{END[0]} [EPSG:4326]"}
    places = {**city, "ORIGINS": str(folder / "places.gpkg"), "ORIGINS_ID": "code"}
    lines = {
        "ROADS": str(folder / "streets.shp"),
        "ORIGIN": "{},{}".format(*corner(500, 0)),
        "DESTINATION": "{},{}".format(*corner(500, 1000)),
        "SPEED_FIELD": "mph",
        "SPEED_UNIT": 1,
        "DIRECTION_FIELD": "way",
        "DIRECTION_CODES": "both!=both",
        "NAME_FIELD": "label",
        "PROFILE": str(folder / "still.toml"),
        "TIME": TIME,
        "ALTERNATIVES": 0,
        "TOLERANCE_M": 1.5,
    }

    jobs = {
        "trip": job("hyperpath", {**trip, "PERCENTILE": 90, "HTML": str(folder / "trip.html")}),
        "matrix": job("matrix", places),
        "isochrones": job("isochrones", {**city, "ORIGIN": in_utm(END), "MINUTES": "4,8"}),
        "streets": job(
            "isochrones",
            {**places, "SHAPE": 1, "MINUTES": "3,6"},
            selected={"ORIGINS": "code = 'Ñandú'"},
        ),
        "lines": job("hyperpath", {**lines, "ARRIVE_BY": True}),
        "closed": job("hyperpath", {**lines, "CLOSED": str(folder / "works.gpkg")}),
        "overture": job(
            "hyperpath",
            {
                "ROADS": str(folder / "overture.geojson"),
                "ORIGIN": "{},{}".format(*corner(600, 0)),
                "DESTINATION": "{},{}".format(*corner(0, 500)),
                "CLASS_CODES": "primary=tertiary",
            },
        ),
        "bad time": job("hyperpath", {**trip, "TIME": "--after lunch"}),
        "no deadline": job("hyperpath", {**trip, "TIME": None, "ARRIVE_BY": True}),
        "no demand": job("loads", city),
        "two demands": job("loads", {**city, "DEMAND": places["ORIGINS"], "DEMAND_FILE": "a.omx"}),
        "nothing to fit": job(
            "fitprofile", {"MAP": city["MAP"], "OUTPUT": str(folder / "a.ghprofile")}, outputs=[]
        ),
        "no roads": job("hyperpath", {**trip, "MAP": None}),
        "no field": job("matrix", {**places, "ORIGINS_ID": "absent"}),
        "no origin": job("isochrones", city),
        "no program": job("hyperpath", trip, program=str(folder / "still.toml")),
        "cancel": job("hyperpath", trip, program=str(folder / "slow program")),
        "elsewhere": job("hyperpath", trip, path_elsewhere=folder),
    }
    jobs["trip"]["outputs"] = ["DECISIONS", "FASTEST", "OUTPUT", "ROUTES", "STEPS", "FALLBACKS"]
    for name in ("trip", "matrix", "isochrones", "streets"):
        jobs[name]["picture"] = str(folder / f"{name}.png")
    return run_jobs(folder, qgis, jobs)


def assert_same(layer, file, name):
    expected, found = gpd.read_file(file, layer=name), pd.DataFrame(layer["rows"])
    assert list(found) == list(expected)
    assert len(found) == len(expected) > 0
    for column, values in expected.items():
        if column == "geometry":
            shapes = shapely.from_wkt(found[column].astype(object).where(values.notna(), None))
            assert (shapely.equals_exact(shapes, values.array, 1e-6) | values.isna()).all()
        elif column in ("depart", "enter_time"):
            assert all(time.endswith("-03:00") for time in found[column])
            ours, theirs = (pd.to_datetime(x, format="ISO8601") for x in (found[column], values))
            assert (ours - theirs).abs().max() < pd.Timedelta("2ms")
        else:
            assert list(found[column].isna()) == list(values.isna())
            known = list(values.dropna())
            wanted = pytest.approx(known, rel=1e-5) if values.dtype.kind == "f" else known
            assert list(found[column].dropna()) == wanted


def test_hyperpath_equals_the_command_line(answers, folder):
    ends = "--from={},{}".format(*START), "--to={},{}".format(*END)
    options = "--depart", TIME, "--percentile", 90
    cli("route", folder / "city.ghnet", *ends, *options, "-o", folder / "trip.gpkg")
    assert answers["trip"]["errors"] == []
    results = answers["trip"]["results"]
    for output, layer in TRIP_LAYERS.items():
        assert_same(results[output], folder / "trip.gpkg", layer)
    summary = gpd.read_file(folder / "trip.gpkg", layer="summary")
    for name in ("pessimistic_s", "typical_s", "percentile_s", "if_blocked"):
        assert results[name.upper()] == pytest.approx(summary[name][0])
    assert "leaflet" in Path(results["HTML"]).read_text(encoding="utf-8")
    assert results["OUTPUT"]["legend"][0] == "75 to 100%"
    assert "not local traffic" in results["OUTPUT"]["abstract"]
    assert "OpenStreetMap" in results["OUTPUT"]["abstract"]
    assert shows(folder / "trip.png", palette.SCALE[-1])
    assert shows(folder / "trip.png", palette.DARK_ACCENT)


def test_matrix_equals_the_command_line(answers, folder):
    places = "--origins", folder / "places.gpkg", "--id-column", "code"
    cli("matrix", folder / "city.ghnet", *places, "--depart", TIME, "-o", folder / "matrix.gpkg")
    answer = answers["matrix"]
    assert_same(answer["results"]["OUTPUT"], folder / "matrix.gpkg", "matrix")
    assert answer["results"]["OUTPUT"]["rows"][0]["from_id"] == "007"
    assert answer["progress"][-1] == 100
    assert "at sea" in " ".join(answer["log"] + answer["warnings"])
    assert shows(folder / "matrix.png", palette.SCALE[-1])


def test_isochrones_equal_the_command_line(answers, folder):
    options = "--from={},{}".format(*END), "--minutes", "4,8", "--depart", TIME
    cli("isochrones", folder / "city.ghnet", *options, "-o", folder / "bands.gpkg")
    bands = answers["isochrones"]["results"]["OUTPUT"]
    assert_same(bands, folder / "bands.gpkg", "isochrones")
    assert bands["legend"][:2] == ["4 min, pessimistic", "8 min, pessimistic"]
    assert shows(folder / "isochrones.png", palette.SCALE[-1], 0.7)
    assert shows(folder / "isochrones.png", palette.SCALE[0], 0.7)


def test_only_the_selected_origins_are_used(answers, folder):
    rows = answers["streets"]["results"]["OUTPUT"]["rows"]
    assert [row["from_id"] for row in rows] == ["Ñandú"] * 4
    assert rows[0]["geometry"].startswith("MultiLineString")
    assert shows(folder / "streets.png", palette.SCALE[-1])


def test_a_line_layer_is_routed_with_its_fields(answers):
    results = answers["lines"]["results"]
    # 1.5 km at 20 mph and 0.5 km at 40 mph. The quicker way round is against a one-way street.
    assert results["FASTEST_S"] == pytest.approx((1500 / 20 + 500 / 40) / 0.44704, rel=0.005)
    assert {row["name"] for row in results["OUTPUT"]["rows"]} == {STREET_NAME}
    assert results["OUTPUT"]["rows"][0]["enter_time"].startswith("2026-03-10T07:56")


def test_a_well_known_layer_needs_no_fields(answers):
    rows = answers["overture"]["results"]["OUTPUT"]["rows"]
    # The one-way square is driven the long way round, and not 1,100 m backwards.
    assert sum(row["length_m"] for row in rows) > 2800
    assert {row["road_class"] for row in rows} == {"tertiary"}


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("closed", "No route from"),
        ("bad time", "--after lunch"),
        ("no deadline", "Give the time to arrive by"),
        ("no demand", "Give the demand"),
        ("two demands", "one, not both"),
        ("nothing to fit", "observations or whole trips"),
        ("no roads", "a map file or as a line layer"),
        ("no field", "has no field absent"),
        ("no origin", "an origin or a layer of origins"),
        ("no program", "is not a program"),
    ],
)
def test_errors_reach_the_user_plainly(answers, name, message):
    (error,) = answers[name]["errors"]
    assert message in error
    assert "Traceback" not in error
    assert not answers[name]["results"]


def test_another_machine_takes_the_program_on_path_and_says_so(answers):
    assert answers["elsewhere"]["errors"] == ["I am on PATH."]
    assert "wrote this plugin is not here" in answers["elsewhere"]["warnings"][0]


def test_cancelling_ends_the_program(answers):
    assert not answers["cancel"]["results"]
    assert not answers["cancel"]["errors"]
    assert not psutil.pid_exists(int(answers["cancel"]["log"][0]))


def test_qgis_process_routes_on_an_osm_file(folder, qgis, real_data):
    program, environment = qgis
    with zipfile.ZipFile(folder / "plugin.zip") as archive:
        archive.extractall(folder / "settings" / "profiles" / "default" / "python" / "plugins")
    city, output = real_data / "osm" / "portland.osm.pbf", folder / "portland.gpkg"
    ends = "--ORIGIN=-122.69,45.51 [EPSG:4326]", "--DESTINATION=-122.65,45.53 [EPSG:4326]"
    for arguments in (
        ["plugins", "enable", "geo_hyperstar_qgis"],
        [
            "run",
            "geo_hyperstar:hyperpath",
            f"--MAP={city}",
            *ends,
            f"--TIME={TIME}",
            f"--OUTPUT={output}",
        ],
    ):
        subprocess.run([program, *arguments], env=environment, check=True, timeout=300)
    trip = gh.Router(gh.Network.from_file(city)).route(
        (45.51, -122.69), (45.53, -122.65), depart=TIME
    )
    found = gpd.read_file(output)
    assert list(found["link_id"]) == list(trip.links["link_id"])
    assert list(found["probability"]) == pytest.approx(list(trip.links["probability"]))


def test_the_zip_needs_only_qgis_and_python_3_8(folder):
    allowed = {*sys.stdlib_module_names, "qgis", "processing"}
    with zipfile.ZipFile(folder / "plugin.zip") as archive:
        texts = {name.partition("/")[2]: archive.read(name).decode() for name in archive.namelist()}
    assert f"version={gh.__version__}\n" in texts["metadata.txt"]
    assert "supportsQt6=True\n" in texts["metadata.txt"]
    assert texts["LICENSE"] == (Path(__file__).parents[2] / "LICENSE").read_text(encoding="utf-8")
    for name in (name for name in texts if name.endswith(".py")):
        for node in ast.walk(ast.parse(texts[name], feature_version=(3, 8))):
            if isinstance(node, ast.Import):
                assert {alias.name.partition(".")[0] for alias in node.names} <= allowed
            elif isinstance(node, ast.ImportFrom) and not node.level:
                assert node.module.partition(".")[0] in allowed
    colours = (*palette.WIDE_SCALE, *palette.MORE, *palette.LESS, *palette.DISTINCT)
    assert all(colour in texts["styles.py"] for colour in colours)
