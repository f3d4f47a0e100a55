"""Reading a table of origins and destinations: a demand table, or a list of trips."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from geo_hyperstar.analysis.memory import require_memory
from geo_hyperstar.analysis.place_sets import PlaceSet
from geo_hyperstar.analysis.reading.places import (
    LAT,
    LON,
    NODE,
    place_columns,
    read_places,
    read_zones,
    table_places,
)
from geo_hyperstar.analysis.reading.row_ids import (
    NAME_THE_COLUMN,
    RowIds,
    counted_ids,
    index_ids,
    label_ids,
)
from geo_hyperstar.analysis.reading.row_times import DEPART, row_departures
from geo_hyperstar.analysis.run.job import digest
from geo_hyperstar.arrays import Floats, Ids
from geo_hyperstar.errors import GeoHyperstarError, notices
from geo_hyperstar.inputs.tables.footers import without_footers
from geo_hyperstar.inputs.tables.headers import looks_like_id, looks_like_name, looks_like_time
from geo_hyperstar.inputs.tables.omx import is_omx, read_omx_table
from geo_hyperstar.inputs.tables.sources import read_table
from geo_hyperstar.inputs.tables.square import read_square
from geo_hyperstar.inputs.tables.table import Table, plain_ids
from geo_hyperstar.network.roads import Roads
from geo_hyperstar.routing.clock import Time, local_time

_SIDES = (("from", "origin", "start", "o", "orig"), ("to", "destination", "dest", "end", "d"))
_DEMAND = ("demand", "trips", "flow", "volume", "vehicles", "count")
_PAIR_BYTES = 80
_TRIP_ID = ("trip_id", "id", "trip")


@dataclass(frozen=True, eq=False)
class Pairs:
    """For each row of a table, its two places and its departure."""

    origins: PlaceSet
    destinations: PlaceSet
    origin: Ids  # by row, into `origins`
    destination: Ids
    depart_s: Floats  # epoch seconds

    def inputs(self) -> dict[str, str]:
        """Return the `Job.inputs` that come with the pairs."""
        return {
            "origins": digest(self.origins, self.origin),
            "destinations": digest(self.destinations, self.destination),
            "departures": digest(self.depart_s),
        }


@dataclass(frozen=True)
class PairOptions:
    """The user's say in how a table of pairs is read. `Router.loads` describes it."""

    zones: Any = None
    id_column: str | None = None
    depart: Time | None = None
    date_order: str | None = None


def read_demand(source: Any, roads: Roads, options: PairOptions) -> tuple[Pairs, Floats]:
    """Return the pairs and their trips, from a row for each pair or from a square matrix."""
    if is_omx(source):
        table = read_omx_table(source, "demand")
        trips = table.numbers("demand", low=0)
        return _pairs(table, roads, options, may_lack_time=False), trips
    try:
        table = _read(source, "demand", _DEMAND)
        if (column := table.find(*_DEMAND)) is None:
            raise GeoHyperstarError(
                f"There is no column 'demand' in {table.label}, which has:"
                f" {', '.join(table.headers[:12])}. Give from_id, to_id and demand for each pair,"
                " or a square matrix with the zones' ids down its side and along its top."
            )
    except GeoHyperstarError:
        if (square := read_square(source, "demand")) is None:
            raise
        table, column = square, "demand"
    else:
        table = _without_footers(table)
    trips = table.numbers(column, low=0)
    if others := [other for name in _DEMAND if (other := table.find(name)) not in (None, column)]:
        notices.warning(f"In {table.label}, the demand is {column!r}, and not {others[0]!r}.")
    pairs = _pairs(table, roads, options, may_lack_time=False)
    _warn_of_unused(table)
    return pairs, trips


def every_pair(roads: Roads, options: PairOptions) -> tuple[Pairs, Floats]:
    """Return one trip from each zone to each other zone."""
    if options.zones is None:
        raise GeoHyperstarError("Give a demand table, or zones so that every pair counts once.")
    (zones,) = read_places({"zones": options.zones}, roads, options.id_column)
    count = len(zones.ids)
    if count < 2:
        raise GeoHyperstarError("With no demand table, give two zones or more.")
    require_memory(count**2 * _PAIR_BYTES, "Every pair of zones", "Give a demand table.")
    origin, destination = np.nonzero(~np.eye(count, dtype=bool))
    depart_s = local_time(options.depart, ZoneInfo(roads.timezone), "The departure").timestamp()
    pairs = Pairs(zones, zones, origin, destination, np.full(len(origin), depart_s))
    return pairs, np.ones(len(origin))


