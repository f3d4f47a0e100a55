import geopandas as gpd
import pytest
from shapely import LineString, MultiLineString, Point

import geo_hyperstar as gh

X, Y, UTM = 532_000, 4_556_000, "EPSG:32629"
COLUMNS = {
    "class_column": "KIND",
    "speed_column": "MPH",
    "speed_unit": "mph",
    "direction_column": "DIR",
    "name_column": "NAME",
    "id_column": "ID",
}


def line(*points):
    return LineString([(X + x, Y + y) for x, y in points])


def layer(*lines, **columns):
    return gpd.GeoDataFrame(columns, geometry=list(lines), crs=UTM)


@pytest.fixture
def roads():
    return layer(
        line((0, 0), (100, 0)),
        line((100, 0), (100, 200)),
        MultiLineString([line((100, 0), (400, 0))]),
        KIND=["Arterial", None, "Local"],
        MPH=[30, None, 20],
        DIR=[0, 1, -1],
        NAME=["Rua São João", None, "=B"],
        ID=[7, 8, None],
    )


def test_columns(roads):
    links = gh.Network.from_lines(roads, **COLUMNS).links.sort_values("length_m")
    assert list(links.length_m) == pytest.approx([100, 100, 200, 300], rel=0.004)
    assert list(links.road_class) == ["Arterial", "Arterial", "unclassified", "Local"]
    assert list(links.speed_kph.fillna(0)) == pytest.approx([48.28, 48.28, 0, 32.19], abs=0.01)
    assert list(links.feature_id.fillna("")) == ["7", "7", "8", ""]
    north, west = links.to_crs(UTM).geometry.iloc[2:]
    assert north.equals_exact(line((100, 0), (100, 200)), 0.01)
    assert west.equals_exact(line((400, 0), (100, 0)), 0.01)


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "shp.zip", "geojson", "parquet", "fgb"])
def test_files(roads, tmp_path, suffix):
    file = tmp_path / f"roads.{suffix}"
    roads.to_parquet(file) if suffix == "parquet" else roads.to_file(file)
    links = gh.Network.from_file(file, **COLUMNS).links
    assert links.equals(gh.Network.from_lines(roads, **COLUMNS).links)
    lon, lat = roads.to_crs(4326).geometry[1].coords[-1]
    box = (lon - 1e-4, lat - 1e-4, lon + 1e-4, lat + 1e-4)
    assert list(gh.Network.from_file(file, bbox=box, **COLUMNS).links.feature_id) == ["8"]


def test_an_edit_to_a_shapefiles_table_is_noticed(roads, tmp_path):
    for speed in (30, 50):
        roads.assign(MPH=speed).to_file(tmp_path / "roads.shp")
        network = gh.Network.from_file(tmp_path / "roads.shp", speed_column="MPH")
        assert set(network.links.speed_kph) == {speed}


@pytest.mark.parametrize(
    ("other", "streets", "joined"),
    [
        (line((100, -50), (100, 0), (100, 50)), 4, 0),  # a shared vertex
        (line((50, -50), (50, 50)), 2, 0),  # a bridge
        (line((50, 50), (50, 0.2)), 3, 1),  # a side road that stops just short
        (line((50, 50), (50, 2)), 2, 0),
        (line((200.3, 0), (300, 0)), 2, 1),
        (line((0, 0), (100, 0), (200, 0)), 1, 0),  # drawn twice
    ],
)
def test_where_lines_join(other, streets, joined):
    network = gh.Network.from_lines(layer(line((0, 0), (100, 0), (200, 0)), other))
    assert len(set(network._roads.street)) == streets
    assert network.report["line_ends_joined"] == joined
    assert network.links.connected.all() == (streets != 2 or joined == 1)


def test_two_side_roads_on_one_segment_join_in_order():
    lines = layer(line((0, 0), (200, 0)), line((150, 9), (150, 0)), line((50, 9), (50, 0)))
    assert gh.Network.from_lines(lines).links.length_m.sum() == pytest.approx(436, rel=0.004)


def test_what_is_not_a_line_is_counted():
    lines = layer(line((0, 0), (9, 0)), None, Point(X, Y), LineString(), line((5, 5), (5, 5)))
    with pytest.warns(UserWarning, match="Skipped 3 of the layer's 5"):
        network = gh.Network.from_lines(lines)
    assert (network.report["links"], network.report["features_not_lines"]) == (2, 3)


