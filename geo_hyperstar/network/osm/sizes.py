"""Heights, widths, lengths and weights, as OSM writes them."""

import re

NO_LIMIT = ("none", "default", "no", "unsigned", "no_sign", "no_indications")
_FOOT_M, _INCH_M = 0.3048, 0.0254
_UNITS = {"": 1.0, "m": 1.0, "cm": 0.01, "t": 1.0, "kg": 0.001, "st": 0.907185, "lt": 1.016047}
_UNITS |= dict.fromkeys(("lb", "lbs"), 0.000453592) | dict.fromkeys(("ton", "tons", "tonnes"), 1.0)
_NUMBER = r"(\d+(?:\.\d+)?)"
_IMPERIAL = re.compile(rf"{_NUMBER}\s*(?:'|ft|feet)\s*(?:{_NUMBER}\s*(?:\"|''|in)?)?")
_METRIC = re.compile(rf"{_NUMBER}\s*([a-z]*)")


def size(text: str) -> float | None:
    """Return metres or tonnes, the least if several are listed, or None if none can be read."""
    sizes = [each for piece in re.split("[;|]", text) if (each := _one(piece.strip().lower()))]
    return min(sizes, default=None)


def _one(text: str) -> float | None:
    text = re.sub(r",(?=\d{3}\b)", "", text).replace(",", ".")
    text = text.replace("\N{PRIME}", "'").replace("\N{DOUBLE PRIME}", '"')
    if match := _IMPERIAL.fullmatch(text):
        return float(match[1]) * _FOOT_M + float(match[2] or 0) * _INCH_M
    if (match := _METRIC.fullmatch(text)) and match[2] in _UNITS:
        return float(match[1]) * _UNITS[match[2]]
    return None
