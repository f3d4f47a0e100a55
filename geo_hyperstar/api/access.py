"""The Router's methods for access to jobs and services."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal

from geo_hyperstar.defaults import ACCESS_MINUTES
from geo_hyperstar.files import PathLike
from geo_hyperstar.profiles.percentiles import checked_percentiles
from geo_hyperstar.routing.clock import Time
from geo_hyperstar.routing.engine import Engine

if TYPE_CHECKING:
    import pandas as pd


class AccessQuestions:
    """The part of `Router` that tells who reaches what."""

    _engine: Engine

    def accessibility(
        self,
        origins: Any,
        destinations: Any = None,
        *,
        opportunities: str | None = None,
        minutes: float | Iterable[float] = ACCESS_MINUTES,
        depart: Time | Iterable[Time] | None = None,
        decay: Literal["linear", "exponential"] | None = None,
        population: str | None = None,
        id_column: str | None = None,
        parts: PathLike | None = None,
        threads: int | None = None,
        client: Any = None,
        progress: bool = True,
    ) -> pd.DataFrame:
        """Count the jobs, people or services that each place reaches in time.

        Parameters
        ----------
        origins, destinations
            The places, as in `matrix`. Without destinations, the origins serve as both.
        opportunities
            The destinations' column to add up, such as "jobs". Default: each counts as one.
        minutes
            One time limit, or several.
        decay
            "linear" lets an opportunity fade to nothing at the limit. "exponential" halves it
            for each `minutes` of travel, and has no limit. Default: it counts in full up to
            the limit.
        population
            The origins' column of people, by which the means are weighted. Default:
            `population`, if there is one.
        parts
            A folder to keep finished work in, so that the same call resumes a stopped run.
        depart, id_column, threads, client, progress
            As in `matrix`.

        Returns
        -------
        DataFrame
            For each `from_id`, `minutes` and `depart`: what is reached by the `typical` and by the
            `pessimistic` time of `matrix`, and what is `lost` between the two. `attrs["means"]`
            has the weighted means.

        Examples
        --------
        The port is 10 minutes away with no delay, and 15 with the most.

        >>> import networkx as nx
        >>> import pandas as pd
        >>> import geo_hyperstar as gh
        >>> graph = nx.DiGraph()
        >>> graph.add_node("town", x=-8.61, y=41.15)
        >>> graph.add_node("port", x=-8.70, y=41.19)
        >>> graph.add_edge("town", "port", length=10_000, speed_kph=60)
        >>> profile = gh.Profile({"default": {"delay_share": 0.5}})
        >>> router = gh.Router(gh.Network.from_graph(graph), profile)
        >>> work = pd.DataFrame({"node_id": ["town", "port"], "jobs": [200, 900]})
        >>> access = router.accessibility(["town"], work, opportunities="jobs", minutes=14)
        >>> access[["typical", "pessimistic", "lost"]]
           typical  pessimistic   lost
        0   1100.0        200.0  900.0
        """
        from geo_hyperstar.analysis.accessibility import AccessibilityJob
        from geo_hyperstar.analysis.run.runner import Runner

        runner = Runner(threads, client, progress, parts)
        job = AccessibilityJob(
            self._engine,
            origins,
            destinations,
            depart,
            id_column,
            opportunities=opportunities,
            population=population,
            minutes=minutes,
            decay=decay,
        )
        return runner.collect(job)

    def nearest(
        self,
        origins: Any,
        facilities: Any,
        *,
        k: int = 1,
        direction: Literal["to", "from"] = "to",
        minutes: float | None = None,
        depart: Time | Iterable[Time] | None = None,
        population: str | None = None,
        percentiles: Iterable[float] = (),
        id_column: str | None = None,
        parts: PathLike | None = None,
        threads: int | None = None,
        client: Any = None,
        progress: bool = True,
    ) -> pd.DataFrame:
        """Find the best facilities for each place, by pessimistic time.

        Parameters
        ----------
        origins, facilities
            The places to serve, and those that serve them, in any form that `matrix` takes.
        k
            How many facilities to list for each place.
        direction
            "to" drives from the place to the facility, as a patient does. "from" drives from the
            facility, as an ambulance does, and then `from_id` is the facility.
        minutes
            The pessimistic time within which a place counts as `covered`. It cuts no row.
        population
            The origins' column of people, which catchments and shares count. Default:
            `population`, if there is one, or else each place counts as one.
        parts
            A folder to keep finished work in, so that the same call resumes a stopped run.
        depart, percentiles, id_column, threads, client, progress
            As in `matrix`.

        Returns
        -------
        DataFrame
            The columns of `matrix`, the `rank`, and the place's `second_id` and
            `second_pessimistic_s`. A place with no facility has one row, with a `reason`.
            `attrs` has the `catchments`, the `covered_share` and the `second_covered_share`.

        Examples
        --------
        >>> import networkx as nx
        >>> import geo_hyperstar as gh
        >>> graph = nx.DiGraph()
        >>> graph.add_node("town", x=-8.61, y=41.15)
        >>> graph.add_node("port", x=-8.70, y=41.19)
        >>> graph.add_node("hill", x=-8.58, y=41.17)
        >>> graph.add_edge("town", "port", length=10_000, speed_kph=60)
        >>> graph.add_edge("town", "hill", length=4_000, speed_kph=60)
        >>> router = gh.Router(gh.Network.from_graph(graph))
        >>> best = router.nearest(["town"], {"Port clinic": "port", "Hill clinic": "hill"})
        >>> best[["to_id", "rank", "second_id"]]
                 to_id  rank    second_id
        0  Hill clinic     1  Port clinic
        """
        from geo_hyperstar.analysis.nearest import Question, nearest_facilities
        from geo_hyperstar.analysis.run.runner import Runner

        runner = Runner(threads, client, progress, parts)
        question = Question(k, direction, minutes, population, checked_percentiles(percentiles))
        return nearest_facilities(
            self._engine, origins, facilities, depart, id_column, question, runner
        )
