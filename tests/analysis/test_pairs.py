"""Demand and trips as planners keep them: their zones, their shape and their times."""

from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import geo_hyperstar as gh
from tests.analysis.towns import AT_SEA, DEPART, diamond, spot

ZONES = {1: 5, 2: 6, 3: 7}  # at these nodes, along a one-way road
ONE_TO_TWO = "from,to,trips\n1,2,600\n"


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def put(text, name="table.csv"):
    Path(name).write_text(text, encoding="utf-8")
    return name


def loaded(demand, zones=ZONES, **options):
    links = diamond().loads(demand, zones, depart=DEPART, **options)
    return {(row.from_node, row.to_node): row.load for row in links.itertuples()}


@pytest.mark.parametrize("name", ["TAZ_ID", "ZoneNo", "GEOID20", "zone_code", "name", "cod_zona"])
@pytest.mark.parametrize("is_file", [True, False])
def test_zones_join_by_the_column_that_holds_the_ids(name, is_file, caplog):
    zones = put(f"jobs,{name},node_id\n1,3,1\n2,1,5\n3,2,6\n", "zones.csv")
    assert loaded(put(ONE_TO_TWO), zones if is_file else pd.read_csv(zones)) == {(5, 6): 600}
    assert f"the column '{name}' was taken as the ids" in caplog.text


def test_names_join_under_any_header():
    zones = put("Bairro,node_id\nFoz,6\nSé,5\n", "zones.csv")
    assert loaded(put("O,D,Trips\nSé,Foz,4\n"), zones) == {(5, 6): 4}


@pytest.mark.parametrize(
    ("zones", "message"),
    [
        ("node_id\n5\n6\n", "row numbers are no ids"),
        ("OBJECTID,jobs,node_id\n1,2,5\n2,1,6\n", "row numbers are no ids.*OBJECTID, jobs"),
        ("TAZ_ID,old_id,node_id\n1,2,5\n2,1,6\n", "both 'TAZ_ID' and 'old_id'"),
        ("TAZ_ID,node_id\n1,5\n2,6\n2,7\n", "row 4, column 'TAZ_ID': '2' is used twice"),
        ("TAZ_ID,node_id\n1,5\n3,6\n", "'2' is not among the zones"),
    ],
)
def test_a_join_that_cannot_be_checked_is_refused(zones, message):
    with pytest.raises(gh.GeoHyperstarError, match=message):
        loaded(put(ONE_TO_TWO), put(zones, "zones.csv"))


def test_the_feature_ids_of_a_layer_join_only_when_named():
    points = [shapely.Point(spot(east_m)[::-1]) for east_m in (2200, 3200)]
    gpd.GeoDataFrame(geometry=points, crs=4326).to_file("zones.gpkg")
    with pytest.raises(gh.GeoHyperstarError, match="row numbers are no ids"):
        loaded(put(ONE_TO_TWO), "zones.gpkg")
    assert loaded(put(ONE_TO_TWO), "zones.gpkg", id_column="fid") == {(5, 6): 600}


def test_a_frames_plain_index_joins_with_a_warning(caplog):
    assert loaded(put(ONE_TO_TWO), pd.DataFrame({"node": [1, 5, 6]})) == {(5, 6): 600}
    assert "index serves, which starts at 0" in caplog.text


def test_a_second_column_of_ids_is_pointed_out(caplog):
    assert loaded(put(ONE_TO_TWO), put("id,TAZ,node\n1,2,5\n2,1,6\n", "z.csv")) == {(5, 6): 600}
    assert "the column 'TAZ' is not used" in caplog.text


SQUARES = [
    ",1,2,3\n1,0,50,1.5\n2,0,0,30\n3,0,0,0\n",
    "from/to,3,2,1\n2,30,,\n1,1.5,50,-\n",
    "Morning peak\n\n;1;2;3\n1;0;50;1,5\n2;0;0;30\nSource: survey\n",
    "Zone,1,2,3,Total\n1,0,50,1.5,51.5\n2,0,0,30,30\nTotal,0,50,31.5,81.5\n",
    '"1","2","3"\n"1",0,50,1.5\n"2",0,0,30\n',
    ",2,3\n1,50,1.5\n2,0,30\n",
]
SQUARE_LOADS = {(5, 6): 51.5, (6, 7): 31.5}


