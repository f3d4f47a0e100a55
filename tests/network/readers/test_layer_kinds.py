"""Flyovers, classes, and the layers that are made from OpenStreetMap."""

import json
import math
import zipfile

import geopandas as gpd
import pytest
from shapely import LineString, MultiLineString, Point

import geo_hyperstar as gh
from geo_hyperstar.network.roads import LinkFlag

WEST, EAST, SOUTH, NORTH, MIDDLE = (-1, 0), (1, 0), (0, -1), (0, 1), (0, 0)
ARMS = [(WEST, MIDDLE), (MIDDLE, EAST), (SOUTH, MIDDLE), (MIDDLE, NORTH)]


def layer(lines, heights=None, **columns):
    """Coordinates are thousandths of a degree, 111 m, from a point on the equator."""
    shapes = [
        LineString(
            [(x / 1000 + 30, y / 1000, *([heights[at]] if heights else [])) for x, y in line]
        )
        for at, line in enumerate(lines)
    ]
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=4326)


def is_one_piece(lines, **options):
    return gh.Network.from_lines(lines, **options).links.connected.all()


@pytest.mark.parametrize(
    ("lines", "joined"),
    [
        (layer(ARMS, [8, 8, 0, 0]), False),
        (layer(ARMS, [310, 310, 302, 302]), False),
        (layer(ARMS, [8, 8.4, 7.9, 8]), True),
        (layer(ARMS, [310, 310, 0, 0]), True),  # drawn by hand, with no heights
        (layer(ARMS, LEVEL=[1, 1, 0, 0]), False),
        (layer(ARMS, layer=["-1", "-1", None, None]), False),
        (layer(ARMS, bridge=["T", "T", "F", "F"]), False),
        (layer(ARMS, level=[1, 0, 0, 0]), True),  # a bridge ends at a crossroads
        (layer(ARMS, level=[1, 0, 1, 0]), True),  # two bridges end side by side
        (layer(ARMS, layer=["roads", "roads", "lanes", "lanes"]), True),
        (layer(ARMS, F_ZLEV=[0, 1, 0, 0], T_ZLEV=[1, 0, 0, 0]), False),
        (layer(ARMS, F_ZLEV=[1, 0, 0, 0], T_ZLEV=[0, 1, 0, 0]), True),
        (layer([(WEST, MIDDLE, EAST), (SOUTH, MIDDLE, NORTH)], level=[1, 0]), False),
        (layer([*ARMS[:3], ((0, 0.002), NORTH)], level=[1, 1, 0, 0]), False),  # a 22 cm gap
        (layer([(WEST, EAST), (SOUTH, (0, -0.002))], [8, 0]), False),  # it ends under the bridge
        (layer([(WEST, EAST), (SOUTH, (0, -0.002))], level=[1, 0]), False),
        (layer([(WEST, EAST), (SOUTH, (0, -0.002))], [8, 8]), True),
    ],
)
def test_lines_at_other_heights_or_levels_do_not_join(lines, joined):
    assert is_one_piece(lines) == joined


def test_a_ramp_joins_both_decks():
    network = gh.Network.from_lines(layer([*ARMS, (EAST, NORTH)], level=[1, 1, 0, 0, 0]))
    assert (len(network.nodes), network.report["crossings_kept_apart"]) == (6, 1)
    assert network.links.connected.all()


def test_a_rank_called_level_is_no_height():
    with pytest.warns(UserWarning, match="'level' was not read"):
        assert is_one_piece(layer(ARMS, level=[1, 1, 3, 3]))


@pytest.mark.parametrize(
    "shapes",
    [
        [LineString([(179.99, 0), (-179.99, 0)])],
        [LineString([(179.99, 0), (180.01, 0)])],
        [MultiLineString([[(179.99, 0), (180, 0)], [(-180, 0), (-179.99, 0)]])],
    ],
)
def test_lines_across_the_180th_meridian(shapes):
    network = gh.Network.from_lines(gpd.GeoDataFrame(geometry=shapes, crs=4326), tolerance_m=0)
    trip = gh.Router(network).route((0, 179.995), (0, -179.995), depart="2026-03-10T03:00")
    assert trip.summary["fastest_length_m"] == pytest.approx(1112, abs=1)


def test_local_classes_can_be_mapped_to_osms():
    lines = layer(ARMS, kind=["Autoroute", "sentier", "rue", 4])
    codes = {"autoroute": "motorway", "sentier": "footway", 4: "closed"}
    network = gh.Network.from_lines(lines, class_column="kind", class_codes=codes)
    classes = network.links.road_class
    assert sorted(classes) == ["motorway", "motorway", "rue", "rue"]
    assert list(network._roads.flags & LinkFlag.MOTORWAY > 0) == list(classes == "motorway")
    with pytest.raises(gh.GeoHyperstarError, match="mean 'motorway'"):
        gh.Network.from_lines(lines, class_column="kind", class_codes={"rue": "motorways"})
    with pytest.raises(gh.GeoHyperstarError, match="Name that column"):
        gh.Network.from_lines(lines, class_codes=codes)
    with pytest.warns(UserWarning, match="No line .* 'route'"):
        gh.Network.from_lines(lines, class_column="kind", class_codes={"route": "primary"})


