"""Speed limits and ferry durations, as OSM writes them."""

import math
import re

KPH_PER_MPH = 1.609344
_NO_LIMIT_KPH = 130.0  # the advisory speed on German motorways
_WALK_KPH = 7.0
_UNITS = {"mph": KPH_PER_MPH, "knots": 1.852}
_NUMBER = re.compile(r"(\d+(?:\.\d+)?)\s*(mph|knots|km/h|kmh|kph)?")
_ZONE = re.compile(r"([a-z]{2})(?:-\w+)?:(?:zone:?)?(\d+)")
_IMPLIED = re.compile(r"([a-z]{2})(?:-\w+)?:(\w+)")
# Kind of road -> the usual limit, and the countries that have another.
_IMPLIED_KPH: dict[str, tuple[float, dict[float, str]]] = {
    "urban": (50, {60: "by kz ru uz za", 30 * KPH_PER_MPH: "gb uk"}),
    "rural": (90, {70: "se", 80: "ch dk fi fr nl no", 100: "at de za", 60 * KPH_PER_MPH: "gb uk"}),
    "trunk": (100, {110: "cz fr hu it"}),
    "motorway": (
        130,
        {
            110: "by no ru se",
            120: "be ch es fi pt tr za",
            140: "bg pl",
            70 * KPH_PER_MPH: "gb uk",
        },
    ),
    "living_street": (20, {_WALK_KPH: "at de"}),
    "bicycle_road": (30, {}),
    "nsl_restricted": (30 * KPH_PER_MPH, {}),
    "nsl_single": (60 * KPH_PER_MPH, {}),
    "nsl_dual": (70 * KPH_PER_MPH, {}),
}
_CLOCK = re.compile(r"(\d+):(\d\d?)(?::(\d\d?))?")
_ISO_DURATION = re.compile(r"p(?:(\d+)d)?t?(?:(\d+)h)?(?:(\d+)m)?(?:(\d+)s)?")


def limit_kph(text: str, road_class: str) -> float:
    """Return a `maxspeed` value, the lowest if it lists several, or NaN if it gives no speed."""
    limits = (_one_limit(part.strip(), road_class) for part in re.split("[;|]", text.lower()))
    return min((limit for limit in limits if 1 <= limit <= 300), default=math.nan)


def _one_limit(text: str, road_class: str) -> float:
    if match := _NUMBER.fullmatch(text):
        return float(match[1]) * _UNITS.get(match[2], 1)
    if match := _ZONE.fullmatch(text):
        return float(match[2]) * (KPH_PER_MPH if match[1] in ("gb", "uk", "us") else 1)
    if (match := _IMPLIED.fullmatch(text)) and match[2] in _IMPLIED_KPH:
        usual, others = _IMPLIED_KPH[match[2]]
        return next((kph for kph, places in others.items() if match[1] in places.split()), usual)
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
