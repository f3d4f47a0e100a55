import geopandas as gpd
import pytest
import shapely

import geo_hyperstar as gh
from geo_hyperstar.export.city_streets import CityStreets
from geo_hyperstar.export.streets import street_ranks
from geo_hyperstar.network.stretch_names import street_name
from tests.export.small_town import place, town
from tests.toy_roads import at, both_ways, toy_network

PLACES = {"w": (-5000, 0), "a": (0, 0), "b": (0, 1000), "c": (1000, 1000)}


@pytest.fixture(scope="module")
def roads():
    edges = [
        ("w", "a", 500, 0, {"name": "Long Road", "highway": "primary"}),
        ("a", "b", 100, 0, {"name": "Mill Lane", "highway": "residential"}),
        ("b", "c", 100, 0, {"name": "Top Lane", "highway": "residential"}),
    ]
    return toy_network(both_ways(edges), PLACES)._roads


def view(west, south, east, north):
    return (*at(west, south)[::-1], *at(east, north)[::-1])


def names_of(roads, links):
    return sorted(roads.texts[name] for name in roads.name[links])


def test_a_view_has_the_street_that_crosses_it_with_its_name_in_sight(roads):
    west, _, east, _ = box = view(-1100, -50, -1000, 50)
    streets, (name,) = CityStreets(roads, 0).in_view(box)
    assert names_of(roads, streets.link) == [name.text] == ["Long Road"]
    assert west < name.lon < east
    streets, names = CityStreets(roads, 0).in_view(view(-3000, 500, -2000, 900))
    assert streets.lines == names == []


def test_a_crowded_view_drops_its_side_streets_all_together(roads):
    city, whole = CityStreets(roads, 0), view(-6000, -2000, 2000, 2000)
    assert len(city.in_view(whole, most=3)[0].link) == 3
    assert names_of(roads, city.in_view(whole, most=2)[0].link) == ["Long Road"]
    assert len(city.in_view(view(-100, 500, 500, 1100), most=1)[0].link) == 1


def test_the_nearest_street_has_both_its_directions(roads):
    city, (lat, lon) = CityStreets(roads, 0), at(30, 400)
    street = city.nearest(lon, lat, within_m=31)
    assert names_of(roads, street.links) == ["Mill Lane", "Mill Lane"]
    assert street.spot[::-1] == pytest.approx(at(0, 500))
    assert city.nearest(lon, lat, within_m=29) is None


def test_streets_run_on_across_the_date_line():
    city = CityStreets(town(lon=179.98).network._roads, 179.98)
    assert city.corners()[:, 0] == pytest.approx([179.98, 180.02])
    assert city.nearest(*place(3.5, 0, lon=179.98)[::-1], within_m=5).name == "Last Street"
    names = city.in_view((180.012, -0.001, 180.018, 0.001))[1]
    assert [name.text for name in names] == ["Last Street"]


@pytest.mark.parametrize("spelt", [str.lower, str.title, str.upper])
def test_a_layers_classes_count_in_any_case(spelt):
    ranks = {"motorway": 0, "trunk": 0, "primary": 1, "secondary": 1, "tertiary": 2}
    ranks |= {"motorway_link": 2, "unclassified": 3, "residential": 3}
    lines = gpd.GeoDataFrame(
        {"highway": list(map(spelt, ranks)), "name": "Ring Road", "ref": "M1", "oneway": "yes"},
        geometry=[shapely.LineString([(n / 100, 0), ((n + 1) / 100, 0)]) for n in range(8)],
        crs=4326,
    )
    roads = gh.Network.from_lines(lines.assign(own=lines.highway), class_column="own")._roads
    links = roads.node_lon[roads.tail].argsort()
    assert [roads.road_classes[each] for each in roads.road_class[links]] == list(lines.highway)
    assert street_ranks(roads, links).tolist() == list(ranks.values())
    assert [street_name(roads, link) for link in links[:3]] == ["M1", "M1", "Ring Road"]
