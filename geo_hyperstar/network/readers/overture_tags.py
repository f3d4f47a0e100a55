"""Overture's rules for a stretch of road, said in OSM's tags."""

from collections.abc import Iterator
from typing import Any

from geo_hyperstar.network.road_classes import CAR_CLASSES

Scoped = dict[str, Any]  # one of Overture's rules, perhaps with `when` and `between`
Properties = dict[str, list[Scoped]]

_MODES = {"car": "motorcar", "truck": "hgv"}  # the others have OSM's names
_WIDER_MODES = {
    "vehicle": ("access",),
    "motor_vehicle": ("access", "vehicle"),
    **dict.fromkeys(("motorcar", "hgv"), ("access", "vehicle", "motor_vehicle")),
}
_ACCESS = {"allowed": "yes", "denied": "no", "designated": "designated"}
_USERS = {
    "at_destination": "destination",
    "as_customer": "customers",
    "to_deliver": "delivery",
    "to_farm": "agricultural",
    "for_forestry": "forestry",
    "as_permitted": "permit",
    "as_disabled": "disabled",
    "as_employee": "employees",
}
_COMPARISONS = {
    "greater_than": ">",
    "greater_than_equal": ">=",
    "less_than": "<",
    "less_than_equal": "<=",
    "equal": "=",
}
_IN_METRES_OR_TONNES = {
    "in": 0.0254,
    "ft": 0.3048,
    "yd": 0.9144,
    "mi": 1609.344,
    "cm": 0.01,
    "m": 1,
    "km": 1000,
    "oz": 2.83495e-5,
    "lb": 4.53592e-4,
    "st": 0.907185,
    "lt": 1.016047,
    "g": 1e-6,
    "kg": 1e-3,
    "t": 1,
}
_SERVICES = ("driveway", "parking_aisle", "alley")


def stretch_tags(subtype: str, road_class: str, name: str, rules: Properties) -> dict[str, str]:
    """Return the tags of a stretch to which all these rules apply."""
    flags = {flag for rule in rules["road_flags"] for flag in _flags(rule)}
    subclass = _last(rules["subclass_rules"])
    highway = "road" if road_class in ("unknown", "") else road_class
    if (subclass == "link" or "is_link" in flags) and f"{highway}_link" in CAR_CLASSES:
        highway += "_link"
    if flags & {"is_under_construction", "is_abandoned"}:
        highway = "construction"
    names = [
        rule
        for rule in rules["names"]
        if rule.get("between") and rule.get("variant") == "common" and not rule.get("language")
    ]
    tags = {
        **{"road": {"highway": highway}, "water": {"route": "ferry"}}.get(subtype, {}),
        "service": subclass if subclass in _SERVICES else "",
        "bridge": "yes" * ("is_bridge" in flags),
        "tunnel": "yes" * ("is_tunnel" in flags),
        "layer": _last(rules["level_rules"]),
        "surface": _last(rules["road_surface"]).replace("unknown", ""),
        "name": _last(names) or name,
        "ref": "; ".join(dict.fromkeys(filter(None, map(_road_number, rules["routes"])))),
        **_speed_tags(rules["speed_limits"]),
        **_access_tags(rules["access_restrictions"]),
    }
    return {key: value for key, value in tags.items() if value}


def restriction_tags(rule: Scoped, kind: str) -> dict[str, str]:
    """Return the tags of the relation that would ban the same turn."""
    when = rule.get("when") or {}
    modes = ["permit"] if _users(when) else _modes(when)  # it binds only some users
    tags = {"type": "restriction"}
    for mode in modes:
        _put(tags, "restriction" if mode == "access" else f"restriction:{mode}", kind, when)
    return tags


def _flags(rule: Scoped) -> list[str]:
    return list(rule.get("values") or ())


def _last(rules: list[Scoped]) -> str:
    return str(rules[-1].get("value") or "") if rules else ""


def _road_number(route: Scoped) -> str:
    """American routes keep their letters in the network's name, as in US:CO and 93."""
    ref, network = str(route.get("ref") or ""), str(route.get("network") or "").split(":")
    return f"{network[1]} {ref}" if ref.isdigit() and network[:-1] == ["US"] else ref


def _modes(when: Scoped) -> list[str]:
    modes = [_MODES.get(mode, mode) for mode in when.get("mode") or ["access"]]
    has_many_axles = any(
        limit["dimension"] == "axle_count"
        and limit["value"] + (limit["comparison"] == "greater_than") > 2
        and not limit["comparison"].startswith("less")
        for limit in when.get("vehicle") or ()
    )
    if has_many_axles:
        return ["hgv"] if {*modes} & {"hgv", *_WIDER_MODES["hgv"]} else []
    return modes