@pytest.mark.parametrize("text", SQUARES)
def test_a_square_matrix_runs_from_its_rows_to_its_columns(text, caplog):
    assert loaded(put(text)) == SQUARE_LOADS
    assert "as a matrix from its rows to its columns" in caplog.text


def test_a_square_matrix_as_a_frame_or_beside_its_zones_in_a_workbook():
    file = put(SQUARES[0])
    square = pd.read_csv(file, index_col=0)
    square.to_parquet("square.parquet")
    with pd.ExcelWriter("model.xlsx") as book:
        pd.DataFrame({"id": list(ZONES), "node": ZONES.values()}).to_excel(book, index=False)
        square.to_excel(book, sheet_name="AM")
    pivoted = pd.DataFrame({"o": [1, 1, 2], "d": [2, 3, 3], "n": [50, 1.5, 30]}).pivot(
        index="o", columns="d", values="n"
    )
    for demand in (square, pd.read_csv(file), pivoted, "square.parquet"):
        assert loaded(demand) == SQUARE_LOADS
    assert loaded("model.xlsx", "model.xlsx") == SQUARE_LOADS


def test_zones_may_be_named_like_columns():
    assert loaded(put(",O,D\nO,0,7\nD,0,0\n"), {"O": 5, "D": 6}) == {(5, 6): 7}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,2,3\n2,0,1\n3,1,0\n", "square matrix with the zones' ids"),
        ("to\\from,1,2\n1,0,5\n2,3,0\n", "rows may be destinations"),
        (",1,2\n1,0,many\n2,3,0\n", "row 2.*'many' is not a number"),
        (",1,2\n1,0,5\n2,3,0\n1,0,9\n", "'1' twice"),
        (",1,9\n1,0,5\n9,3,0\n", "'9' is not among the zones"),
    ],
)
def test_a_doubtful_matrix(text, message):
    with pytest.raises(gh.GeoHyperstarError, match=message):
        loaded(put(text))


def departure(columns, cells, **options):
    trips = diamond().trips(put(f"from_node,to_node,{columns}\n5,6,{cells}\n"), **options)
    return trips.depart[0].tz_convert("UTC").strftime("%Y-%m-%d %H:%M")


@pytest.mark.parametrize(
    ("columns", "cells"),
    [
        ("start_time", "2026-03-14T07:30"),
        ("DepTime,arrival_time", "2026-03-14 07.30,2026-03-14 09:00"),
        ("trip_start_timestamp", "2026-03-14T07:30"),
        ("time,travel_time", "2026-03-14T07:30,60"),
        ("Departure (UTC+1)", "2026-03-14T08:30"),
        ("Date,Time", "2026-03-14,7:30"),
        ("start_date,start_time", "14/03/2026,7:30"),
    ],
)
def test_a_departure_under_another_name_is_taken_with_a_notice(columns, cells, caplog):
    assert departure(columns, cells) == "2026-03-14 07:30"
    assert "was taken as the departure" in caplog.text


def test_a_given_departure_beats_a_guessed_column_and_dates_a_clock_time(caplog):
    assert departure("start_time", "2026-03-14T07:30", depart=DEPART) == "2026-03-10 08:00"
    assert "the column 'start_time' is not used" in caplog.text
    assert departure("depart", "17:15", depart=DEPART) == "2026-03-10 17:15"


@pytest.mark.parametrize("column", ["arrive_by", "time", "hour", "period", "unit"])
def test_a_column_that_is_not_used_is_pointed_out(column, caplog):
    departure(column, "8")
    assert f"the column '{column}' is not used" in caplog.text


@pytest.mark.parametrize(
    ("columns", "cells", "message"),
    [
        ("start_time", "08:00", "has no date"),
        ("time", "03/04/2026 08:00", "day/month or month/day"),
        ("depart", "9999-12-31 08:00", "between the years"),
        ("start_time,pickup_time", f"{DEPART},{DEPART}", "both 'start_time' and 'pickup_time'"),
    ],
)
def test_a_doubtful_departure(columns, cells, message):
    with pytest.raises(gh.GeoHyperstarError, match=message):
        departure(columns, cells)


@pytest.mark.parametrize("analysis", ["loads", "trips"])
def test_a_table_that_is_wholly_off_the_network_is_refused(analysis):
    with pytest.raises(gh.GeoHyperstarError, match="2 of 2 origins cannot be put"):
        getattr(diamond(), analysis)(put(ONE_TO_TWO), {1: AT_SEA, 2: AT_SEA}, depart=DEPART)
