"""The judge's own reading of who may use a road. It shares no rule with the package.

Where a tag holds only at some times, it gives no verdict.
"""

import re

# From the most specific.
MODES = {
    "car": ("motorcar", "motor_vehicle", "vehicle"),
    "truck": ("hgv", "motor_vehicle", "vehicle"),
}
SIZES = {
    "car": {"maxheight": 1.8, "maxwidth": 1.8, "maxlength": 4.8, "maxweight": 2},
    "truck": {"maxheight": 4, "maxwidth": 2.55, "maxlength": 16.5, "maxweight": 40},
}
STREETS = re.compile(
    "(motorway|trunk|primary|secondary|tertiary)(_link)?|unclassified|residential|living_street"
)
PRIVATE = ("private", "permit")
_LOCAL = (*PRIVATE, "destination", "customers", "delivery")
_CLOSED = ("no", "agricultural", "forestry", "emergency", "psv", "bus", "taxi")
_ACCESS = re.compile("access|vehicle|motorcar|hgv")
_DOUBTFUL = re.compile("(access|vehicle|motor|hgv|goods|max[hwla]|hov|oneway:|smooth|season).*")


def access_value(tags, vehicle, side=""):
    """Return the value that binds a vehicle, or None if there is none or it changes."""
    if not _ACCESS.search(" ".join(tags)):  # as on most roads
        return None
    for mode in (*MODES[vehicle], "access"):
        if any(key.startswith(mode) and key.endswith(":conditional") for key in tags):
            return None
        if value := tags.get(mode + side, tags.get(mode)):
            return value
    return None


def ban(tags, vehicle, side=""):
    """Return what keeps a vehicle out altogether: "access", a limit's key, or None."""
    if access_value(tags, vehicle, side) in _CLOSED:
        return "access"
    for key, own in SIZES[vehicle].items():
        if key not in tags and f"{key}:physical" not in tags:
            continue
        is_plain = not any(
            other.startswith(f"{key}:") and "physical" not in other for other in tags
        )
        limits = (tags.get(key, "") * is_plain, tags.get(f"{key}:physical", ""))
        if any(own > _metres_or_tonnes(limit) for limit in limits):
            return key
    return None


def is_local(tags, vehicle, side=""):
    return access_value(tags, vehicle, side) in _LOCAL


def is_surely_open(tags):
    """Whether a way is an ordinary street, with no tag that could keep anyone out."""
    return STREETS.fullmatch(tags.get("highway", "")) and not any(
        (_DOUBTFUL.match(key) and value != "yes") or key == "area" for key, value in tags.items()
    )


def _metres_or_tonnes(text):
    if feet := re.fullmatch(r"(\d+)' ?(?:(\d+)\")?", text):
        return (12 * int(feet[1]) + int(feet[2] or 0)) * 0.0254
    metric = re.fullmatch(r"(\d+(?:[.,]\d\d?)?) ?[mt]?", text)
    return (metric and float(metric[1].replace(",", "."))) or float("inf")
