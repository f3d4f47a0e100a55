"""The streets within some minutes of a place, or from which it is reached in time."""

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
from geo_hyperstar.analysis.bands import Reach, bands_from
from geo_hyperstar.analysis.bands_towards import bands_towards
from geo_hyperstar.analysis.between import checked_minutes
from geo_hyperstar.analysis.reached import Land, Stretches, lines_of, segments_of, street_merger
from geo_hyperstar.analysis.reading.places import read_places
from geo_hyperstar.analysis.results import backdrop, clock_column, describe
from geo_hyperstar.analysis.run.job import Job, departures_s, digest, engine_inputs
from geo_hyperstar.analysis.searching import searching
from geo_hyperstar.defaults import REACH
from geo_hyperstar.errors import GeoHyperstarError, one_of, positive_number
from geo_hyperstar.network.frames import CRS
from geo_hyperstar.network.roads import LinkFlag
from geo_hyperstar.profiles.percentiles import checked_percentiles
from geo_hyperstar.routing.anchors import Anchor, Role
from geo_hyperstar.routing.clock import Time
from geo_hyperstar.routing.engine import Engine

_NAMED = (Reach("fastest"), Reach("typical", 50), Reach("pessimistic"))
_MOST_BUFFER_M = 10_000

# The length of street, the area, the reason for having neither, and the geometry.
_Band = tuple[float, float, int, Any]


def checked_reaches(names: str | Iterable[str], percentiles: Iterable[float]) -> list[Reach]:
    """Return the kinds of time that are asked for: the fastest first, the pessimistic last."""
    listed = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    for name in listed:
        one_of(name, "reach", (each.name for each in _NAMED))
    reaches = [each for each in _NAMED if each.name in listed]
    levels = checked_percentiles(percentiles)
    reaches += [Reach(name.removesuffix("_s"), level) for name, level in levels.items()]
    if not reaches:
        raise GeoHyperstarError("The list of reaches is empty. Give one, such as 'typical'.")
    return sorted(reaches, key=lambda each: each.percentile or 100 * each.is_pessimistic)


class IsochronesJob(Job):
    """An item is one place at one time. Its bands go from wide to narrow, as a GIS draws."""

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
        reaches: list[Reach],
        arrive_by: Time | Iterable[Time] | None,
    ) -> None:
        one_of(shape, "shape", ("area", "streets"))
        self._minutes = checked_minutes(minutes)[::-1]
        self._shape, self._buffer_m = shape, positive_number(buffer_m, "buffer_m", _MOST_BUFFER_M)
        if arrive_by is not None and depart is not None:
            raise GeoHyperstarError("Give a departure or a time to arrive by, not both.")
        self._engine, self._reaches, self._is_towards = engine, reaches, arrive_by is not None
        # Towards a place, these are the times to arrive by, and the origins are the destinations.
        self._departures_s = (
            departures_s(engine, depart)
            if arrive_by is None
            else departures_s(engine, arrive_by, "The time to arrive by")
        )
        (self._origins,) = read_places({"origins": origins}, engine.roads, id_column)
        role: Role = "destination" if self._is_towards else "origin"
        self._starts = anchor_all(engine, self._origins, role, self._departures_s)
        report_failures(self._starts)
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
            return (
                [(np.nan, np.nan, starts.reasons[origin], None)]
                * len(self._reaches)
                * len(self._minutes)
            )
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

    def _reached(self, place: Anchor, time_s: float) -> list[Stretches]:
        roads, found = self._engine.roads, {}
        streets, bands = street_merger(roads), bands_towards if self._is_towards else bands_from
        with searching(self._engine) as searcher:
            for limit, reach, driven in bands(
                searcher, streets, place, time_s, self._minutes, self._reaches
            ):
                ashore = roads.flags[driven.link] & int(LinkFlag.FERRY) == 0
                found[limit, reach] = streets.merged(Stretches(*(x[ashore] for x in driven)))
        return [found[limit, reach] for limit in self._minutes for reach in self._reaches]

    def table(self, items: range, answers: Iterable[list[_Band]]) -> gpd.GeoDataFrame:
        """Return a row for each band."""
        bands = [band for answer in answers for band in answer]
        length_m, area_m2, reasons, geometry = zip(*bands, strict=True)
        names = [each.name for each in self._reaches]
        item = np.repeat(items, len(names) * len(self._minutes))
        departure, origin = np.divmod(item, len(self._origins.ids))
        minutes = np.resize(np.repeat(self._minutes, len(names)), len(item))
        time_s, zone = np.take(self._departures_s, departure), self._engine.zone
        columns = {
            "from_id": self._origins.ids.take(origin),
            "depart": clock_column(time_s - 60 * minutes if self._is_towards else time_s, zone),
            "minutes": minutes,
            "reach": pd.array(names * (len(item) // len(names)), "str"),
            "street_km": np.divide(length_m, 1e3),
            "area_km2": np.divide(area_m2, 1e6),
            "reason": reason_column(reasons),
        }
        if self._is_towards:
            columns["arrive_by"] = clock_column(time_s, zone)
        if self._shape == "streets":
            del columns["area_km2"]
        return gpd.GeoDataFrame(columns, geometry=list(geometry), crs=CRS)

    def attrs(self) -> dict[str, Any]:
        """Return what the isochrones say about themselves."""
        places = backdrop(self._engine, origins=(self._origins, self._starts))
        about = {"shape": self._shape, "direction": "to" if self._is_towards else "from"}
        return describe(self._engine, "isochrones", "junction", **about, places=places)

    def inputs(self) -> dict[str, str]:
        """Return what the isochrones depend on."""
        inputs = engine_inputs(self._engine) | {
            "analysis": "isochrones",
            "origins": digest(self._origins),
            "departures": digest(self._departures_s),
            "minutes, shape or buffer": digest(self._minutes, self._shape, self._buffer_m),
        }
        names = tuple(each.name for each in self._reaches)
        if names != REACH or self._is_towards:  # release 1.0.0 had no other
            inputs["reach or direction"] = digest(names, self._is_towards)
        return inputs