def _users(when: Scoped) -> list[str]:
    users = (*(when.get("using") or ()), *(when.get("recognized") or ()))
    return [_USERS.get(user, "private") for user in users]


def _sizes(when: Scoped) -> Iterator[tuple[str, str, str]]:
    for limit in when.get("vehicle") or ():
        if limit["dimension"] != "axle_count":
            size = limit["value"] * _IN_METRES_OR_TONNES[limit.get("unit") or "m"]
            yield limit["dimension"], _COMPARISONS[limit["comparison"]], f"{round(size, 3):g}"


def _condition(when: Scoped) -> str:
    times = [f"({when['during']})"] if when.get("during") else []
    return " AND ".join([*times, *map("".join, _sizes(when))])


def _side(when: Scoped) -> str:
    return f":{when['heading']}" if when.get("heading") else ""


def _put(tags: dict[str, str], key: str, value: str, when: Scoped) -> None:
    """Set a tag, or add to its conditional form. In both schemes, a later rule wins."""
    timed = f"{key}:conditional"
    if condition := _condition(when):
        tags[timed] = "; ".join(filter(None, (tags.get(timed), f"{value} @ {condition}")))
    else:
        tags[key] = value
        tags.pop(timed, None)


def _speed_tags(rules: list[Scoped]) -> dict[str, str]:
    tags: dict[str, str] = {}
    for rule in rules:
        when, limit = rule.get("when") or {}, rule.get("max_speed") or {}
        if limit.get("value") and not _users(when):
            value = f"{limit['value']:g}" + " mph" * (limit.get("unit") == "mph")
            for mode in _modes(when):
                vehicle = "" if mode in ("motorcar", *_WIDER_MODES["motorcar"]) else f":{mode}"
                _put(tags, f"maxspeed{vehicle}{_side(when)}", value, when)
    return tags


def _access_tags(rules: list[Scoped]) -> dict[str, str]:
    """Rules with a heading come last: one that admits lorries does not lift a one-way street."""
    tags: dict[str, str] = {}
    shut = set()
    for rule in sorted(rules, key=lambda rule: bool(_side(rule.get("when") or {}))):
        when, value = rule.get("when") or {}, _ACCESS[rule["access_type"]]
        scopes = {name for name, scope in when.items() if scope}
        sizes = list(_sizes(when))
        if value == "no" and scopes == {"heading"} and not _is_lifted(when["heading"], rules):
            shut.add(when["heading"])
        elif value == "no" and scopes == {"vehicle"} and _is_upper_limit(when, sizes):
            key, size = f"max{sizes[0][0]}", sizes[0][2]
            tags[key] = min(tags.get(key, size), size, key=float)
        elif not (value == "no" and _users(when)):  # that would shut out only those users
            for mode in _modes(when):
                _put_access(tags, mode, value, when)
    if len(shut) == 2:
        return {"oneway": "no", "access": "no"}
    return tags | {"oneway": "yes" if "backward" in shut else "-1" if shut else "no"}


def _is_upper_limit(when: Scoped, sizes: list[tuple[str, str, str]]) -> bool:
    return len(when["vehicle"]) == len(sizes) == 1 and sizes[0][1] == ">"


def _is_lifted(heading: str, rules: list[Scoped]) -> bool:
    """Return whether some motor traffic may go against a one-way street."""
    scopes = [rule.get("when") or {} for rule in rules if rule["access_type"] != "denied"]
    return any(
        when.get("heading") == heading and {*_modes(when)} & {"access", *_WIDER_MODES}
        for when in scopes
    )


def _put_access(tags: dict[str, str], mode: str, value: str, when: Scoped) -> None:
    key = mode + _side(when)
    if users := _users(when):
        # Allowing some users alone, as Overture says "private", shuts out the rest.
        if _condition(when):
            value = min(users, key=lambda user: user not in ("destination", "customers"))
        else:
            value = ";".join(filter(None, (tags.get(key), *users)))
    _put(tags, key, value, when)
    if value == "no":  # in OSM the narrower mode would win, though its rule came first
        named = {other.partition(":")[0] for other in tags}
        for narrower, wider in _WIDER_MODES.items():
            if narrower in named and mode in wider:
                _put(tags, narrower + _side(when), value, when)
