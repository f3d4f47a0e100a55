"""The roles that columns of observations play, and the names that need no mapping."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from geo_hyperstar.errors import GeoHyperstarError, suggestion
from geo_hyperstar.inputs.tables.headers import has_word, header_key, header_words
from geo_hyperstar.profiles.calibration.slots import Slot, read_slot

_SIDES = {"from": ("from", "start", "begin"), "to": ("to", "end")}
AXES = {"lat": ("lat", "latitude"), "lon": ("lon", "longitude", "lng", "long")}
ENDS = ("from_lat", "from_lon", "to_lat", "to_lon")
USUAL_NAMES: dict[str, tuple[str, ...]] = {
    "from_node": ("from_node", "from_osm_node", "osm_start_node_id", "u"),
    "to_node": ("to_node", "to_osm_node", "osm_end_node_id", "v"),
    "feature_id": ("feature_id", "id"),
    "osm_way_id": ("osm_way_id", "way_id", "osmid"),
    "link_id": ("link_id",),
    "segment_id": ("tmc_code", "tmc", "xd_id", "xd", "xdsegid", "segment_id", "seg_id", "segment"),
    **{
        f"{side}_{axis}": tuple(
            name for a in starts for b in ends for name in (f"{a}_{b}", f"{b}_{a}")
        )
        for side, starts in _SIDES.items()
        for axis, ends in AXES.items()
    },
    "geometry": ("geometry", "wkt", "geometry_wkt", "geom", "the_geom", "wkt_geom", "linestring"),
    "length": (
        *("miles", "kilometers", "kilometres", "km", "meters", "metres"),
        *(
            f"{name}{unit}"
            for unit in ("_m", "_meters", "_metres", "_km", "_mi", "_miles", "_ft", "_feet", "")
            for name in ("length", "segment_length", "distance")
        ),
    ),
    "time": ("utc_timestamp", "timestamp", "datetime", "time", "measurement_tstamp"),
    "date": ("date",),
    "day": (
        *("day_type", "day_of_week", "dow", "day_name", "weekday", "days", "day"),
        *("is_weekend", "weekend", "is_weekday"),
    ),
    "end": (
        *("end_time", "end_timestamp", "end_datetime", "time_end", "to_time", "time_to", "until"),
        *("period_end", "interval_end", "end_hour", "hour_end", "to_hour", "hour_to"),
    ),
    "duration": (
        *(
            name + unit
            for name in ("duration", "interval", "period", "span")
            for unit in ("_s", "_sec", "_seconds", "_min", "_mins", "_minutes", "_h", "_hours")
        ),
        "duration",
    ),
    "travel_time": (
        *("travel_time_s", "travel_time_min", "travel_time"),
        *("travel_time_seconds", "travel_time_minutes"),
    ),
    "speed": (
        *("speed_kph", "speed_kmh", "speed_kph_mean", "speed_mph", "speed_mph_mean", "speed_mps"),
        "speed",
    ),
    "count": ("vehicle_count",),
}
# These hold the time only in a table with no better column for it.
PERIOD_NAMES = (
    *("start_time", "time_start", "from_time", "time_from", "period_start", "interval_start"),
    *("start_hour", "hour_start", "from_hour", "hour_from", "start", "time_of_day", "tod"),
    *("hour_of_day", "hour", "hours", "hr", "time_period", "time_range", "time_slot", "time_bin"),
    *("period", "interval", "slot"),
)
# A column with one of these words describes the road or the spread, and is no reading.
_NO_READING = r"limit|max|maximum|posted|free|freeflow|ref|reference|std|stddev|sd|units?|p\d+"


@dataclass(frozen=True)
class Reading:
    """The user's say in how observations are read. `Profile.from_observations` describes it."""

    columns: Mapping[str, str] | None
    unit: str | None
    timezone: str | None
    date_order: str | None


def checked_roles(columns: object) -> tuple[dict[str, str], dict[str, Slot]]:
    """Return the user's names by role, and the hours that were given for names of periods."""
    if not isinstance(columns, Mapping | None):
        raise GeoHyperstarError("columns must map roles to names, such as {'time': 'TIMESTAMP'}.")
    chosen, periods = {}, {}
    for role, name in (columns or {}).items():
        if role in USUAL_NAMES:
            chosen[role] = str(name)
        elif (found := read_slot(str(role))) and any(found[0]) and not found[1]:
            periods[str(name)] = found[0]
        else:
            raise GeoHyperstarError(
                f"No column has the role {role!r}. {suggestion(role, USUAL_NAMES)}"
            )
    return chosen, periods


def is_speed(header: str) -> bool:
    """Return whether a column seems to hold observed speeds."""
    is_like = has_word(header, "speed|spd|velocity|km?ph|kmh|mph")
    return is_like and not has_word(header, _NO_READING)


def is_travel_time(header: str) -> bool:
    """Return whether a column seems to hold observed travel times."""
    is_like = has_word(header, "duration") or "traveltime" in header_key(header)
    return is_like and not has_word(header, _NO_READING)


def is_time(header: str) -> bool:
    """A usual name with its zone or format beside it, such as "Time (UTC+1)" or "local_time"."""
    fillers = {"local", "utc", "gmt", "date", "start"}
    words = set(header_words(header.partition("(")[0])) - fillers
    words = {word for word in words if not word.isdecimal()}
    return len(words) == 1 and words <= {"time", "timestamp", "datetime"}


def has_role(headers: Iterable[str], names: Iterable[str]) -> bool:
    """Return whether any header is one of a role's names, however it is spelt."""
    return not set(map(header_key, headers)).isdisjoint(map(header_key, names))
