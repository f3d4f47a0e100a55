import math

import pytest

from geo_hyperstar.network.osm.conditions import clauses
from geo_hyperstar.network.osm.nodes import Controls
from geo_hyperstar.network.osm.speeds import duration_s, limit_kph
from geo_hyperstar.network.osm.tags import way_rule
from geo_hyperstar.network.roads import LinkFlag
from geo_hyperstar.network.schedules import ALL_WEEK
from geo_hyperstar.network.vehicle import CAR
from tests.network.small_maps import minute


def tags_of(text):
    return dict(item.split("=", 1) for item in text.split(" & ") if item)


def state(text, at=0):
    """Forwards then backwards: o for open, l for local traffic only, x for closed."""
    rule = way_rule({"highway": "residential"} | tags_of(text))
    sides = (rule.forward, rule.backward)
    return "".join("x" if s.closed >> at & 1 else "l" if s.local >> at & 1 else "o" for s in sides)


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ("", "oo"),
        ("highway=footway", "xx"),
        ("highway=track", "xx"),
        ("highway=construction", "xx"),
        ("area=yes", "xx"),
        ("highway=service", "oo"),
        ("highway=service & service=emergency_access", "xx"),
        ("access=no", "xx"),
        ("access=private", "ll"),
        ("oneway=-1; yes", "ox"),
        ("access=no & motorcar=yes", "oo"),
        ("motorcar=no & access=yes", "xx"),
        ("access=no & vehicle=yes & motor_vehicle=destination", "ll"),
        ("vehicle=no & motor_vehicle=private & motorcar=permissive", "oo"),
        ("access=destination & motor_vehicle=yes", "oo"),
        ("motor_vehicle=agricultural; destination", "ll"),
        ("motor_vehicle=agricultural;forestry", "xx"),
        ("motor_vehicle:backward=no", "ox"),
        ("access=nur Anwohner", "ll"),
        ("access=no & motorcar=perhaps", "xx"),
        ("hgv=no & bicycle=no", "oo"),
        ("oneway=yes", "ox"),
        ("oneway=-1", "xo"),
        ("oneway=reversible", "xx"),
        ("oneway=alternating", "oo"),
        ("oneway=yes;no", "ox"),
        ("oneway=yes & oneway:bicycle=no", "ox"),
        ("oneway=yes & oneway:motorcar=no", "oo"),
        ("junction=roundabout", "ox"),
        ("junction=circular", "ox"),
        ("highway=motorway", "ox"),
        ("highway=motorway & oneway=no", "oo"),
        ("junction=roundabout & oneway=no", "oo"),
        ("route=ferry", "oo"),
        ("route=ferry & foot=yes", "xx"),
        ("route=ferry & foot=yes & motorcar=yes", "oo"),
        ("route=ferry & motor_vehicle=no", "xx"),
    ],
)
def test_access_and_direction(tags, expected):
    assert state(tags) == expected


@pytest.mark.parametrize(
    ("tags", "at_eight", "at_noon"),
    [
        ("access:conditional=no @ (Mo-Fr 07:00-09:00)", "xx", "oo"),
        ("access=no & motor_vehicle:conditional=yes @ (07:00-09:00)", "oo", "xx"),
        ("motorcar=yes & access:conditional=no @ (07:00-09:00)", "oo", "oo"),
        ("vehicle:conditional=destination @ 07:00-09:00", "ll", "oo"),
        ("access=destination & access:conditional=yes @ 07:00-09:00", "oo", "ll"),
        ("motor_vehicle:forward:conditional=no @(Mo-Fr 07:30-09:30; PH off)", "xo", "oo"),
        ("oneway:conditional=yes @ (07:00-09:00)", "ox", "oo"),
        ("oneway=yes & oneway:conditional=-1 @ (07:00-09:00)", "xo", "ox"),
        ("oneway=reversible & oneway:conditional=yes @ 07:00-09:00", "ox", "xx"),
        ("access:conditional=no @ 06:00-13:00; yes @ 11:00-14:00", "xx", "oo"),
        ("access:conditional=no @ (7:30-19:00 AND weight>7.5)", "oo", "oo"),
        ("access:conditional=no @ (7:30-09:00 AND weight<3.5)", "xx", "oo"),
        ("access=no & access:conditional=yes @ permit_holder", "xx", "xx"),
        # What cannot be read widens no ban, and is no use in a permission.
        ("access:conditional=no @ snow", "oo", "oo"),
        ("access:conditional=no @ (Mo-Fr 07:30-09:30; SH off)", "xx", "oo"),
        ("access:conditional=no @ (07:30-09:30; market days)", "xx", "oo"),
        ("access:conditional=no @ (school days 07:30-09:30)", "xx", "oo"),
        ("access=no & access:conditional=yes @ (07:30-09:30; SH off)", "xx", "xx"),
        ("access=no & access:conditional=yes @ (destination AND 07:00-09:00)", "ll", "xx"),
        ("hov:conditional=designated @ (Mo-Fr 06:00-09:00)", "xx", "oo"),
        ("motor_vehicle:conditional=no @ (07:00-09:00 AND occupants=1)", "xx", "oo"),
        ("access:conditional=no @ (wet AND 07:00-09:00)", "xx", "oo"),
        ("oneway:conditional=-1 @ (sunset-sunrise)", "oo", "oo"),
    ],
)
def test_conditions(tags, at_eight, at_noon):
    assert state(tags, minute("Tu", "08:00")) == at_eight
    assert state(tags, minute("Tu", "12:00")) == at_noon


