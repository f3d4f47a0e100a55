import zipfile

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import geo_hyperstar as gh
from geo_hyperstar.analysis.reading.places import read_places
from tests.analysis.towns import AT_SEA, DEPART, diamond, spot
from tests.toy_roads import toy_router

ENDS = [shapely.Point(spot(east_m)[::-1]) for east_m in (100, 700)]
POINTS = gpd.GeoDataFrame({"id": ["007", "Sé"]}, geometry=ENDS, crs=4326)


def across(places, **options):
    """Return the ids and the fastest time of the trip from the first place to the second."""
    row = diamond().matrix(places, depart=DEPART, **options).iloc[1]
    return row.from_id, row.to_id, round(row.fastest_s, 1)


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "shp", "parquet", "zip"])
def test_projected_gis_files(tmp_path, suffix):
    file, points = tmp_path / f"places.{suffix}", POINTS.to_crs(3857)
    if suffix == "parquet":
        points.to_parquet(file)
    elif suffix == "zip":
        points.to_file(tmp_path / "inner.shp")
        with zipfile.ZipFile(file, "w") as archive:
            for part in tmp_path.glob("inner.*"):
                archive.write(part, part.name)
    else:
        points.to_file(file)
    assert across(file) == ("007", "Sé", 60)


def test_one_of_several_layers(tmp_path):
    file = tmp_path / "city.gpkg"
    POINTS[::-1].to_file(file, layer="schools")
    POINTS.assign(id=[4, 9]).to_file(file, layer="homes", FID="id")
    assert across(f"{file}|layername=homes") == (4, 9, 60)
    with pytest.raises(gh.GeoHyperstarError, match="several layers: schools, homes"):
        across(file)
    with pytest.raises(gh.GeoHyperstarError, match="Did you mean 'homes'"):
        across(f"{file}|layername=home")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("id,lat,lon\n7,0,0\n8,0,0.0089932\n", (7, 8, 100)),
        ("ID;Longitude;Latitude\n007;0;0\n8;0,0089932;0\n", ("007", "8", 100)),
        ("x,y\n0,0\n0.0089932,0\n", (1, 2, 100)),
        ("zone,node_id\nA,1\nB,6\n", ("A", "B", 400)),
    ],
)
def test_csv(tmp_path, text, expected):
    (tmp_path / "places.csv").write_text(text, encoding="utf-8-sig")
    assert across(tmp_path / "places.csv") == expected


def test_ids_keep_their_type():
    assert across(POINTS.assign(id=["1", "2"])) == ("1", "2", 60)
    assert across(POINTS.assign(id=[1.0, 2.0])) == (1, 2, 60)
    assert across(POINTS.set_index("id")) == ("007", "Sé", 60)
    assert across(POINTS.geometry.set_axis([5, 3])) == (5, 3, 60)
    assert across(POINTS.assign(GEOID=[11, 12]), id_column="GEOID") == (11, 12, 60)
    assert across(POINTS.assign(id=None)) == (0, 1, 60)
    assert across(ENDS) == across([spot(100), spot(700)]) == (0, 1, 60)


def test_a_zone_starts_from_a_point_inside_it():
    def box(west_m, east_m):
        return shapely.box(*spot(west_m, -50)[::-1], *spot(east_m, 50)[::-1])

    divided = shapely.union(box(0, 200), box(800, 900))  # its centroid is in the gap, at 350 m
    zones = gpd.GeoDataFrame(geometry=[divided, box(600, 800)], crs=4326)
    assert across(zones) == (0, 1, 60)


@pytest.mark.parametrize("nothing", [None, shapely.Point(), shapely.Point(float("nan"), 0)])
def test_a_feature_with_no_geometry(nothing):
    places = POINTS.set_geometry([ENDS[0], nothing], crs=4326)
    assert diamond().matrix(places, depart=DEPART).reason[1] == "destination has no location"


@pytest.mark.parametrize(
    ("places", "message"),
    [
        (POINTS.assign(id=3), "row 1, column 'id': '3' is used twice"),
        (POINTS.assign(id=["a", None]), "has no value"),
        (POINTS.set_crs(None, allow_override=True), "has no CRS"),
        (POINTS.to_crs(3857).set_crs(4326, allow_override=True), "CRS is missing or wrong"),
        (POINTS[:0], "no rows"),
        (pd.DataFrame({"id": [1], "north": [0]}), "no column 'lat'"),
        (pd.DataFrame({"x": [531000.0], "y": [4555000.0]}), "not in degrees"),
        ([], "is empty"),
        ([(1, 2, 3)], "must be \\(latitude, longitude\\)"),
        (3.5, "not a float"),
        ("absent.gpkg", "does not exist"),
    ],
)
def test_bad_places(places, message):
    with pytest.raises(gh.GeoHyperstarError, match=message):
        across(places)


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "parquet"])
def test_a_damaged_file(tmp_path, suffix):
    file = tmp_path / f"places.{suffix}"
    (POINTS.to_parquet if suffix == "parquet" else POINTS.to_file)(file)
    file.write_bytes(file.read_bytes()[:200])
    with pytest.raises(gh.GeoHyperstarError, match="Cannot read the origins file"):
        across(file)