@pytest.mark.parametrize(
    ("cells", "codes", "links"),
    [
        (["FT", "TF", "B"], None, 4),
        (["F", "T", "B"], None, 4),
        ([True, False, False], None, 5),
        (["yes", None, " No"], None, 5),
        (["N", "N", 2], {"N": "both", 2: "closed"}, 4),
    ],
)
def test_direction_codes(roads, cells, codes, links):
    options = {"direction_column": "DIR", "direction_codes": codes}
    assert gh.Network.from_lines(roads.assign(DIR=cells), **options).report["links"] == links


@pytest.mark.parametrize(
    ("change", "options", "cause"),
    [
        ({}, {"speed_column": "mph "}, "no column 'mph '.*MPH"),
        ({"MPH": [30, 0, 20]}, {}, "Row 2 .* MPH='0'"),
        ({"MPH": [30, 20, -1]}, {}, "Row 3 .* MPH='-1'"),
        ({"MPH": ["30", "7,5", ""]}, {}, "Row 2 .* MPH='7,5'"),
        ({"DIR": ["T", "F", "F"]}, {}, "Row 1 .* DIR='T'.*direction_codes"),
        ({}, {"direction_codes": {1: "forwards"}}, "mean 'forward'"),
        ({}, {"speed_unit": "knots"}, "kph, mph"),
        ({}, {"tolerance_m": -1}, "tolerance"),
        ({}, {"crs": 4326}, "CRS is missing or wrong"),
    ],
)
def test_bad_layers(roads, change, options, cause):
    with pytest.raises(gh.GeoHyperstarError, match=cause):
        gh.Network.from_lines(roads.assign(**change), **COLUMNS | options)


def test_no_lines(roads):
    for lines in (roads.iloc[:0], layer(Point(X, Y))):
        with pytest.raises(gh.GeoHyperstarError, match="no roads"):
            gh.Network.from_lines(lines)
    with pytest.raises(gh.GeoHyperstarError, match="GeoDataFrame"):
        gh.Network.from_lines(roads.drop(columns="geometry"))


def test_a_layer_with_no_crs(roads, tmp_path):
    roads.to_file(tmp_path / "roads.shp")
    (tmp_path / "roads.prj").unlink()
    with pytest.raises(gh.GeoHyperstarError, match=r"no CRS.*build --crs"):
        gh.Network.from_file(tmp_path / "roads.shp")
    assert gh.Network.from_file(tmp_path / "roads.shp", crs=UTM).timezone == "Europe/Lisbon"


def test_choosing_a_layer(roads, tmp_path):
    file = tmp_path / "city.gpkg"
    layer(Point(X, Y)).to_file(file, layer="stops")
    roads.to_file(file, layer="roads")
    assert gh.Network.from_file(file).report["links"] == 6
    layer(line((0, 0), (9, 9))).to_file(file, layer="rivers")
    with pytest.raises(gh.GeoHyperstarError, match="several line layers: roads, rivers"):
        gh.Network.from_file(file)
    with pytest.raises(gh.GeoHyperstarError, match="mean 'roads'"):
        gh.Network.from_file(file, layer="road")
    assert gh.Network.from_file(file, layer="rivers").report["links"] == 2


def test_a_crs_in_feet(real_data):
    file = real_data / "centrelines" / "geodanet_streets.shp"
    by_the_layer_m = gpd.read_file(file).length.sum() * 0.3048
    assert gh.Network.from_file(file).links.length_m.sum() == pytest.approx(
        2 * by_the_layer_m, rel=0.003
    )


def test_toronto_joins_as_its_own_node_columns_say(real_data):
    file = real_data / "centrelines" / "toronto_expressways.geojson"
    network = gh.Network.from_file(file, direction_column="ONE_WAY_DI", id_column="GEO_ID")
    theirs = gpd.read_file(file).set_index("GEO_ID")
    links = network.links.drop_duplicates("feature_id", keep=False)
    rows = theirs.loc[links.feature_id.astype(int)]
    tails = rows.FNODE.where(rows.ONE_WAY_DI == 1, rows.TNODE)
    assert len(links) > 0.9 * len(theirs)
    assert (
        len(set(zip(tails, links.from_node, strict=True)))
        == tails.nunique()
        == links.from_node.nunique()
    )
