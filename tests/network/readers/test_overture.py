import json
import random
from itertools import groupby, pairwise

import geopandas as gpd
import numpy as np
import pytest
import shapely

import geo_hyperstar as gh
from geo_hyperstar.network.readers.overture_tags import _access_tags
from geo_hyperstar.network.roads import LinkFlag
from tests.network.small_maps import may_drive_links, minute

STEP_M = 111.195
# Connectors, in thousandths of a degree. A main road runs through a, b, c and d.
SPOTS = {"a": (0, 0), "b": (1, 0), "c": (2, 0), "d": (4, 0), "n": (1, 1), "s": (1, -1), "e": (2, 1)}


def segment(names, road_class="residential", /, connects=None, **columns):
    line = shapely.LineString(np.array([SPOTS[name] for name in names]) / 1000)
    shares = np.cumsum([0, *(np.hypot(*np.diff(line.coords, axis=0).T) / line.length)])
    connectors = [
        {"connector_id": name, "at": float(share)}
        for name, share in zip(names, shares, strict=True)
        if name in (connects or names)
    ]
    shared = {"id": names, "subtype": "road", "class": road_class, "access_restrictions": None}
    return {**shared, "connectors": connectors, "geometry": line, **columns}


def build(*segments):
    return gh.Network.from_lines(gpd.GeoDataFrame(list(segments), crs=4326))


def rule(access_type, between=None, **when):
    return {"access_type": access_type, "between": between, "when": when or None}


def ban(heading, steps, final_heading, **when):
    sequence = [{"connector_id": at, "segment_id": onto} for at, onto in steps]
    return {
        "sequence": sequence,
        "final_heading": final_heading,
        "when": {"heading": heading, **when},
    }


def may_pass(network, names, at=0):
    """Whether a car may drive from connector to connector."""
    ends = [
        tuple(tuple(np.round(np.array(line.coords[end]) * 1000, 3)) for end in (0, -1))
        for line in network.links.geometry
    ]
    steps = list(pairwise(SPOTS[name] for name in names))
    if not set(steps) <= set(ends):
        return False
    return may_drive_links(network._roads, [ends.index(step) for step in steps], at)


def test_segments_meet_at_connectors_and_nowhere_else():
    assert may_pass(build(segment("abcd"), segment("sbn")), "abn")
    assert len(build(segment("abcd"), segment("sbn", connects="sn")).links) == 4
    between_vertices = segment("ad")
    between_vertices["connectors"].insert(1, {"connector_id": "b", "at": 0.25})
    assert may_pass(build(between_vertices, segment("sbn")), "abn")


def test_only_what_a_car_may_drive_is_kept():
    network = build(
        segment("ab", "motorway", subclass="link", names={"primary": "High Street"}),
        segment("bc", "footway"),
        segment("cd", "standard_gauge", subtype="rail"),
        segment("bn", "service", subclass="driveway"),
        segment("bs", road_flags=[{"values": ["is_under_construction"]}]),
    )
    links = network.links
    assert links[["feature_id", "road_class", "name"]].to_numpy().tolist() == 2 * [
        ["ab", "motorway_link", "High Street"]
    ]
    assert links.osm_way_id.isna().all()
    assert "Overture" in network.credit


def test_rules_hold_only_between_their_positions():
    limits = [
        {"max_speed": {"value": 30, "unit": "mph"}},
        {
            "max_speed": {"value": 20, "unit": "km/h"},
            "between": [0.5, 1],
            "when": {"heading": "forward"},
        },
        {"max_speed": {"value": 10, "unit": "km/h"}, "when": {"mode": ["hgv"]}},
    ]
    network = build(
        segment(
            "ad",
            speed_limits=limits,
            access_restrictions=[rule("denied", [0, 0.25], heading="backward")],
            road_flags=[{"values": ["is_tunnel"], "between": [0.5, 1]}],
        )
    )
    links = network.links
    tunnel = network._roads.flags & LinkFlag.TUNNEL > 0
    found = sorted(zip(round(links.length_m / STEP_M), round(links.speed_kph), tunnel, strict=True))
    assert found == [(1, 48, False)] * 3 + [(2, 20, True), (2, 48, True)]
    assert may_pass(network, "abcd")
    assert may_pass(network, "dcb")
    assert not may_pass(network, "ba")


RUSH = "Mo-Fr 07:00-09:00"
ONE_WAY = rule("denied", heading="backward")


