"""The streets within some minutes of a place: if all goes well, and pessimistically."""

import copy
from collections.abc import Iterable
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geo_hyperstar.analysis.anchoring import (
    Reason,
    anchor_all,
    reason_column,
    report_failures,
)
from geo_hyperstar.analysis.place_sets import read_places
from geo_hyperstar.analysis.reached import Land, StreetMerger, Stretches, lines_of, segments_of
from geo_hyperstar.analysis.results import backdrop, clock_column, describe
from geo_hyperstar.analysis.run.job import Job, departures_s, digest, engine_inputs
from geo_hyperstar.analysis.searching import searching
from geo_hyperstar.errors import GeoHyperstarError, one_of, positive_number
from geo_hyperstar.network.frames import CRS
from geo_hyperstar.network.roads import LinkFlag
from geo_hyperstar.routing.anchors import Anchor
from geo_hyperstar.routing.clock import Time
from geo_hyperstar.routing.engine import Engine
from geo_hyperstar.solver.one_to_all import reach

CASES = ("fastest", "pessimistic")

_MOST_MINUTES = 24 * 60
_MOST_BUFFER_M = 10_000

# The length of street, the area, the reason for having neither, and the geometry.
_Band = tuple[float, float, int, Any]


class IsochronesJob(Job):
    """An item is one origin at one departure. Its bands go from wide to narrow, as a GIS draws."""

    title = "Isochrones"
    items_per_task = 1
    way_out = "Run the origins in batches, or ask for fewer minutes or departures."

    def __init__(
        self,
        engine: Engine,
        origins: Any,
        minutes: float | Iterable[float],
        depart: Time | Iterable[Time] | None,
        shape: str,
        buffer_m: float,
        id_column: str | None,
    ) -> None:
        one_of(shape, "shape", ("area", "streets"))
        is_many = isinstance(minutes, Iterable) and not isinstance(minutes, str)
        limits: Any = minutes if is_many else [minutes]
        self._minutes = sorted({positive_number(x, "minutes", _MOST_MINUTES) for x in limits})[::-1]
        if not self._minutes:
            raise GeoHyperstarError(
                "The list of minutes is empty. Give one or more, as in [5, 10]."
            )
        self._shape, self._buffer_m = shape, positive_number(buffer_m, "buffer_m", _MOST_BUFFER_M)
        self._engine, self._departures_s = engine, departures_s(engine, depart)
        (self._origins,) = read_places({"origins": origins}, engine.roads, id_column)
        self._starts = anchor_all(engine, self._origins, "origin", self._departures_s)
        report_failures(self._starts)
        self._streets = StreetMerger(engine.roads)
        self.item_count = len(self._departures_s) * len(self._origins.ids)

    def numbered(self) -> "IsochronesJob":
        """Return the same job with the ids that release 1.0.0 gave."""
        job = copy.copy(self)
        job._origins = self._origins.numbered()
        return job

    def solve(self, items: range) -> list[_Band]:
        """Return the bands of one origin."""
        departure, origin = divmod(items[0], len(self._origins.ids))
        depart_s, roads = self._departures_s[departure], self._engine.roads
        starts = self._starts[depart_s]
        if (start := starts.anchors[origin]) is None:
            return [(np.nan, np.nan, starts.reasons[origin], None)] * 2 * len(self._minutes)
        bands: list[_Band] = []
        land = None
        for stretches in self._reached(start, depart_s):
            segments, owner = segments_of(roads, stretches)
            if not len(segments):
                bands.append((np.nan, np.nan, Reason.NO_ROUTE, None))
                continue
            if self._shape == "streets":
                geometry, area_m2 = lines_of(segments, owner), np.nan
            else:
                land = land or Land(segments, self._buffer_m)
                geometry, area_m2 = land.outline(segments)
            bands.append((stretches.length_m(roads), area_m2, Reason.NONE, geometry))
        return bands

    def _reached(self, start: Anchor, depart_s: float) -> list[Stretches]:
        engine, graph = self._engine, self._engine.graph
        timeline = engine.setting_off(engine.calendar.timeline(depart_s), start)
        link = np.concatenate([graph.link, start.ends["link"]]).astype(np.int64)
        begin = np.concatenate([np.zeros(len(graph.link)), start.ends["fraction"]])
        afloat = engine.roads.have(LinkFlag.FERRY)[link]
        driven, found = np.empty(len(link)), {}
        with searching(engine) as searcher:
            work = searcher.work
            for case in CASES:
                pessimistic = case == "pessimistic"
                searcher.search(timeline, start, pessimistic=pessimistic)
                for limit in self._minutes:
                    reach(graph, timeline, work, start.ends, pessimistic, 60 * limit, driven)
                    driven[afloat] = 0.0
                    found[limit, case] = self._streets.merged(
                        Stretches(link, begin, begin + driven)
                    )
        return [found[limit, case] for limit in self._minutes for case in CASES]

    def table(self, items: range, answers: Iterable[list[_Band]]) -> gpd.GeoDataFrame:
        """Return a row for each band."""
        bands = [band for answer in answers for band in answer]
        length_m, area_m2, reasons, geometry = zip(*bands, strict=True)
        item = np.repeat(items, 2 * len(self._minutes))
        departure, origin = np.divmod(item, len(self._origins.ids))
        columns = {
            "from_id": self._origins.ids.take(origin),
            "depart": clock_column(np.take(self._departures_s, departure), self._engine.zone),
            "minutes": np.resize(np.repeat(self._minutes, 2), len(item)),
            "reach": pd.array(CASES * (len(item) // 2), "str"),
            "street_km": np.divide(length_m, 1e3),
            "area_km2": np.divide(area_m2, 1e6),
            "reason": reason_column(reasons),
        }
        if self._shape == "streets":
            del columns["area_km2"]
        return gpd.GeoDataFrame(columns, geometry=list(geometry), crs=CRS)

    def attrs(self) -> dict[str, Any]:
        """Return what the isochrones say about themselves."""
        places = backdrop(self._engine, origins=(self._origins, self._starts))
        return describe(self._engine, "isochrones", "junction", shape=self._shape, places=places)

    def inputs(self) -> dict[str, str]:
        """Return what the isochrones depend on."""
        return engine_inputs(self._engine) | {
            "analysis": "isochrones",
            "origins": digest(self._origins),
            "departures": digest(self._departures_s),
            "minutes, shape or buffer": digest(self._minutes, self._shape, self._buffer_m),
        }
