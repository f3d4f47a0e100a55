"""The little that the server needs beyond the public interface. No other file of it looks there."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

import numpy as np

import geo_hyperstar as gh
from geo_hyperstar.defaults import ALTERNATIVES
from geo_hyperstar.network.roads import Roads
from geo_hyperstar.routing.anchors import Anchor, Role
from geo_hyperstar.routing.clock import local_time
from geo_hyperstar.routing.options import checked_options
from geo_hyperstar.routing.stops import OffRoadError, Stop, anchor_stop, solve_stops
from geo_hyperstar.routing.trip import Trip

__all__ = ["OffRoadError", "Stop"]


def roads_of(router: gh.Router) -> Roads:
    """Return a router's arrays, for `export` to present."""
    return router._engine.roads


def trip_of(hyperpath: gh.Hyperpath) -> Trip:
    """Return a hyperpath's arrays, for `export` to present."""
    return hyperpath._trip


def router_options(router: gh.Router) -> dict[str, Any]:
    """Return the keyword arguments that a router was made with."""
    costed = router._engine.costed
    return {"avoid": sorted(set(costed.avoid)), "max_snap_m": costed.max_snap_m}


def set_up_potential(router: gh.Router) -> None:
    """Make a router search as it would after many trips."""
    router._engine.costed.potentials.steady()


def departure(router: gh.Router, text: str | None) -> datetime:
    """Return a departure on the network's clock, so that "now" is one moment for a request."""
    return local_time(text, router._engine.zone, "The departure")


def snapped(router: gh.Router, stop: Stop, role: Role, depart: datetime) -> Anchor:
    """Return where a stop is put on the network."""
    return anchor_stop(router._engine, stop, role, depart)


def trips_through(
    router: gh.Router, stops: Sequence[Stop], depart: datetime, *, drive_on: bool
) -> Iterator[Trip]:
    """Yield the trips between stops, each searched as `Router.route` does by default."""
    options = checked_options("corridor", ALTERNATIVES)
    return solve_stops(router._engine, stops, depart, options, drive_on=drive_on)


def trial_trips(router: gh.Router, count: int) -> list[list[tuple[float, float]]]:
    """Return the (lat, lon) ends of some links, spread over the connected network."""
    roads = roads_of(router)
    links = roads.best_connected(np.flatnonzero(roads.tail != roads.head))
    links = links if len(links) else np.arange(len(roads.tail))
    return [
        [
            (float(roads.node_lat[node]), float(roads.node_lon[node]))
            for node in (roads.tail[link], roads.head[link])
        ]
        for link in links[:: max(len(links) // count, 1)]
    ]