@pytest.mark.parametrize(
    ("rules", "at_night", "in_the_rush"),
    [
        ([ONE_WAY], "forward", "forward"),
        ([rule("denied", heading="forward")], "backward", "backward"),
        ([ONE_WAY, rule("allowed", mode=["car"])], "forward", "forward"),
        ([ONE_WAY, rule("allowed", heading="backward", mode=["bicycle"])], "forward", "forward"),
        ([ONE_WAY, rule("allowed", heading="backward", during=RUSH)], "forward", "both"),
        ([rule("denied", heading="backward", during=RUSH)], "both", "forward"),
        ([rule("allowed", mode=["car"]), rule("denied", during=RUSH)], "both", ""),
        ([rule("denied"), rule("allowed", mode=["motor_vehicle"], during=RUSH)], "", "both"),
        ([rule("denied"), rule("allowed", mode=["bus"])], "", ""),
        ([rule("denied", mode=["hgv", "foot"])], "both", "both"),
        ([rule("allowed", recognized=["as_private"])], "both", "both"),
        ([rule("allowed", using=["to_deliver"], mode=["hgv"])], "both", "both"),
        ([rule("denied", using=["to_deliver"])], "both", "both"),
    ],
)
def test_access(rules, at_night, in_the_rush):
    network = build(segment("ab", access_restrictions=rules), segment("cd"))
    for clock, expected in (("03:00", at_night), ("08:00", in_the_rush)):
        found = [may_pass(network, names, minute("Tu", clock)) for names in ("ab", "ba")]
        assert found == [expected in (each, "both") for each in ("forward", "backward")]


def test_roads_for_local_traffic_and_size_limits():
    local = [rule("denied"), rule("allowed", using=["at_destination"])]
    assert build(segment("ab", access_restrictions=local)).report["links_destination_only"] == 2
    low = {"dimension": "height", "comparison": "greater_than", "value": 10, "unit": "ft"}
    axles = {"dimension": "axle_count", "comparison": "greater_than", "value": 2}
    assert _access_tags([rule("denied", vehicle=[low]), rule("denied", vehicle=[axles])]) == {
        "maxheight": "3.048",
        "hgv": "no",
        "oneway": "no",
    }


def town(*bans):
    return build(segment("abcd", prohibited_transitions=list(bans)), segment("sbn"), segment("ce"))


@pytest.mark.parametrize(
    ("turn", "banned"),
    [
        (ban("forward", [("b", "sbn")], "forward"), ["abn"]),
        (ban("backward", [("b", "sbn")], "backward"), ["cbs"]),
        (ban(None, [("b", "sbn")], "forward"), ["abn", "cbn"]),
        (ban("forward", [("b", "abcd")], "forward"), ["abc", "abce"]),
        (ban("forward", [("b", "abcd")], "backward"), []),
        (ban("forward", [("b", "abcd"), ("c", "ce")], "forward"), ["abce"]),
        (ban("forward", [("b", "sbn")], "forward", mode=["hgv"]), []),
        (ban("forward", [("b", "sbn")], "forward", during=RUSH), []),
        (ban("forward", [("b", "elsewhere")], "forward"), []),
    ],
)
def test_prohibited_turns(turn, banned):
    network, paths = town(turn), ["abn", "abs", "abc", "cbn", "cbs", "cba", "abce", "sbce"]
    assert [path for path in paths if not may_pass(network, path)] == banned


def test_a_turn_prohibited_at_set_times():
    network = town(ban("forward", [("b", "sbn")], "forward", during=RUSH))
    assert not may_pass(network, "abn", minute("Tu", "08:00"))


def test_every_format_that_keeps_the_rules(tmp_path):
    turn = ban("forward", [("b", "sbn")], "forward")
    rows = [segment("abcd", prohibited_transitions=[turn]), segment("sbn")]
    lines = gpd.GeoDataFrame([*rows, rows[1]], crs=4326)
    lines.to_parquet(tmp_path / "a.parquet")
    (tmp_path / "a.geojson").write_text(lines.to_json())
    for name in ("connectors", "prohibited_transitions"):
        lines[name] = [json.dumps(cell) if isinstance(cell, list) else None for cell in lines[name]]
    lines.to_file(tmp_path / "a.gpkg")
    for file in sorted(tmp_path.iterdir()):
        network = gh.Network.from_file(file)
        assert (len(network.links), may_pass(network, "abn")) == (10, False)
    with pytest.raises(gh.GeoHyperstarError, match="cut short by a Shapefile"):
        gh.Network.from_lines(lines.rename(columns=lambda name: name[:10]))
    with pytest.raises(gh.GeoHyperstarError, match="segment 'ab' is not in a form"):
        build(segment("ab", access_restrictions=[{"access_type": "maybe"}]))


