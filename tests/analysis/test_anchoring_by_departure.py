"""Each departure of an analysis puts its places on the roads that are open at that time."""

import pytest

import geo_hyperstar as gh
from tests.toy_roads import NEUTRAL, at

NODES = {1: at(0, 0), 2: at(1000, 0), 3: at(2000, 0), 4: at(1000, 300)}
STREET = '<tag k="highway" v="residential"/><tag k="maxspeed" v="36"/>'
SCHOOL_RUN = '<tag k="motor_vehicle:conditional" v="no @ (07:00-09:00)"/>'
SCHOOL, HOME = at(1000, 200), at(0, 0)
# While its street is closed, the school's trips end at the junction, 200 m sooner.
SECONDS = {"2026-03-10T08:00": 100, "2026-03-10T12:00": 120, "2026-03-11T08:00": 100}


@pytest.fixture(scope="module")
def router(tmp_path_factory):
    nodes = "".join(
        f'<node id="{node}" lat="{lat:.7f}" lon="{lon:.7f}"/>' for node, (lat, lon) in NODES.items()
    )
    file = tmp_path_factory.mktemp("map") / "school.osm"
    file.write_text(
        f'<osm version="0.6">{nodes}'
        f'<way id="1"><nd ref="1"/><nd ref="2"/><nd ref="3"/>{STREET}</way>'
        f'<way id="2"><nd ref="2"/><nd ref="4"/>{STREET}{SCHOOL_RUN}</way></osm>'
    )
    return gh.Router(gh.Network.from_file(file, timezone="UTC"), NEUTRAL)


@pytest.mark.parametrize("departures", [list(SECONDS), list(SECONDS)[1:]], ids=["closed", "open"])
@pytest.mark.parametrize("ends", [(HOME, SCHOOL), (SCHOOL, HOME)], ids=["to", "from"])
def test_a_matrix_does_not_keep_the_snapping_of_its_first_departure(router, ends, departures):
    matrix = router.matrix([ends[0]], [ends[1]], depart=departures)
    found = dict(zip(matrix.depart.dt.strftime("%Y-%m-%dT%H:%M"), matrix.fastest_s, strict=True))
    assert found == pytest.approx({depart: SECONDS[depart] for depart in departures}, abs=0.5)
