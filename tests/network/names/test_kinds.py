"""All the places of a kind, on the made-up island."""

import logging
from dataclasses import replace

import pytest

import geo_hyperstar as gh
from geo_hyperstar.analysis.place_sets import POPULATION
from geo_hyperstar.analysis.reading.places import Amount, read_places
from tests.network.names import island
from tests.toy_roads import DEPART


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    folder = tmp_path_factory.mktemp("island")
    return gh.Network.from_file(island.write(folder / "island.json"), cache_dir=folder)


def read(text, roads):
    people = Amount("population", "origins", None, POPULATION)
    return read_places({"origins": text}, roads, None, [people])[0]


def renamed(network, *places):
    """Return the roads with only some districts, given by name and population."""
    first = network._roads.named_places[0]
    districts = [first._replace(name=n, kind="suburb", population=p) for n, p in places]
    return replace(network._roads, named_places=tuple(districts))


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        ("all hospitals", ["St Luke's Hospital"]),
        (" Hospitals", ["St Luke's Hospital"]),
        ("all stations", ["Valletta, station"]),
        ("all airports; Mellieha; ALL  airports", ["Ajruport ta' Malta", "Mellieha"]),
    ],
)
def test_a_kind_stands_for_its_places(network, text, ids):
    assert read(text, network._roads).ids.tolist() == ids


def test_each_town_has_a_hospital_with_no_file(network, caplog):
    caplog.set_level(logging.INFO, "geo_hyperstar")
    router = gh.Router(network)
    served = router.nearest("all towns", "all hospitals", depart=DEPART).set_index("from_id")
    assert len(served) == served["pessimistic_s"].nunique() == 5  # the two Rabats are apart
    by_name = router.matrix("Valletta", "St Luke's Hospital", depart=DEPART)
    assert served["pessimistic_s"]["Valletta"] == pytest.approx(by_name["pessimistic_s"][0])
    assert "the towns that the map names: 5" in caplog.text
    # Only one town has a population, and the rest must not count as empty.
    assert "population" not in served
    assert "lacks the population" in caplog.text


def test_the_maps_populations_are_used_if_every_place_has_one(network):
    places = read("all districts", renamed(network, ("East", 30), ("West", 70)))
    assert places.amounts["population"].tolist() == [30, 70]


def test_a_numbered_district_is_no_node(network):
    assert read("all districts", renamed(network, ("12", 0))).places == [island.at(99, 1)]


def test_a_missing_kind_is_refused_with_those_that_there_are(network):
    with pytest.raises(gh.GeoHyperstarError, match=r'names no districts.*"all towns"'):
        read("all districts", network._roads)


def test_a_file_of_that_name_comes_first(network, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "hospitals").write_text("id,lat,lon\nmine,35.9,14.3\n")
    assert read("hospitals", network._roads).ids.tolist() == ["mine"]