@pytest.mark.parametrize(
    ("text", "ids", "notice"),
    [
        ("name,node_id\nPort,1\nMill,6\n", ("Port", "Mill"), "'name' was taken as the ids"),
        ("name,SiteID,node\nPort,9,1\nMill,4,6\n", (9, 4), "'SiteID' was taken as the ids"),
        ("name,node_id\nMill,1\nMill,6\n", (1, 2), "'name' has gaps or repeats"),
        ("name,lat,lon\nA,0,0\nB,,\nC,0°,0.0377715°E\n", ("A", "C"), "The first is row 3"),
        ("stop_id,stop_lat,stop_lon\n5,0,0\n3,0,0.0377715\n", (5, 3), "'stop_lat' and 'stop_lon'"),
    ],
)
def test_what_is_guessed_in_a_file_is_stated(tmp_path, caplog, text, ids, notice):
    (tmp_path / "places.csv").write_text(text, encoding="utf-8")
    assert across(tmp_path / "places.csv")[:2] == ids
    assert notice in caplog.text


def test_a_frame_keeps_its_index_as_ids(caplog):
    assert across(POINTS.rename(columns={"id": "name"})) == (0, 1, 60)
    assert "To use its column 'name'" in caplog.text


def test_each_set_has_its_own_ids():
    named = POINTS.assign(name=["Port", "Mill"])
    for ends, ids in (((named, POINTS), ["Port", "007"]), ((POINTS, named), ["007", "Port"])):
        matrix = diamond().matrix(*ends, depart=DEPART, id_column="name")
        assert [matrix.from_id[0], matrix.to_id[0]] == ids


def test_text_is_a_node_or_a_point_unless_it_names_a_file():
    router = toy_router([("depot", "(0, 1)", 100, 0), ("(0, 1)", "end", 50, 0)])
    assert router.isochrones("depot", minutes=1, depart=DEPART).street_km[0] == pytest.approx(0.6)
    assert router.matrix("(0, 1)", "end", depart=DEPART).fastest_s[0] == pytest.approx(50)
    assert router.matrix("0°, 0°", ["end"], depart=DEPART).fastest_s[0] == pytest.approx(150)


@pytest.mark.parametrize("ends", [([AT_SEA],), ([AT_SEA, None], [1]), ([1], [AT_SEA, 99])])
def test_a_matrix_with_no_place_on_the_network_is_refused(ends, tmp_path):
    with pytest.raises(gh.GeoHyperstarError, match=r"cannot be put on the network.*no usable road"):
        diamond().matrix(*ends, depart=DEPART, parts=tmp_path / "parts")
    assert not (tmp_path / "parts").exists()


def test_no_message_carries_an_escape_code(caplog):
    red = "\x1b[31m\x9b\N{RIGHT-TO-LEFT OVERRIDE}"
    diamond().matrix({red: AT_SEA, "a": 1}, depart=DEPART)
    with pytest.raises(gh.GeoHyperstarError) as error:
        across(pd.DataFrame({red: [1]}))
    for message in (caplog.messages[-1], str(error.value)):
        assert r"\x1b[31m\x9b\u202e" in message
        assert message.isprintable()


@pytest.mark.parametrize(
    ("source", "ids"),
    [
        ("St. Julian's", ["St. Julian's"]),
        ("Bolzano/Bozen; Merano", ["Bolzano/Bozen", "Merano"]),
        (["Mellieha", "Valletta"], ["Mellieha", "Valletta"]),
        (["Mellieha", 1], [0, 1]),
    ],
)
def test_text_that_is_no_file_is_a_place(source, ids):
    (places,) = read_places({"origins": source}, diamond().network._roads, None)
    assert places.ids.tolist() == ids
    assert isinstance(places.places[0], str)


@pytest.mark.parametrize("path", ["zones.csv", "city.gpkg|layername=homes", "./zones"])
def test_a_missing_file_is_not_taken_for_a_name(path):
    with pytest.raises(gh.GeoHyperstarError, match="file"):
        read_places({"origins": path}, diamond().network._roads, None)
