"""The Router's methods for many trips at once."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from geo_hyperstar.api.access import AccessQuestions
from geo_hyperstar.defaults import ALTERNATIVES, BUFFER_M, MINUTES, REACH
from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.files import PathLike
from geo_hyperstar.profiles.percentiles import checked_percentiles
from geo_hyperstar.routing.clock import Time
from geo_hyperstar.routing.options import checked_options
from geo_hyperstar.routing.trip import Resolution

if TYPE_CHECKING:
    import geopandas as gpd
    import pandas as pd

    from geo_hyperstar.analysis.run.job import Job


class Citywide(AccessQuestions):
    """The part of `Router` that answers city-wide questions."""

    def matrix(
        self,
        origins: Any,
        destinations: Any = None,
        *,
        depart: Time | Iterable[Time] | None = None,
        percentiles: Iterable[float] = (),
        max_minutes: float | None = None,
        scenario: Citywide | None = None,
        id_column: str | None = None,
        parts: PathLike | None = None,
        threads: int | None = None,
        client: Any = None,
        progress: bool = True,
    ) -> pd.DataFrame:
        """Find the times from every origin to every destination, at junction resolution.

        Parameters
        ----------
        origins, destinations
            A GeoDataFrame or GIS file of points or zones; a DataFrame, or a CSV, Excel or Parquet
            file, with `lat` and `lon`, or `node_id`; or a list or dict of places or names.
            Without destinations, the origins serve as both.
        depart
            One time, as in `route`, or several.
        percentiles
            Those to add: 80 gives the column `p80_s`. With 95 come the `planning_time_index` and
            the `buffer_index`.
        max_minutes
            Search no further than this fastest time. A pair within it has all of its times, even
            those that are longer. The others have the reason "beyond max_minutes".
        scenario
            Another router on the same network. The result then has the columns of `compare`.
        id_column
            The column that names the places. Default, and for a set that lacks it: `id`, or else
            a DataFrame's index, or a file's first column of distinct ids or names.
        parts
            A folder to keep finished work in, so that the same call resumes a stopped run.
        threads
            How many threads to use. Default: one for each core.
        client
            A `dask.distributed.Client`, to run on its workers instead.
        progress
            Whether a long run shows a bar.

        Returns
        -------
        DataFrame
            `from_id`, `to_id`, `depart`, `pessimistic_s`, `fastest_s` and their `ratio`; and the
            fastest route's `typical_s` and `length_m`. A pair with no answer has nulls, and a
            `reason`.

        Examples
        --------
        >>> import geo_hyperstar as gh
        >>> router = gh.Router(gh.sample_network())
        >>> places = {"port": (-29.957, -71.338), "centre": (-29.902, -71.248)}
        >>> matrix = router.matrix(places, depart="2026-03-10T08:00")
        >>> matrix.pivot(index="from_id", columns="to_id", values="pessimistic_s").shape
        (2, 2)
        """
        from geo_hyperstar.analysis.run.runner import Runner

        runner = Runner(threads, client, progress, parts)
        asked = id_column, percentiles, max_minutes
        return runner.collect(self._matrix_job(origins, destinations, depart, scenario, *asked))

    def stream_matrix(
        self,
        origins: Any,
        destinations: Any = None,
        *,
        parts: PathLike,
        depart: Time | Iterable[Time],
        percentiles: Iterable[float] = (),
        max_minutes: float | None = None,
        scenario: Citywide | None = None,
        id_column: str | None = None,
        threads: int | None = None,
        client: Any = None,
        progress: bool = True,
    ) -> Path:
        """Write a `matrix` too large for memory as Parquet files, and return their folder.

        Parameters
        ----------
        origins, destinations
            The places, as in `matrix`.
        parts
            The folder to write, which `pandas.read_parquet` opens as one table. The same call
            resumes a run that was stopped; one with other inputs is refused.
        depart
            One time or several. It has no default, since a run that leaves now cannot resume.
        percentiles, max_minutes, scenario, id_column, threads, client, progress
            As in `matrix`.

        Examples
        --------
        >>> import pandas as pd
        >>> import geo_hyperstar as gh
        >>> router = gh.Router(gh.sample_network())
        >>> places = {"port": (-29.957, -71.338), "centre": (-29.902, -71.248)}
        >>> folder = router.stream_matrix(places, parts="matrix", depart="2026-03-10T08:00")
        >>> len(pd.read_parquet(folder))
        4
        """
        from geo_hyperstar.analysis.run.runner import Runner

        runner = Runner(threads, client, progress, parts)
        asked = id_column, percentiles, max_minutes
        return runner.stream(self._matrix_job(origins, destinations, depart, scenario, *asked))

    def loads(
        self,
        demand: pd.DataFrame | PathLike,
        zones: Any = None,
        *,
        depart: Time | None = None,
        resolution: Resolution = "junction",
        alternatives: int = ALTERNATIVES,
        id_column: str | None = None,
        date_order: Literal["dmy", "mdy"] | None = None,
        parts: PathLike | None = None,
        threads: int | None = None,
        client: Any = None,
        progress: bool = True,
    ) -> gpd.GeoDataFrame:
        """Spread demand over its hyperpaths. Loads do not feed back into speeds.

        Parameters
        ----------
        demand
            A table with `demand`, and with `from_id` and `to_id` if there are `zones`. Otherwise
            it has `from_lat`, `from_lon`, `to_lat` and `to_lon`, or `from_node` and `to_node`.
            With `zones`, it may also be a square matrix whose rows are the origins, or an
            OMX file, as in `trips.omx|layername=am`.
        zones
            Points or zones, in any form that `matrix` takes.
        depart
            The departure of rows with none in a `depart` column.
        resolution, alternatives
            "junction" takes one search for each origin. "corridor" takes one for each pair, and
            finds real alternatives, as in `route`.
        date_order
            How to read a date such as 03/04/2026 in the table.
        parts
            A folder to keep finished work in, so that the same call resumes a stopped run.
        id_column, threads, client, progress
            As in `matrix`.

        Returns
        -------
        GeoDataFrame
            The links that carry a `load`, with the `no_alternative_load` of trips that are sure
            to use them. `critical_rank` is 1 where that is highest.

        Examples
        --------
        >>> import pandas as pd
        >>> import networkx as nx
        >>> import geo_hyperstar as gh
        >>> graph = nx.DiGraph()
        >>> graph.add_node("depot", x=-8.61, y=41.15)
        >>> graph.add_node("port", x=-8.70, y=41.19)
        >>> graph.add_edge("depot", "port", length=10_000, speed_kph=60)
        >>> router = gh.Router(gh.Network.from_graph(graph))
        >>> demand = pd.DataFrame({"from_node": ["depot"], "to_node": ["port"], "demand": [400]})
        >>> router.loads(demand, depart="2026-03-10T08:00")[["load", "no_alternative_load"]]
            load  no_alternative_load
        0  400.0                400.0
        """
        from geo_hyperstar.analysis.loads import LoadsJob
        from geo_hyperstar.analysis.reading.pairs import PairOptions, read_demand
        from geo_hyperstar.analysis.run.runner import Runner

        runner = Runner(threads, client, progress, parts)
        options = checked_options(resolution, alternatives)
        reading = PairOptions(zones, id_column, depart, date_order)
        pairs, trips = read_demand(demand, self._engine.roads, reading)
        return runner.collect(LoadsJob(self._engine, pairs, trips, options))

    def vulnerability(
        self,
        demand: pd.DataFrame | PathLike | None = None,
        zones: Any = None,
        *,
        depart: Time | None = None,
        id_column: str | None = None,
        date_order: Literal["dmy", "mdy"] | None = None,
        parts: PathLike | None = None,
        threads: int | None = None,
        client: Any = None,
        progress: bool = True,
    ) -> gpd.GeoDataFrame:
        """Find what the trips lose if each link is blocked. Diverted traffic slows nobody.

        Parameters
        ----------
        demand
            The trips, as in `loads`. Without it, every pair of `zones` counts once.
        zones, depart, id_column, date_order, parts, threads, client, progress
            As in `loads`.

        Returns
        -------
        GeoDataFrame
            The links of the fastest routes, with their `load`, the `lost_vehicle_h` of going round
            and the `cut_off_trips` that cannot. Adjoining links that lose the same are a stretch,
            with one `name` and `rank`. A zone's own `doorstep` ranks after all other roads.

        Examples
        --------
        >>> import geo_hyperstar as gh
        >>> router = gh.Router(gh.sample_network())
        >>> zones = {"port": (-29.957, -71.338), "centre": (-29.902, -71.248)}
        >>> roads = router.vulnerability(zones=zones, depart="2026-03-10T08:00")
        >>> roads.loc[0, ["rank", "load"]].tolist() == [1, 1]
        True
        """
        from geo_hyperstar.analysis.reading.pairs import PairOptions, every_pair, read_demand
        from geo_hyperstar.analysis.run.runner import Runner
        from geo_hyperstar.analysis.vulnerability import VulnerabilityJob

        runner = Runner(threads, client, progress, parts)
        roads, reading = self._engine.roads, PairOptions(zones, id_column, depart, date_order)
        trips = (
            every_pair(roads, reading) if demand is None else read_demand(demand, roads, reading)
        )
        return runner.collect(VulnerabilityJob(self._engine, *trips))

    def isochrones(
        self,
        origins: Any,
        *,
        minutes: float | Iterable[float] = MINUTES,
        depart: Time | Iterable[Time] | None = None,
        arrive_by: Time | Iterable[Time] | None = None,
        reach: str | Iterable[str] = REACH,
        percentiles: Iterable[float] = (),
        shape: Literal["area", "streets"] = "area",
        buffer_m: float = BUFFER_M,
        id_column: str | None = None,
        parts: PathLike | None = None,
        threads: int | None = None,
        client: Any = None,
        progress: bool = True,
    ) -> gpd.GeoDataFrame:
        """Find the streets within reach of a place, or from which it is reached in time.

        Parameters
        ----------
        origins
            One place, or many in any form that `matrix` takes.
        minutes
            One time limit, or several.
        arrive_by
            Instead of `depart`: find the streets that can be left `minutes` before this time, to
            be at the place by then. One time, or several.
        reach
            The times to draw: any of "fastest", "typical" and "pessimistic".
        percentiles
            More times to draw: 80 gives the reach "p80".
        shape, buffer_m
            "streets" gives the lines, cut where time runs out. "area" gives the land within
            `buffer_m` of them.
        depart, id_column, threads, client, progress
            As in `matrix`.
        parts
            As in `loads`.

        Returns
        -------
        GeoDataFrame
            A row for each `from_id`, `depart`, `minutes` and `reach`, at junction resolution.
            With `arrive_by`, `from_id` is the place to arrive at, and `depart` is when to leave the
            edge of the band.

        Examples
        --------
        >>> import networkx as nx
        >>> import geo_hyperstar as gh
        >>> graph = nx.DiGraph()
        >>> graph.add_node("depot", x=-8.61, y=41.15)
        >>> graph.add_node("port", x=-8.70, y=41.19)
        >>> graph.add_edge("depot", "port", length=10_000, speed_kph=60)
        >>> profile = gh.Profile({"default": {"delay_share": 0.5}})
        >>> router = gh.Router(gh.Network.from_graph(graph), profile)
        >>> reach = router.isochrones(["depot"], minutes=6, shape="streets")
        >>> reach.set_index("reach")["street_km"].round().sort_index().to_dict()
        {'fastest': 6.0, 'pessimistic': 4.0}
        """
        from geo_hyperstar.analysis.isochrones import IsochronesJob, checked_reaches
        from geo_hyperstar.analysis.run.runner import Runner

        runner = Runner(threads, client, progress, parts)
        asked = shape, buffer_m, id_column, checked_reaches(reach, percentiles), arrive_by
        return runner.collect(IsochronesJob(self._engine, origins, minutes, depart, *asked))

    def trips(
        self,
        trips: pd.DataFrame | PathLike,
        zones: Any = None,
        *,
        depart: Time | None = None,
        shape: Literal["links", "route"] = "links",
        resolution: Resolution = "corridor",
        alternatives: int = ALTERNATIVES,
        percentiles: Iterable[float] = (),
        id_column: str | None = None,
        date_order: Literal["dmy", "mdy"] | None = None,
        parts: PathLike | None = None,
        threads: int | None = None,
        client: Any = None,
        progress: bool = True,
    ) -> gpd.GeoDataFrame:
        """Route each row of a table, as `route` would.

        Parameters
        ----------
        trips
            A table like the demand of `loads`, with an optional `trip_id` in place of `demand`.
        zones, depart, id_column, date_order
            How to find each row's ends and departure, as in `loads`.
        shape
            "links" gives a row for each link of each hyperpath. "route" gives a row for each
            trip, with its most probable route.
        resolution, alternatives
            As in `route`.
        percentiles, parts, threads, client, progress
            As in `matrix`.

        Returns
        -------
        GeoDataFrame
            The rows that `shape` asks for. A trip with no answer has one row, with a `reason`
            and no geometry.

        Examples
        --------
        >>> import pandas as pd
        >>> import geo_hyperstar as gh
        >>> router = gh.Router(gh.sample_network())
        >>> places = {"port": (-29.957, -71.338), "centre": (-29.902, -71.248)}
        >>> table = pd.DataFrame({"trip_id": ["van"], "from_id": ["port"], "to_id": ["centre"]})
        >>> routes = router.trips(table, places, depart="2026-03-10T08:00", shape="route")
        >>> routes["trip_id"].tolist(), routes.geom_type.tolist()
        (['van'], ['LineString'])
        """
        from geo_hyperstar.analysis.reading.pairs import PairOptions, read_trips
        from geo_hyperstar.analysis.run.runner import Runner
        from geo_hyperstar.analysis.trips import TripsJob

        runner = Runner(threads, client, progress, parts)
        options = checked_options(resolution, alternatives)
        reading = PairOptions(zones, id_column, depart, date_order)
        levels = checked_percentiles(percentiles)
        pairs, ids = read_trips(trips, self._engine.roads, reading)
        return runner.collect(TripsJob(self._engine, pairs, ids, options, shape, levels))

    def _matrix_job(
        self,
        origins: Any,
        destinations: Any,
        depart: Time | Iterable[Time] | None,
        scenario: Citywide | None,
        id_column: str | None,
        percentiles: Iterable[float],
        max_minutes: float | None,
    ) -> Job:
        from geo_hyperstar.analysis.matrix import MatrixChangeJob, MatrixJob

        if scenario is not None and not (
            isinstance(scenario, Citywide)
            and scenario._engine.roads.fingerprint == self._engine.roads.fingerprint
        ):
            raise GeoHyperstarError("The scenario must be a Router on the same network.")
        levels = checked_percentiles(percentiles)
        job = MatrixJob(self._engine, origins, destinations, depart, id_column, levels, max_minutes)
        return job if scenario is None else MatrixChangeJob(job, scenario._engine)
