"""Reading a table of origins and destinations: a demand table, or a list of trips."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from geo_hyperstar.analysis.place_sets import LAT, LON, NODE, PlaceSet, read_places, table_places
from geo_hyperstar.analysis.run.job import digest
from geo_hyperstar.arrays import Floats, Ids
from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.inputs.tables.table import Table, plain_ids, read_table
from geo_hyperstar.routing.clock import Time, local_time

_SIDES = (("from", "origin", "start", "o"), ("to", "destination", "dest", "end", "d"))
_DEPART = ("depart", "departure", "depart_time", "departure_time")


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


def read_pair_table(source: Any, what: str, more_names: Iterable[str]) -> Table:
    """Read the columns that `table_pairs` needs, and some more."""
    ends = [
        name for side in _SIDES for name in (*_zone_names(side), *_names(side, LAT + LON + NODE))
    ]
    return read_table(source, what, [*ends, *_DEPART, *more_names])


def table_pairs(
    table: Table,
    zones: Any,
    id_column: str | None,
    depart: Time | None,
    date_order: str | None,
    zone: ZoneInfo,
) -> Pairs:
    """Return the rows' ends: ids among `zones` if those are given, else coordinates or nodes."""
    if zones is None:
        (origins, origin), (destinations, destination) = (_own_ends(table, s) for s in _SIDES)
    else:
        origins = destinations = read_places(zones, "zones", id_column)
        origin, destination = (_zone_ends(table, side, origins) for side in _SIDES)
    usual_s = local_time(depart, zone, "The departure").timestamp()
    depart_s = np.full(len(table), usual_s)
    if column := table.find(*_DEPART):
        times = table.times(column, zone.key, date_order=date_order, blank_ok=depart is not None)
        own_s = (times - pd.Timestamp(0, tz="UTC")).total_seconds().to_numpy()
        depart_s = np.where(times.isna(), usual_s, own_s)
    return Pairs(origins, destinations, origin, destination, depart_s)


def _names(side: tuple[str, ...], endings: Iterable[str]) -> list[str]:
    return [f"{start}_{ending}" for ending in endings for start in side]


def _zone_names(side: tuple[str, ...]) -> list[str]:
    return [*_names(side, ("id", "zone")), *side[:2]]


def _own_ends(table: Table, side: tuple[str, ...]) -> tuple[PlaceSet, Ids]:
    if table.find(*_names(side, LAT + NODE)) is None:
        raise GeoHyperstarError(
            f"There is no column '{side[0]}_lat' or '{side[0]}_node' in {table.label}. If its rows"
            " name zones in from_id and to_id, give those with zones= or --zones."
        )
    places = table_places(table, _names(side, LAT), _names(side, LON), _names(side, NODE))
    numbers: dict[Any, int] = {}
    end = np.array([numbers.setdefault(place, len(numbers)) for place in places], np.int64)
    first_rows = table.frame.index[np.unique(end, return_index=True)[1]]
    return PlaceSet(pd.Index([f"in row {row}" for row in first_rows]), list(numbers)), end


def _zone_ends(table: Table, side: tuple[str, ...], zones: PlaceSet) -> Ids:
    column = table.find(*_zone_names(side)) or table.column(f"{side[0]}_id")
    ids = table.ids(column)
    known = pd.Index(plain_ids(zones.ids.to_series()))
    end: Ids = known.get_indexer(ids.categories)[ids.codes].astype(np.int64)
    table.refuse(
        column,
        end < 0,
        f"is not among the zones, whose ids start {', '.join(known[:3])}. Correct it, or name the"
        " zones' column of ids with id_column= or --id-column.",
    )
    return end
