"""Latitudes and longitudes in their usual spellings, typed or in a cell. No pandas is imported."""

import re
import unicodedata

LATITUDE, LONGITUDE = "NS", "EW"  # an axis goes by its hemispheres

_SIGNS = str.maketrans(
    dict.fromkeys("\N{MINUS SIGN}\N{EN DASH}", "-")
    | dict.fromkeys("\N{MASCULINE ORDINAL INDICATOR}\N{RING ABOVE}", "°")
    | dict.fromkeys("\N{PRIME}\N{RIGHT SINGLE QUOTATION MARK}\N{ACUTE ACCENT}", "'")
    | dict.fromkeys("\N{DOUBLE PRIME}\N{RIGHT DOUBLE QUOTATION MARK}", '"')
)
_NUMBER = r"(?:\d+(?:[.,]\d+|\.)?|\.\d+)"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW])? ?(?P<sign>[-+])?(?P<degrees>{_NUMBER}(?:E[-+]?\d+)?)"
    rf"(?:(?P<mark> ?° ?| )(?:(?P<minutes>{_NUMBER})(?:(?: ?' ?| )"
    rf"(?:(?P<seconds>{_NUMBER})(?: ?\"|'')?)?)?)?)? ?(?P<after>[NSEW])?"
)
_LONGEST = 100


def read_angle(text: str, axis: str) -> float | None:
    """Return the degrees of "-8.61", "8,61° W" or "8°36'36"W", or None for anything else."""
    angle = _angle(_plain(text))
    return angle[0] if angle and angle[1] in axis else None


def read_point(text: str) -> tuple[float, float] | None:
    """Return (latitude, longitude), or None unless the text can be read in just one way.

    Latitude comes first, unless hemispheres or a WKT POINT say otherwise.
    """
    text = _plain(text).removeprefix("GEO:")
    if wkt := re.fullmatch(r"POINT ?\( ?(\S+) (\S+) ?\)", text):
        text = f"{wkt[2]} {wkt[1]}"
    text = text.strip("()[] ")
    readings = set()
    for gap in re.finditer(r" ?[,;/] ?| |(?<=[NSEW])", text) if len(text) <= _LONGEST else ():
        halves = text[: gap.start()], text[gap.end() :]
        first, second = map(_angle, halves)
        # In 41,15,8 nothing tells a decimal comma from the one between the numbers.
        if first is None or second is None or (gap[0] == "," and "," in "".join(halves)):
            continue
        if not first[1] and not second[1] and gap[0] != "/":
            readings.add((first[0], second[0]))
        for lat, lon in ((first, second), (second, first)):
            if lat[1] in tuple(LATITUDE) and lon[1] in tuple(LONGITUDE):
                readings.add((lat[0], lon[0]))
    return readings.pop() if len(readings) == 1 else None


def _plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text.translate(_SIGNS)).upper().split())


def _angle(text: str) -> tuple[float, str] | None:
    """Return signed degrees, and the hemisphere or ""."""
    if not (match := _ANGLE.fullmatch(text)) or (match["before"] and match["after"]):
        return None
    side = match["before"] or match["after"] or ""
    degrees, minutes, seconds = (
        float((match[part] or "0").replace(",", ".")) for part in ("degrees", "minutes", "seconds")
    )
    if match["minutes"] and (degrees % 1 or not (side or "°" in match["mark"])):
        return None
    if minutes >= 60 or seconds > 60 or (seconds and minutes % 1):
        return None
    size = degrees + minutes / 60 + seconds / 3600
    return -size if match["sign"] == "-" or side in ("S", "W") else size, side