@pytest.mark.parametrize(
    ("text", "hours", "inside", "outside"),
    [
        ("Mo-Fr 07:00-09:00,16:00-18:30", 22.5, "Fr 18:29", "Fr 18:30"),
        ("22:00-06:00", 56, "Mo 05:59", "Mo 06:00"),
        ("Su 22:00-02:00", 4, "Mo 01:00", "Su 01:00"),
        ("Sa-Mo", 72, "Mo 23:59", "Tu 00:00"),
        ("Sa,Su,PH 07:00-20:00", 26, "Su 07:00", "Mo 08:00"),
        ("Mo-Fr 08:00-10:00; We off", 8, "Th 08:00", "We 08:00"),
        ("Mo-Fr 08:00-18:00; We 08:00-12:00", 44, "We 11:00", "We 13:00"),
        ("Mo-Fr 08:00-10:00, We 14:00-15:00", 11, "We 08:00", "Th 14:00"),
        ("07:30-09:00; 13:00-16:00; Su PH Off", 27, "Sa 08:00", "Su 08:00"),
        ("Sa14:00-24:00;Su", 34, "Su 03:00", "Sa 13:59"),
        ("Mo 19:00-00:00", 5, "Mo 23:59", "Tu 00:00"),
        ("24/7; Tu 10:00-11:00 off", 167, "Tu 11:00", "Tu 10:00"),
    ],
)
def test_times(text, hours, inside, outside):
    ((_, when, *_),) = clauses(f"no @ ({text})", CAR)
    assert when.surely == when.possibly
    assert when.surely.bit_count() == hours * 60
    assert when.surely >> minute(*inside.split()) & 1
    assert not when.surely >> minute(*outside.split()) & 1


@pytest.mark.parametrize("text", ["when flashing", "25:00-26:00", "", "SH", "Mo[9]x"])
def test_unreadable_times_are_counted(text):
    rule = way_rule({"highway": "primary", "access:conditional": f"no @ ({text})"})
    assert rule.drivable
    assert "conditions_unreadable" in rule.notes


@pytest.mark.parametrize(
    ("text", "road_class", "kph"),
    [
        ("50", "primary", 50),
        ("30 mph", "primary", 48.28),
        ("10 knots", "ferry", 18.52),
        ("70|100", "trunk", 70),
        ("50;80", "primary", 50),
        ("RU:urban", "primary", 60),
        ("DE:rural", "primary", 100),
        ("BE-VLG:rural", "primary", 70),
        ("BE-BRU:urban", "primary", 30),
        ("BE-WAL:rural", "primary", 90),
        ("DE:zone30", "residential", 30),
        ("DE:zone:30", "residential", 30),
        ("GB:nsl_single", "primary", 96.56),
        ("walk", "living_street", 7),
        ("none", "motorway", 130),
        ("none", "residential", math.nan),
        ("signals", "motorway", math.nan),
        ("0", "primary", math.nan),
        ("-30", "primary", math.nan),
    ],
)
def test_speed_limits(text, road_class, kph):
    assert limit_kph(text, road_class) == pytest.approx(kph, abs=0.01, nan_ok=True)


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("20", 1200),
        ("01:30", 5400),
        ("0:02:30", 150),
        ("PT1H5M", 3900),
        ("0", math.nan),
        ("a while", math.nan),
    ],
)
def test_durations(text, seconds):
    assert duration_s(text) == pytest.approx(seconds, nan_ok=True)


@pytest.mark.parametrize(
    ("tags", "blocks"),
    [
        ("barrier=bollard", True),
        ("barrier=bollard & bicycle=yes", True),
        ("barrier=bollard & motor_vehicle=yes", False),
        ("barrier=gate", False),
        ("barrier=gate & access=private", False),
        ("barrier=block & access=private", True),
        ("barrier=height_restrictor & maxheight=1.5", True),
        ("barrier=height_restrictor & maxheight=2.1", False),
        ("barrier=gate & locked=yes", True),
        ("barrier=lift_gate & access=no & motorcar=yes", False),
        ("barrier=toll_booth", False),
    ],
)
def test_barriers(tags, blocks):
    controls = Controls()
    controls.add(7, tags_of(tags))
    assert controls.barriers == ({7: ALL_WEEK} if blocks else {})


@pytest.mark.parametrize(
    ("tags", "flags"),
    [
        ("highway=motorway_link & toll=yes", LinkFlag.MOTORWAY | LinkFlag.TOLL),
        ("highway=trunk & toll=yes & toll:motorcar=no & tunnel=yes", LinkFlag.TUNNEL),
        ("highway=primary & toll:hgv=yes & junction=roundabout", LinkFlag.ROUNDABOUT),
        ("route=ferry", LinkFlag.FERRY),
    ],
)
def test_flags(tags, flags):
    assert way_rule(tags_of(tags)).flags == flags