def test_only_a_layer_of_osms_classes_loses_its_paths():
    lines = layer(ARMS, kind=["Primary", "steps", "residential", "track"])
    assert set(gh.Network.from_lines(lines, class_column="kind").links.road_class) == {
        "Primary",
        "residential",
    }
    with pytest.warns(UserWarning, match="'track' are taken as roads"):
        assert is_one_piece(lines.assign(kind=["A", "B", "C", "track"]), class_column="kind")


@pytest.mark.parametrize("speed", [999, 1e308, 1e-300])
def test_absurd_speeds(speed):
    with pytest.raises(gh.GeoHyperstarError, match="to 500 km/h"):
        gh.Network.from_lines(layer(ARMS, v=[speed] * 4), speed_column="v")


GEOFABRIK = layer(
    ARMS,
    osm_id=["1", "2", "3", "4"],
    fclass=["primary", "track_grade1", "steps", "residential"],
    name=["Rua Sá", None, None, None],
    ref=["N 1", None, None, None],
    oneway=["F", "B", "B", "T"],
    maxspeed=[50, 0, 0, 0],
    layer=0,
    bridge="F",
    tunnel=["T", "F", "F", "F"],
)


def test_geofabriks_download_needs_no_options(tmp_path):
    GEOFABRIK.to_file(tmp_path / "gis_osm_roads_free_1.shp")
    GEOFABRIK.assign(fclass="rail").to_file(tmp_path / "gis_osm_railways_free_1.shp")
    with zipfile.ZipFile(tmp_path / "town-latest-free.shp.zip", "w") as archive:
        for part in tmp_path.glob("gis_*"):
            archive.write(part, part.name)
    network = gh.Network.from_file(tmp_path / "town-latest-free.shp.zip")
    links = network.links.sort_values("osm_way_id")
    assert list(links.osm_way_id) == [1, 4]
    assert (links["name"].iloc[0], links.ref.iloc[0]) == ("Rua Sá", "N 1")
    assert list(links.speed_kph) == pytest.approx([50, math.nan], nan_ok=True)
    assert links.to_node.nunique() == 1  # both run to the middle
    assert list(network._roads.flags[links.link_id] & LinkFlag.TUNNEL > 0) == [True, False]
    assert network.report["ways_not_for_cars"] == 2
    assert "OpenStreetMap" in network.credit


def test_an_offices_layer_that_shares_osms_words_keeps_its_roads():
    lines = layer(ARMS, fclass=["primary", "primary", "local", "steps"], oneway=["FT"] * 4)
    with pytest.warns(UserWarning, match="taken as two-way"):
        network = gh.Network.from_lines(lines, class_column="fclass")
    assert set(network.links.road_class) == {"primary", "local"}
    with pytest.warns(UserWarning, match="taken as a road.*'fclass'"):
        gh.Network.from_lines(lines, direction_column="oneway")


def test_options_beat_what_was_recognised():
    options = {"speed_column": "maxspeed", "speed_unit": "mph", "name_column": "ref"}
    options |= {"direction_column": "oneway", "direction_codes": {"F": "both", "T": "closed"}}
    options |= {"class_codes": {"track_grade1": "service"}}
    links = gh.Network.from_lines(GEOFABRIK, **options).links.sort_values("osm_way_id")
    assert list(links.road_class) == ["primary"] * 2 + ["service"] * 2
    assert (links["name"].iloc[0], links.speed_kph.iloc[0]) == ("N 1", pytest.approx(80.4672))


def test_geojson_from_overpass_turbo(tmp_path):
    tags = [
        {"highway": "motorway", "maxspeed": "30 mph"},
        {"highway": "residential", "access": "private"},
        {"highway": "footway"},
        {"highway": "residential", "oneway": "-1"},
        {"barrier": "bollard"},
    ]
    features = [
        {"type": "Feature", "properties": {"@id": f"way/{n}", **values}, "geometry": shape}
        for n, values, shape in zip(
            range(1, 6),
            tags,
            (each.__geo_interface__ for each in [*layer(ARMS).geometry, Point(30, 0)]),
            strict=True,
        )
    ]
    file = tmp_path / "export.geojson"
    file.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    network = gh.Network.from_file(file)
    links = network.links.sort_values("osm_way_id")
    assert list(links.osm_way_id) == [1, 2, 2, 4]
    assert links.speed_kph.iloc[0] == pytest.approx(48.28, abs=0.01)
    assert network.report["barriers"] == 1


def test_tags_as_gdal_and_shapefiles_write_them():
    others = ['"oneway"=>"yes","name"=>"A \\"B\\""', None, None, '"access"=>"no"']
    lines = layer(ARMS, highway="primary", other_tags=others, motor_vehi=[None, "no", "no", None])
    assert list(gh.Network.from_lines(lines).links["name"]) == ['A "B"']
