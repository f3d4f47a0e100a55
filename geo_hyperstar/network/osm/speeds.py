"""Speed limits, surfaces and ferry durations, as OSM writes them."""

import math
import re

from geo_hyperstar.network.osm.access import Tags, own_modes, values
from geo_hyperstar.network.schedules import ALL_WEEK, Schedule
from geo_hyperstar.network.vehicle import Vehicle

KPH_PER_MPH = 1.609344
_NO_LIMIT_KPH = 130.0  # the advisory speed on German motorways
_WALK_KPH = 7.0
_UNITS = {"mph": KPH_PER_MPH, "knots": 1.852}
_NUMBER = re.compile(r"(\d+(?:\.\d+)?)\s*(mph|knots|km/h|kmh|kph)?")
_ZONE = re.compile(r"([a-z]{2})(?:-\w+)?:(?:(?:zone|speed):?)?(\d+)")
_IMPLIED = re.compile(r"(([a-z]{2})(?:-\w+)?):(\w+)")
_MPH = KPH_PER_MPH
# Kind of road -> the usual limit, and the countries or regions that have another.
_IMPLIED_KPH: dict[str, tuple[float, dict[float, str]]] = {
    "urban": (50, {30: "be-bru", 20 * _MPH: "gb-wls", 30 * _MPH: "gb uk", 60: "by kz ru uz za"}),
    "rural": (
        90,
        {70: "be-bru be-vlg se", 80: "ch dk fi fr ie nl no", 100: "at de za", 60 * _MPH: "gb uk"},
    ),
    "trunk": (100, {110: "cz fr hu it", 120: "be"}),
    "motorroad": (100, {}),
    "motorway": (
        130,
        {110: "by no ru se", 120: "be ch es fi ie pt tr za", 140: "bg pl", 70 * _MPH: "gb uk"},
    ),
    "living_street": (20, {_WALK_KPH: "at de"}),
    "bicycle_road": (30, {}),
    "cyclestreet": (30, {}),
    "nsl_restricted": (30 * _MPH, {20 * _MPH: "gb-wls"}),
    "nsl_single": (60 * _MPH, {}),
    "nsl_dual": (70 * _MPH, {}),
}
_IMPLYING_KEYS = ("maxspeed:type", "source:maxspeed", "zone:maxspeed", "zone:traffic")
_SLOW_STREETS = ("bicycle_road", "cyclestreet", "living_street")
# The most that a car drives on a poor road, in km/h.
_SURFACE_KPH = {
    key: {value: kph for kph, names in by_speed.items() for value in names.split()}
    for key, by_speed in {
        "surface": {
            60: "compacted fine_gravel paving_stones bricks wood metal",
            45: "sett",
            40: "unpaved gravel pebblestone dirt earth ground grass_paver",
            30: "cobblestone unhewn_cobblestone cobblestone:flattened ice snow",
            20: "grass sand rock rocky stone woodchips",
            10: "mud",
        },
        "smoothness": {40: "bad", 20: "very_bad", 10: "horrible"},
        "tracktype": {40: "grade2", 30: "grade3", 20: "grade4 grade5"},
        "ford": {10: "yes"},
    }.items()
}
SPEED_KEYS = (
    *(key + end for key in _IMPLYING_KEYS for end in ("", ":forward", ":backward")),
    *_SLOW_STREETS,
    *_SURFACE_KPH,
)
_CLOCK = re.compile(r"(\d+):(\d\d?)(?::(\d\d?))?")
_ISO_DURATION = re.compile(r"p(?:(\d+)d)?t?(?:(\d+)h)?(?:(\d+)m)?(?:(\d+)s)?")


def speed_limits(
    tags: Tags, side: str, road_class: str, vehicle: Vehicle, notes: set[str]
) -> tuple[float, tuple[tuple[Schedule, float], ...]]:
    """Return the usual limit along one side, or NaN, and those that replace it at set times."""
    kph, timed = math.nan, list[tuple[Schedule, float]]()
    for mode in ("", f":{own_modes(vehicle)[-1]}"):
        general_kph = kph if kph > 0 else math.inf  # a limit for lorries is never the higher
        for key in (f"maxspeed{mode}", f"maxspeed{mode}{side}"):
            for value, when, *_ in values(tags, key, vehicle, notes):
                if math.isnan(limit := min(limit_kph(value, road_class), general_kph)):
                    notes.add("speed_limits_unreadable")
                elif when.surely == ALL_WEEK:
                    kph, timed = limit, [(times, min(other, limit)) for times, other in timed]
                elif when.surely:
                    timed = [(times & ~when.surely, other) for times, other in timed]
                    timed.append((when.surely, limit))
        kph = kph if kph > 0 else _implied_kph(tags, side, road_class)
    return kph, tuple((times, other) for times, other in timed if times and other != kph)


def _implied_kph(tags: Tags, side: str, road_class: str) -> float:
    texts = [tags[key + end] for key in _IMPLYING_KEYS for end in (side, "") if key + end in tags]
    texts += [f"xx:{key}" for key in _SLOW_STREETS if tags.get(key) == "yes"]
    return next((kph for text in texts if (kph := limit_kph(text, road_class)) > 0), math.nan)


def surface_kph(tags: Tags) -> float:
    """Return the most that the state of a road allows."""
    return min(
        by_value.get(value.strip(), math.inf)
        for key, by_value in _SURFACE_KPH.items()
        for value in tags.get(key, "").split(";")
    )


def limit_kph(text: str, road_class: str) -> float:
    """Return a `maxspeed` value, the lowest if it lists several, or NaN if it gives no speed."""
    limits = (_one_limit(part.strip(), road_class) for part in re.split("[;|]", text.lower()))
    return min((limit for limit in limits if 1 <= limit <= 300), default=math.nan)


def _one_limit(text: str, road_class: str) -> float:
    if match := _NUMBER.fullmatch(text):
        return float(match[1]) * _UNITS.get(match[2], 1)
    if match := _ZONE.fullmatch(text):
        return float(match[2]) * (KPH_PER_MPH if match[1] in ("gb", "uk", "us") else 1)
    if (match := _IMPLIED.fullmatch(text)) and match[3] in _IMPLIED_KPH:
        usual, others = _IMPLIED_KPH[match[3]]
        by_place = {place: kph for kph, places in others.items() for place in places.split()}
        return by_place.get(match[1], by_place.get(match[2], usual))
    if text == "none" and road_class in ("motorway", "trunk"):
        return _NO_LIMIT_KPH
    return _WALK_KPH if text.rpartition(":")[2] == "walk" else math.nan


def duration_s(text: str) -> float:
    """Return a `duration` value (minutes, h:mm, h:mm:ss or ISO 8601), or NaN."""
    text = text.strip().lower()
    seconds = 0.0
    if match := re.fullmatch(r"(\d+(?:\.\d+)?)\s*(?:min(?:utes|s)?)?", text):
        seconds = float(match[1]) * 60
    elif match := _CLOCK.fullmatch(text) or _ISO_DURATION.fullmatch(text):
        parts = zip(reversed(match.groups()), (1, 60, 3600, 86400), strict=False)
        seconds = sum(float(part or 0) * unit for part, unit in parts)
    return seconds if 0 < seconds < math.inf else math.nan
