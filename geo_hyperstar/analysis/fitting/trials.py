"""Routing under a profile that is being fitted, as a router with its defaults would."""

from geo_hyperstar.defaults import ALTERNATIVES, MAX_SNAP_M
from geo_hyperstar.errors import NoRouteError
from geo_hyperstar.network.roads import Roads
from geo_hyperstar.profiles.model import TrafficModel
from geo_hyperstar.routing.anchors import Anchor
from geo_hyperstar.routing.clock import at
from geo_hyperstar.routing.engine import CostedNetwork, Engine
from geo_hyperstar.routing.search import Options, solve_anchored
from geo_hyperstar.routing.trip import Trip


def engine_of(roads: Roads, model: TrafficModel) -> Engine:
    """Return an engine that avoids nothing."""
    return Engine(CostedNetwork(roads, model, (), MAX_SNAP_M))


def hyperpath_of(
    engine: Engine, origin: Anchor, destination: Anchor, depart_s: float
) -> Trip | None:
    """Return a trip at corridor resolution, or None if it has no route."""
    options = Options("corridor", None, ALTERNATIVES)
    try:
        return solve_anchored(engine, origin, destination, at(depart_s, engine.zone), options)
    except NoRouteError:
        return None
