"""Many single trips in one table."""

import copy
from collections.abc import Iterable, Iterator
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geo_hyperstar.analysis.anchoring import (
    Reason,
    anchor_all,
    reason_column,
    report_failures,
    try_anchor,
)
from geo_hyperstar.analysis.place_sets import PlaceSet
from geo_hyperstar.analysis.reading.pairs import Pairs
from geo_hyperstar.analysis.reading.row_ids import RowIds
from geo_hyperstar.analysis.results import backdrop, clock_column, describe
from geo_hyperstar.analysis.run.job import Job, digest, engine_inputs, options_input
from geo_hyperstar.analysis.time_columns import Levels, percentile_names
from geo_hyperstar.errors import NoRouteError, notices, one_of
from geo_hyperstar.network.frames import CRS
from geo_hyperstar.routing.anchors import Role
from geo_hyperstar.routing.clock import at
from geo_hyperstar.routing.engine import Engine
from geo_hyperstar.routing.guidance.links import link_rows
from geo_hyperstar.routing.guidance.routes import route_rows
from geo_hyperstar.routing.guidance.summary import no_alternative_share, reliability_indices
from geo_hyperstar.routing.search import Options, solve_anchored

_FIGURES = ("pessimistic_s", "fastest_s", "no_alternative_share")

# A trip's figures, its reason for having none, and its links or its route.
_Answer = tuple[list[float], Reason, list[Any]]


class TripsJob(Job):
    """An item is one trip."""

    title = "Trips"
    items_per_task = 8
    way_out = 'Run the table in batches, or keep one route for each trip, with the shape "route".'

    def __init__(
        self,
        engine: Engine,
        pairs: Pairs,
        ids: RowIds,
        options: Options,
        shape: str,
        levels: Levels,
    ) -> None:
        one_of(shape, "shape", ("links", "route"))
        self._engine, self._pairs, (self._ids, self._numbers) = engine, pairs, ids
        self._options, self._shape, self.item_count = options, shape, len(self._ids)
        self._levels, self._added = levels, ["typical_s", *percentile_names(levels)]

    def prepare(self) -> None:
        """Refuse a table that is off the network. The first place on it settles the matter."""
        engine, pairs, depart_s = self._engine, self._pairs, float(self._pairs.depart_s[0])
        timeline = engine.calendar.timeline(depart_s)
        sides: dict[Role, PlaceSet] = {"origin": pairs.origins, "destination": pairs.destinations}
        if not all(
            any(try_anchor(engine, place, role, timeline)[0] for place in side.places)
            for role, side in sides.items()
        ):
            departures_s = np.unique(pairs.depart_s).tolist()
            report_failures(
                *(anchor_all(engine, side, role, departures_s) for role, side in sides.items()),
                of_pairs=True,
            )

    def released(self) -> "TripsJob":
        """Return the same job with the columns that release 1.0.0 gave, unless it asks for more."""
        if self._levels:
            return self
        job = copy.copy(self)
        job._added = []
        return job

    def numbered(self) -> "TripsJob":
        """Return the same job with the ids that release 1.0.0 gave."""
        job = copy.copy(self)
        job._ids = self._ids if self._numbers is None else self._numbers
        return job

    def solve(self, items: range) -> list[_Answer]:
        """Route some trips."""
        return [self._route(row) for row in items]

    def _route(self, row: int) -> _Answer:
        engine, pairs, names = self._engine, self._pairs, [*_FIGURES, *self._added]
        nothing = [np.nan] * len(names)
        timeline = engine.calendar.timeline(pairs.depart_s[row])
        origin = pairs.origins.places[pairs.origin[row]]
        destination = pairs.destinations.places[pairs.destination[row]]
        start, no_start, _ = try_anchor(engine, origin, "origin", timeline)
        end, no_end, _ = try_anchor(engine, destination, "destination", timeline)
        if start is None or end is None:
            return nothing, max(no_start, no_end), []
        depart = at(pairs.depart_s[row], engine.zone)
        try:
            trip = solve_anchored(engine, start, end, depart, self._options)
        except NoRouteError:
            return nothing, Reason.NO_ROUTE, []
        figures = {
            "pessimistic_s": trip.found.arrival_s,
            "fastest_s": trip.fastest.arrival_s,
            "no_alternative_share": no_alternative_share(trip),
            **{x: trip.percentile_s(p) for x, p in {"typical_s": 50, **self._levels}.items()},
        }
        if "p95_s" in figures:
            figures |= reliability_indices(trip, figures["p95_s"])
        rows = link_rows(trip, trip.found) if self._shape == "links" else route_rows(trip, 1)
        return [figures[name] for name in names], Reason.NONE, rows

    def table(self, items: range, answers: Iterable[list[_Answer]]) -> gpd.GeoDataFrame:
        """Return a row for each link or route, and one with no geometry for a trip with none."""
        figures, reasons, found = zip(*(trip for task in answers for trip in task), strict=True)
        trip = np.repeat(np.arange(len(items)), [len(some) or 1 for some in found])
        rows = [row for some in found for row in some or [None]]
        released, added = np.split(np.array(figures)[trip].T, [len(_FIGURES)])
        columns = {
            "trip_id": self._ids.take(items.start + trip),
            "depart": clock_column(self._pairs.depart_s[items.start + trip], self._engine.zone),
            **dict(zip(_FIGURES, released, strict=True)),
            "reason": reason_column(np.take(reasons, trip)),
        }
        for name, dtype in self._row_types().items():
            columns[name] = pd.array([row and getattr(row, name) for row in rows], dtype)
        geometry = [row and shapely.linestrings(row.geometry) for row in rows]
        trips = gpd.GeoDataFrame(columns, geometry=geometry, crs=CRS)
        return trips.assign(**dict(zip(self._added, added, strict=True)))

    def _row_types(self) -> dict[str, Any]:
        if self._shape == "route":
            numbers = ("probability", "length_m", "undelayed_s", "worst_case_s")
            return {"name": "string", **dict.fromkeys(numbers, "float64")}
        node = "string" if self._engine.roads.node_labels else "Int64"
        return {
            "link_id": "Int64",
            "from_node": node,
            "to_node": node,
            "osm_way_id": "Int64",
            **dict.fromkeys(("name", "road_class"), "string"),
            **dict.fromkeys(("length_m", "probability", "split"), "float64"),
            "enter_time": pd.DatetimeTZDtype("us", self._engine.zone),
            **dict.fromkeys(("undelayed_s", "max_delay_s"), "float64"),
        }

    def result(self, parts: Iterator[pd.DataFrame]) -> gpd.GeoDataFrame:
        """Return every trip, and log how many have no answer."""
        trips = super().result(parts)
        for why, count in trips["reason"].value_counts().items():
            if count:
                notices.warning("%d of %d trips have no answer: %s.", count, self.item_count, why)
        return trips

    def attrs(self) -> dict[str, Any]:
        """Return what the trips say about themselves."""
        engine, resolution = self._engine, self._options.resolution
        return describe(engine, "trips", resolution, shape=self._shape, places=backdrop(engine))

    def inputs(self) -> dict[str, str]:
        """Return what the trips depend on."""
        return (
            engine_inputs(self._engine)
            | self._pairs.inputs()
            | ({"percentiles": digest(self._added)} if self._added else {})
            | {
                "analysis": "trips",
                "trip ids": digest(self._ids.tolist()),
                "resolution, alternatives or shape": digest(
                    options_input(self._options), self._shape
                ),
            }
        )