class Judge:
    """Reads a route against the file itself, knowing nothing of how the network was built."""

    def __init__(self, file):
        self.segments = gpd.read_parquet(file).set_index("id").to_crs(32613)
        self.bans = [
            (name, turn)
            for name, turns in self.segments.prohibited_transitions.dropna().items()
            for turn in turns
        ]

    def share(self, name, connector):
        return next(
            c["at"] for c in self.segments.connectors[name] if c["connector_id"] == connector
        )

    def runs(self, links):
        """Return the segment, heading, and first and last position of each unbroken run."""
        pieces = []
        for name, line in zip(links.feature_id, links.geometry, strict=True):
            points = shapely.line_interpolate_point(line, [0.001, 0.999], normalized=True)
            start, end = self.segments.geometry[name].project(points, normalized=True)
            pieces.append((name, "forward" if end > start else "backward", start, end))
        groups = [list(group) for _, group in groupby(pieces, key=lambda piece: piece[:2])]
        return [(*group[0][:3], group[-1][3]) for group in groups]

    def faults(self, runs):
        for name, heading, start, end in runs:
            rules = self.segments.access_restrictions[name]
            for each in () if rules is None else rules:
                low, high = (0, 1) if each["between"] is None else each["between"]
                overlap = min(high, max(start, end)) - max(low, min(start, end))
                scopes = {k: v for k, v in (each["when"] or {}).items() if v is not None}
                is_one_way = scopes.keys() == {"heading"} and each["access_type"] == "denied"
                if is_one_way and scopes["heading"] == heading and overlap > 0.01:
                    yield "wrong way", name
        for name, turn in self.bans:
            for at in (
                at for at, run in enumerate(runs) if run[:2] == (name, turn["when"]["heading"])
            ):
                driven = runs[at : at + len(turn["sequence"]) + 1]
                if [run[0] for run in driven[1:]] == [
                    step["segment_id"] for step in turn["sequence"]
                ]:
                    at_connectors = all(
                        abs(run[3] - self.share(run[0], step["connector_id"])) < 0.01
                        for run, step in zip(driven, turn["sequence"], strict=False)
                    )
                    if at_connectors and driven[-1][1] == turn["final_heading"]:
                        yield "banned turn", name

    def temptations(self, network):
        """Yield the nodes just before and after each ban, between which it is the short way."""
        links = network.links.to_crs(32613)
        for name, turn in self.bans:
            first, last = turn["sequence"][0], turn["sequence"][-1]
            ends = []
            for segment_id, connector, heading, end in (
                (name, first["connector_id"], turn["when"]["heading"], -1),
                (last["segment_id"], last["connector_id"], turn["final_heading"], 0),
            ):
                own = links[links.feature_id == segment_id]
                for at in range(len(own)):
                    ((_, way, *shares),) = self.runs(own.iloc[[at]])
                    if (
                        way == heading
                        and abs(shares[end] - self.share(segment_id, connector)) < 0.01
                    ):
                        ends.append(int(own.iloc[at]["from_node" if end else "to_node"]))
                        break
            if len(set(ends)) == 2:
                yield ends


def test_boulder_routes_obey_overtures_own_rules(real_data):
    file = real_data / "formats" / "overture_boulder_segments.parquet"
    judge, found = Judge(file), {}
    for obeys in (False, True):
        network = gh.Network.from_file(file, turn_restrictions=obeys)
        links, router = network.links.to_crs(32613), gh.Router(network)
        if not obeys:
            nodes, chance = sorted(set(links.from_node[links.connected])), random.Random(1)
            trips = [*judge.temptations(network), *(chance.sample(nodes, 2) for _ in range(30))]
        found[obeys], routed = [], 0
        for origin, destination in trips:
            try:
                trip = router.route(origin, destination, depart="2026-03-10T03:00", alternatives=0)
            except gh.NoRouteError:
                continue
            routed += 1
            found[obeys] += judge.faults(judge.runs(links.iloc[trip.fastest_links.link_id]))
        assert routed > 0.9 * len(trips)
    assert found[True] == []
    assert len(found[False]) > 100
    assert {kind for kind, _ in found[False]} == {"banned turn"}
