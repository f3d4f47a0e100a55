"""A profile that release 1.0.0 fitted to a real map applies to that map as it is built now."""

import numpy as np
import pytest

import geo_hyperstar as gh
from geo_hyperstar.network.link_keys import link_order

# The count and the digest of the links, as release 1.0.0 wrote them in its .ghprofile files.
RELEASED = {
    "osm/milan.osm.pbf": "70225 8cd2b80649bdfca4b4e9a3c46f7ce33f",
    "osm/vancouver.osm.pbf": "49535 5584aac6f01aa71173a1463cb00d1f21",
    "osm/portland.osm.pbf": "12105 875e91b9d4acc41e67206d2c51ebad09",
    "osm/london.osm.pbf": "2283 b123d3f75ba01410a6b01f0c99227943",
    "osm/campo_grande.osm.gz": "24458 c651e21217e86961944f57bba6bc46e8",
    "osmnx/cebu.graphml": "4494 eb0362f0d15172485652ab96aaf04114",
    "centrelines/geodanet_streets.shp": "586 986aecef061feac035af5347585daef9",
    "centrelines/toronto_expressways.geojson": "2719 9b130283206aee0240a4d3f332360409",
}


@pytest.mark.parametrize("file", RELEASED)
def test_a_network_knows_the_links_that_the_first_release_made(real_data, file):
    options = {"direction_column": "ONE_WAY_DI"} if "toronto" in file else {}
    roads = gh.Network.from_file(real_data / file, **options)._roads
    assert (roads.old_network or f"{len(roads.tail)} {link_order(roads)[1]}") == RELEASED[file]
    assert np.bincount(roads.old_link, roads.old_share).max(initial=0) < 1.001


def test_no_two_links_take_the_times_of_one_old_link(real_data):
    """The two ways round a loop have the same ends and length."""
    roads = gh.Network.from_file(real_data / "osm/portland.osm.pbf")._roads
    is_loop = (roads.tail == roads.head)[roads.old_link] & (roads.old_share == 1)
    ranks = roads.old_rank[is_loop]
    assert len(set(ranks)) == len(ranks) > len(set(roads.street[roads.old_link[is_loop]]))
