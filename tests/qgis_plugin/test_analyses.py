"""The analyses in a real QGIS, on a town that is worked out by hand. One process runs them all."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from pyproj import Transformer

import geo_hyperstar as gh
from geo_hyperstar.export import palette
from tests.qgis_plugin.driving import STILL, UTM, corner, job, run_jobs, shows, town

TIME = "2026-03-10T08:10"
BRIDGE = "<b>Bridge"


def about(expected):
    return pytest.approx(expected, rel=0.005, abs=1e-6)


def on_the_road(east_m):
    """Return (lat, lon)."""
    return Transformer.from_crs(UTM, 4326).transform(*corner(east_m, 0))


def write_inputs(folder):
    def places(file, columns, east_m, radius_m=0):
        points = gpd.GeoSeries(shapely.points([corner(each, 0) for each in east_m]), crs=UTM)
        shapes = points.buffer(radius_m) if radius_m else points
        gpd.GeoDataFrame(columns, geometry=shapes).to_file(folder / file)

    town().to_file(folder / "town.gpkg")
    (folder / "still.toml").write_text(STILL)
    zones = {"TAZ": ["01", "02", "03"], "People": [100, 30, 50], "Jobs": [10, 5, 40]}
    places("zones.gpkg", zones, [500, 2500, 6500], 400)
    places("clinics.gpkg", {"id": ["St Mary's", "East"]}, [1000, 6000])
    places("works.gpkg", {}, [3500], 20)
    square = pd.DataFrame({"from": ["01", "03"], "01": [None, 90], "03": [360, None]})
    pyogrio.write_dataframe(square, folder / "demand.gpkg")
    (folder / "demand.csv").write_text("from_id,to_id,demand\n01,03,360\n03,01,90\n")

    # Both kinds of record say that the town moves at half its speed.
    tuesdays = pd.date_range("2026-01-06T08:10", periods=6, freq="7D")
    seen = town().iloc[[1] * 6][["geometry"]].assign(When=tuesdays, speed_kph=18)
    seen.to_file(folder / "seen.gpkg", index=False)
    random = np.random.default_rng(0)
    ends = zip(random.uniform(100, 2500, 40), random.uniform(4500, 6900, 40), strict=True)
    trips = [(*on_the_road(a), *on_the_road(b), (b - a) / 5) for a, b in ends]
    columns = ["from_lat", "from_lon", "to_lat", "to_lon", "duration_s"]
    pd.DataFrame(trips, columns=columns).assign(depart=TIME).to_csv(
        folder / "taxis.csv", index=False
    )


@pytest.fixture(scope="module")
def answers(folder, qgis):
    write_inputs(folder)
    lines = {"ROADS": folder / "town.gpkg", "SPEED_FIELD": "kph", "NAME_FIELD": "street"}
    saved, when = {"MAP": folder / "town.ghnet"}, {"PROFILE": folder / "still.toml", "TIME": TIME}
    origins = {**saved, **when, "ORIGINS": folder / "zones.gpkg", "ORIGINS_ID": "TAZ"}
    zones, closed = (
        {**saved, **when, "ZONES": origins["ORIGINS"]},
        {"CLOSED": folder / "works.gpkg"},
    )
    access = {**origins, "POPULATION": "People", "OPPORTUNITIES": "Jobs", "MINUTES": "5,11"}
    ends = {
        "ORIGIN": "{},{}".format(*corner(500, 0)),
        "DESTINATION": "{},{}".format(*corner(6500, 0)),
    }
    fit = {**saved, "BASE": when["PROFILE"]}
    seen = {
        "OBSERVATIONS": folder / "seen.gpkg",
        "COLUMNS": "time=When",
        "HTML": folder / "fit.html",
    }
    files = {
        "build": ("buildnetwork", {**lines, "ID_FIELD": "code", "OUTPUT": saved["MAP"]}),
        "seen": ("fitprofile", {**fit, **seen, "OUTPUT": folder / "seen.ghprofile"}),
        "taxis": (
            "fitprofile",
            {**fit, "TRIPS_FILE": folder / "taxis.csv", "OUTPUT": folder / "taxis.ghprofile"},
        ),
    }
    layers = {
        "truck": ("hyperpath", {**lines, **when, **ends, "VEHICLE": "truck,top_speed_kph=18"}),
        "loads": ("loads", {**zones, "DEMAND": folder / "demand.gpkg"}),
        "moved": ("loads", {**zones, "DEMAND_FILE": folder / "demand.csv", **closed}),
        "vulnerability": ("vulnerability", {**zones, "DEMAND_FILE": folder / "demand.csv"}),
        "access": ("accessibility", access),
        "lost": ("accessibility", {**access, **closed}),
        "nearest": (
            "nearest",
            {**origins, "FACILITIES": folder / "clinics.gpkg", "DIRECTION": 1, "MINUTES": 2},
        ),
        "matrix": ("matrix", {**origins, **closed, "PERCENTILES": "90", "MAX_MINUTES": 9}),
        "towards": (
            "isochrones",
            {
                **saved,
                **when,
                "ORIGIN": "{},{}".format(*corner(1500, 0)),
                "ARRIVE_BY": True,
                "REACH": [1],
                "MINUTES": "2",
                "SHAPE": 1,
            },
        ),
    }
    jobs = {name: job(*each, outputs=[]) for name, each in files.items()}
    jobs |= {name: job(*each, picture=folder / f"{name}.png") for name, each in layers.items()}
    jobs["truck"]["outputs"] = ["FALLBACKS"]
    jobs["truck"]["parameters"] |= {"OUTPUT": "memory:", "AVOID": [0]}
    return run_jobs(folder, qgis, jobs)


def table(answer, output="OUTPUT"):
    """Return a layer's rows, each with the legend's rows that draw it."""
    assert answer["errors"] == []
    layer = answer["results"][output]
    return pd.DataFrame(layer["rows"]).assign(drawn=layer["classes"])


def test_a_slow_truck_has_its_own_times_and_fallbacks(answers, folder):
    (bypass,) = table(answers["truck"], "FALLBACKS").dropna(subset="extra_s").itertuples()
    assert (bypass.name, bypass.extra_s, bypass.drawn) == (BRIDGE, about(200), ["1 to 5 min more"])
    results = answers["truck"]["results"]
    assert results["TYPICAL_S"] == about(6000 / 5)
    assert results["IF_BLOCKED"].endswith("3 min more, via Bypass.")
    assert shows(folder / "truck.png", palette.MORE[2])


def test_loads_take_a_square_matrix_and_find_its_zones(answers, folder):
    bridge = table(answers["loads"]).query("name == @BRIDGE").sort_values("load")
    assert list(bridge["load"]) == about([90, 360])
    critical = "Critical: 180 or more have no alternative"
    assert list(bridge["drawn"]) == [["90 trips"], ["360 trips", critical]]
    assert shows(folder / "loads.png", palette.SCALE[-1])
    assert shows(folder / "loads.png", palette.ACCENT)


def test_a_closure_moves_the_loads(answers):
    moved = table(answers["moved"]).query("change_load != 0").sort_values("change_load")
    assert list(moved["name"]) == [BRIDGE, BRIDGE, "Bypass", "Bypass"]
    changes = ["360 fewer", "90 fewer", "90 more", "360 more"]
    assert list(moved["drawn"]) == [[f"{each} trips"] for each in changes]


def test_vulnerability_is_the_trips_times_their_detour(answers, folder):
    links = table(answers["vulnerability"])
    bridge = links.query("name == @BRIDGE")
    assert list(bridge["lost_vehicle_h"]) == about([360 * 100 / 3600, 90 * 100 / 3600])
    assert list(bridge["drawn"]) == [["10 vehicle-hours lost"], ["2.5 vehicle-hours lost"]]
    assert sorted(links.query("name == 'East Road'")["cut_off_trips"]) == [90, 360]
    assert all(len(drawn) == 1 for drawn in links["drawn"])
    assert shows(folder / "vulnerability.png", palette.MORE[-1])


def test_accessibility_adds_up_the_jobs_in_reach(answers, folder):
    rows = table(answers["access"]).sort_values(["minutes", "from_id"])
    assert list(rows["pessimistic"]) == [15, 15, 40, 55, 55, 55]
    assert list(rows["population"]) == [100, 30, 50] * 2
    assert rows["geometry"].str.startswith("MultiPolygon").all()
    assert shows(folder / "access.png", palette.WIDE_SCALE[-1], 0.8)
    # The outer zones are 600 s apart, and 700 s by the bypass.
    lost = table(answers["lost"]).query("minutes == 11")
    assert list(lost["change_pessimistic"]) == [-40, 0, -10]
    assert [drawn[0] for drawn in lost["drawn"]] == ["40 fewer", "No change", "10 fewer"]


def test_nearest_facilities_show_who_is_not_covered(answers, folder):
    rows = table(answers["nearest"])
    assert list(rows["from_id"]) == ["St Mary's", "St Mary's", "East"]
    assert list(rows["pessimistic_s"]) == about([50, 150, 50])
    assert list(rows["covered"]) == [True, False, True]
    assert rows["drawn"][1][0] == "2.5 min, not covered"
    assert "St Mary's" in answers["nearest"]["results"]["OUTPUT"]["legend"]
    assert shows(folder / "nearest.png", palette.MORE[-1], 0.8)


def test_a_matrix_compares_a_closure_within_its_limit(answers):
    pairs = table(answers["matrix"]).set_index(["from_id", "to_id"])
    assert pairs["change_p90_s"]["02", "03"] == about(100)
    assert pairs["drawn"]["02", "03"] == ["1.7 min longer"]
    assert pairs["base_reason"]["01", "03"] == "beyond max_minutes"


def test_isochrones_run_towards_a_place(answers):
    (band,) = table(answers["towards"]).itertuples()
    # 1,200 m of road on either side.
    assert (band.street_km, band.drawn) == (about(2.4), ["2 min, typical"])
    assert band.arrive_by.startswith(TIME)


@pytest.mark.parametrize(("name", "rows"), [("seen", 6), ("taxis", 40)])
def test_a_fitted_profile_has_the_speed_that_was_recorded(answers, folder, name, rows):
    assert f"Matched {rows} of {rows} rows" in answers[name]["results"]["SUMMARY"]
    network = gh.Network.from_file(folder / "town.ghnet")
    router = gh.Router(network, gh.Profile.from_file(answers[name]["results"]["OUTPUT"]))
    trip = router.route(on_the_road(2000), on_the_road(5000), depart=TIME)
    assert trip.typical_s == pytest.approx(3000 / 5, rel=0.05)


def test_tolls_are_avoided_only_on_request(answers):
    asked = [name for name, answer in answers.items() if "tolls" in " ".join(answer["log"])]
    assert asked == ["truck"]


def test_a_fit_writes_its_report_with_a_chart(answers, folder):
    page = (folder / "fit.html").read_text(encoding="utf-8")
    assert "Matched 6 of 6 rows, from 2026-01-06" in page
    assert "data:image/png;base64,iVBOR" in page
