"""Totals, notes and code fences under a table of places, demand or trips."""

import re

import geopandas as gpd
import networkx as nx
import pandas as pd
import pytest
import shapely

import geo_hyperstar as gh
from tests.analysis.towns import DEPART, diamond, spot

ZONES = "id,name,lat,lon,jobs\n1,Foz,0,0,100\n2,Sé,0,0.005,250\n"
ENDS = "0,0,0,0.005"


@pytest.fixture
def put(tmp_path):
    def write(text, encoding="utf-8"):
        (file := tmp_path / "table.csv").write_text(text, encoding=encoding)
        return file

    return write


def access(zones):
    """Return the zones' ids, and the jobs that there are in all."""
    result = diamond().accessibility(zones, opportunities="jobs", minutes=30, depart=DEPART)
    return list(result.from_id), result.attrs["total_opportunities"]


@pytest.mark.parametrize(
    "footer",
    [
        "Total,,,,350",
        "TOTAL:,,,,999",  # the sum of rows that were since removed
        ",Grand Total,,,350",
        "Gesamt,,-,-,350",
        "Total of both,,,,350",
        ",,Total,,350",
        ",,,,350",
        "```",
        "```,,,,",
        "Source: census of 2021",
        "Total,,,,350\n```",
        ",,,,350\n```",
    ],
)
def test_a_footer_is_no_zone(put, footer, caplog):
    assert access(put(f"{ZONES}{footer}\n")) == ([1, 2], 350)
    assert re.search(r"Skipped.* row 4\b", caplog.text)
    assert "no location" not in caplog.text


def test_a_total_that_adds_up_the_coordinates_too(put):
    assert access(put(f"{ZONES}Total,,0,0.005,350\n")) == ([1, 2], 350)
    frame = pd.DataFrame({"lat": 0.0, "lon": [0.001, 0.005], "jobs": [100, 250]}, index=["a", "b"])
    frame.loc["Total"] = frame.sum()
    assert access(frame) == (["a", "b"], 350)


def test_subtotals(put, caplog):
    rows = "id,lat,lon,jobs\na,0,0,1\nb,0,0,2\nWest Total,,,3\nc,0,0,4\nd,,,8\nEast Total,,,12\n"
    assert access(put(f"```csv\n{rows}Grand Total,,,15\n```\n")) == (["a", "b", "c", "d"], 15)
    assert "Skipped row 5 and 3 more" in caplog.text


@pytest.mark.parametrize(
    ("row", "name"),
    [
        ("3,Lapa,,,40", 3),  # its id is the sum of the others
        ("x,Total Boavista,,,40", "x"),
        ("x,Sumatra,,,40", "x"),
        ("Total,,0,0.002,40", "Total"),
    ],
)
def test_a_real_row_stays(put, row, name, caplog):
    ids, jobs = access(put(f"{ZONES}{row}\n"))
    assert (ids[2:], jobs) == ([name], 390)
    assert "Skipped" not in caplog.text
    assert "holds the sum" not in caplog.text


def test_a_named_row_that_holds_the_sum_stays_and_is_pointed_out(put, caplog):
    assert access(put(f"{ZONES}3,Porto,,,350\n")) == ([1, 2, 3], 700)
    assert "row 4 has no position and holds the sum" in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        "node_id,jobs\n5,100\n6,250\nTotal,350\n",
        "stop_lat,stop_lon,jobs\n0,0,100\n0,0.005,250\nTotal,,350\n",
        "region;lat;lon;jobs\nW;0;0;100,5\nW;0;0,005;249,5\nTotal;;;350\n",
    ],
)
def test_other_ways_to_give_a_position(put, text):
    assert access(put(text)) == ([1, 2], 350)


def test_frames_workbooks_and_layers(tmp_path):
    frame = pd.DataFrame({"lat": 0.0, "lon": [0, 0.005], "jobs": [100, 250]}, index=["a", "b"])
    frame.loc["Total", "jobs"] = 350
    points = [shapely.Point(spot(0)[::-1]), shapely.Point(spot(500)[::-1]), None]
    layer = gpd.GeoDataFrame(frame[["jobs"]], geometry=points, crs=4326)
    frame.to_excel(tmp_path / "zones.xlsx", index_label="id")
    layer.rename_axis("zone").to_file(tmp_path / "zones.gpkg")
    for zones in (frame, layer, tmp_path / "zones.xlsx", tmp_path / "zones.gpkg"):
        assert access(zones) == (["a", "b"], 350)
    assert len(frame) == len(layer) == 3


def test_a_node_may_be_called_total(put):
    graph = nx.DiGraph()
    graph.add_node("Shell", x=0, y=0)
    graph.add_node("Total", x=0.01, y=0)
    graph.add_edge("Shell", "Total", length=1000, speed_kph=36)
    router = gh.Router(gh.Network.from_graph(graph))
    assert len(router.matrix(put("node\nShell\nTotal\n"), depart=DEPART)) == 4


def test_an_unused_columns_encoding_still_does_not_matter(put, recwarn):
    zones = put("id,lat,lon,jobs,remark\n1,0,0,1,très bien\n2,0,0,2,\nTotal,,,3,\n", "cp1252")
    assert access(zones) == ([1, 2], 3)
    assert not recwarn


def test_nothing_but_a_total(put):
    with pytest.raises(gh.GeoHyperstarError, match=r"no rows .* but for totals"):
        access(put("id,lat,lon,jobs\nTotal,,,0\n"))


@pytest.mark.parametrize(
    ("text", "zones"),
    [
        ("from,to,trips\n1,2,60\n2,3,5\nTotal,,65\n", {1: 5, 2: 6, 3: 7}),
        (f"name,from_lat,from_lon,to_lat,to_lon,trips\na,{ENDS},65\nTotal,,,,,65\n", None),
        (f"from_lat,from_lon,to_lat,to_lon,trips\n{ENDS},60\n{ENDS},5\n,,,,65\n", None),
    ],
)
def test_a_total_is_no_demand(put, text, zones):
    loads = diamond().loads(put(text), zones, depart=DEPART)
    assert (loads.attrs["demand"], loads.attrs["unloaded"]) == (65, {})


def test_a_fence_is_no_trip(put):
    trips = put(f"```\nid,from_lat,from_lon,to_lat,to_lon\n7,{ENDS}\n8,,,,\n```\n")
    assert list(diamond().trips(trips, depart=DEPART).trip_id) == [7, 8]
