"""What all requests share: the router, its limits, and the threads."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from threading import Lock
from typing import Annotated, Any

import pandas as pd
from fastapi import Depends, Request

import geo_hyperstar as gh
from geo_hyperstar.export.web.application import Application
from geo_hyperstar.server import limits
from geo_hyperstar.server.internals import roads_of, router_options
from geo_hyperstar.server.lanes import Lane, Lanes, give_up_if_unwanted
from geo_hyperstar.server.replies import RefusalError

Points = Sequence[tuple[float, float]]

# A batch of origins takes about a second, after which a matrix can be given up.
_LINKS_PER_BATCH, _MOST_IN_BATCH = 2_000_000, 50
_MOST_PAIRS_IF_SHORT = 2500


class Service:
    """One map, as it is served. No request changes what another is answered."""

    def __init__(self, router: gh.Router) -> None:
        self.router, self.lanes = router, Lanes()
        self.application = Application(roads_of(router))
        self.link_count = len(roads_of(router).tail)
        self.most_origins = max(
            1, min(limits.ORIGINS_TIMES_LINKS // self.link_count, limits.PLACES)
        )
        self._batch = max(1, min(_LINKS_PER_BATCH // self.link_count, _MOST_IN_BATCH))
        self._options = router_options(router)
        self._avoiding: dict[frozenset[str], gh.Router] = {}
        self._lock = Lock()

    def avoiding(self, kinds: Iterable[str]) -> gh.Router:
        """Return the router that keeps off some more kinds of road. Each is made once."""
        always = frozenset(self._options["avoid"])
        if (avoid := always.union(kinds)) == always:
            return self.router
        with self._lock:
            if avoid not in self._avoiding:
                options: dict[str, Any] = self._options | {"avoid": sorted(avoid)}
                self._avoiding[avoid] = gh.Router(
                    self.router.network, self.router.profile, **options
                )
            return self._avoiding[avoid]

    def matrix_lane(self, origins: int, destinations: int) -> Lane:
        """Return the lane for a matrix of some size, or refuse it."""
        pairs = origins * destinations
        if origins > self.most_origins or destinations > limits.PLACES or pairs > limits.PAIRS:
            raise RefusalError(
                "TooBig",
                f"A matrix on this map may have {self.most_origins:,} origins, {limits.PLACES:,}"
                f" destinations and {limits.PAIRS:,} pairs, not {origins:,} by {destinations:,}."
                " Split it, or use `geo-hyperstar matrix`.",
            )
        return "short" if origins <= self._batch and pairs <= _MOST_PAIRS_IF_SHORT else "long"

    def matrix(
        self,
        router: gh.Router,
        origins: Points,
        destinations: Points,
        depart: datetime,
        **options: Any,
    ) -> pd.DataFrame:
        """Return a row for each pair, by origin and then destination, a batch at a time."""

        def rows(batch: Points) -> list[pd.DataFrame]:
            give_up_if_unwanted()
            try:
                table = router.matrix(
                    list(batch), destinations, depart=depart, threads=1, progress=False, **options
                )
            except gh.GeoHyperstarError:
                if len(batch) in (1, len(origins)):
                    raise
                # A batch that is wholly off the network is refused, but one origin gets nulls.
                return [table for origin in batch for table in rows([origin])]
            return [table]

        starts = range(0, len(origins), self._batch)
        tables = [table for at in starts for table in rows(origins[at : at + self._batch])]
        whole = pd.concat(tables, ignore_index=True).drop(columns=["from_id", "to_id", "depart"])
        whole.attrs = tables[0].attrs
        return whole


async def _service_of(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


Served = Annotated[Service, Depends(_service_of)]