def read_trips(
    source: Any, roads: Roads, options: PairOptions, *, may_lack_time: bool = False
) -> tuple[Pairs, RowIds]:
    """Return the trips and their ids. With `may_lack_time`, a trip with no departure has NaN."""
    table = _without_footers(_read(source, "trips", _TRIP_ID))
    pairs = _pairs(table, roads, options, may_lack_time=may_lack_time)
    is_file = not isinstance(source, pd.DataFrame)
    numbers = counted_ids(table) if is_file else index_ids(table)
    ids = label_ids(table, _TRIP_ID, numbers, is_file=is_file)
    _warn_of_unused(table)
    return pairs, ids


def _end_names() -> list[str]:
    return [
        name for side in _SIDES for name in (*_zone_names(side), *_names(side, LAT + LON + NODE))
    ]


def _without_footers(table: Table) -> Table:
    return without_footers(table, list(dict.fromkeys(filter(None, map(table.find, _end_names())))))


def _read(source: Any, what: str, more_names: Iterable[str]) -> Table:
    return read_table(
        source,
        what,
        [*_end_names(), *DEPART, *more_names],
        spare=lambda name: looks_like_time(name) or looks_like_id(name) or looks_like_name(name),
    )


def _warn_of_unused(table: Table) -> None:
    table.warn_of_unused("A row's own departure belongs in a column named 'depart'.")


def _pairs(table: Table, roads: Roads, options: PairOptions, *, may_lack_time: bool) -> Pairs:
    if options.zones is None:
        (origins, origin), (destinations, destination) = (_own_ends(table, s) for s in _SIDES)
    else:
        columns = [table.find(*_zone_names(s)) or table.column(f"{s[0]}_id") for s in _SIDES]
        ends = [table.ids(column) for column in columns]
        keys = pd.Index([*ends[0].categories, *ends[1].categories], dtype="string").unique()
        origins = destinations = read_zones(options.zones, roads, options.id_column, keys)
        origin, destination = (
            _zone_ends(table, column, ids, origins)
            for column, ids in zip(columns, ends, strict=True)
        )
    zone = ZoneInfo(roads.timezone)
    usual = local_time(options.depart, zone, "The departure")
    given = None if options.depart is None else usual
    blank_ok = may_lack_time or given is not None
    depart_s = row_departures(table, given, zone, options.date_order, blank_ok=blank_ok)
    if not may_lack_time:
        depart_s = np.where(np.isnan(depart_s), usual.timestamp(), depart_s)
    return Pairs(origins, destinations, origin, destination, depart_s)


def _names(side: tuple[str, ...], endings: Iterable[str]) -> list[str]:
    return [f"{start}_{ending}" for ending in endings for start in side]


def _zone_names(side: tuple[str, ...]) -> list[str]:
    bare = [name for name in side[2:] if name not in ("start", "end")]  # those may be times
    return [*_names(side, ("id", "zone")), *side[:2], *bare, *_names(side, ("zone_id", "taz"))]


def _own_ends(table: Table, side: tuple[str, ...]) -> tuple[PlaceSet, Ids]:
    if table.find(*_names(side, LAT + NODE)) is None:
        raise GeoHyperstarError(
            f"There is no column '{side[0]}_lat' or '{side[0]}_node' in {table.label}. If it"
            " names zones, as from_id and to_id or as a matrix, give those with zones= or --zones."
        )
    columns = place_columns(table, _names(side, LAT), _names(side, LON), _names(side, NODE))
    places = table_places(table, columns)
    numbers: dict[Any, int] = {}
    end = np.array([numbers.setdefault(place, len(numbers)) for place in places], np.int64)
    first_rows = table.frame.index[np.unique(end, return_index=True)[1]]
    return PlaceSet(pd.Index([f"in row {row}" for row in first_rows]), list(numbers)), end


def _zone_ends(table: Table, column: str, ids: pd.Categorical, zones: PlaceSet) -> Ids:
    known = pd.Index(plain_ids(zones.ids.to_series()))
    end: Ids = known.get_indexer(ids.categories)[ids.codes].astype(np.int64)
    table.refuse(
        column,
        end < 0,
        f"is not among the zones, whose ids start {', '.join(known[:3])}. Correct it, or"
        f" {NAME_THE_COLUMN}.",
    )
    return end
