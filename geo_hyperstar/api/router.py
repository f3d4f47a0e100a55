"""The Router: a network and a profile, ready for questions."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterable
from functools import reduce
from numbers import Real
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from geo_hyperstar.api.citywide import Citywide
from geo_hyperstar.api.hyperpath import Hyperpath
from geo_hyperstar.api.itinerary import Itinerary
from geo_hyperstar.api.network import Network
from geo_hyperstar.api.profile import Profile
from geo_hyperstar.api.sweep import Sweep
from geo_hyperstar.defaults import ALTERNATIVES, MAX_SNAP_M
from geo_hyperstar.errors import GeoHyperstarError, positive_number
from geo_hyperstar.profiles.percentiles import checked_percentiles
from geo_hyperstar.routing.anchors import Place
from geo_hyperstar.routing.chosen_links import named_roads, select_links
from geo_hyperstar.routing.clock import Time, at, bare_clock, end_time, local_time
from geo_hyperstar.routing.deadline import latest_departure
from geo_hyperstar.routing.departures import departure_times, solve_departures
from geo_hyperstar.routing.engine import CostedNetwork, Engine
from geo_hyperstar.routing.itineraries import ItineraryPlanner
from geo_hyperstar.routing.options import checked_options
from geo_hyperstar.routing.potentials import PotentialKind
from geo_hyperstar.routing.scenarios import Change
from geo_hyperstar.routing.search import solve_trip
from geo_hyperstar.routing.trip import Resolution

_MOST_SNAP_M = 100_000
_LEAST_SPEED_FACTOR = 0.001
_MOST_SPEED_FACTOR = 10  # as in a profile; more is a percentage or a speed by mistake


class Router(Citywide):
    """Finds hyperpaths on a network. It never changes, and threads may share it.

    Parameters
    ----------
    network
        The roads to drive on.
    profile
        Speeds and maximum delays. The default is the built-in, generic profile.
    avoid
        The roads never to use: any of "tolls", "motorways" and "ferries".
    max_snap_m
        How far a place may be from a usable road, in metres.
    """

    def __init__(
        self,
        network: Network,
        profile: Profile | None = None,
        *,
        avoid: Iterable[str] = (),
        max_snap_m: float = MAX_SNAP_M,
    ) -> None:
        if not isinstance(network, Network):
            raise GeoHyperstarError(
                f"A Router needs a Network, not a {type(network).__name__}. Make one with"
                " Network.from_file or Network.from_graph."
            )
        if not isinstance(profile, Profile | None):
            raise GeoHyperstarError(
                f"The profile must be a Profile, not a {type(profile).__name__}. Load one with"
                " Profile.from_file."
            )
        if not isinstance(avoid, Iterable | None):
            raise GeoHyperstarError(f"avoid must be a list, such as ['tolls'], not {avoid!r}.")
        self._network, self._profile = network, profile or Profile.builtin()
        costed = CostedNetwork(
            network._roads,
            self._profile._model,
            (avoid,) if isinstance(avoid, str) else tuple(avoid or ()),
            positive_number(max_snap_m, "max_snap_m", _MOST_SNAP_M),
        )
        self._engine = Engine(costed)

    @property
    def network(self) -> Network:
        """The roads."""
        return self._network

    @property
    def profile(self) -> Profile:
        """The speeds and maximum delays."""
        return self._profile

    def route(
        self,
        origin: Place,
        destination: Place,
        *,
        depart: Time | None = None,
        arrive_by: Time | None = None,
        heading: float | None = None,
        resolution: Resolution = "corridor",
        alternatives: int = ALTERNATIVES,
        potential: PotentialKind | None = None,
        percentile: float | None = None,
    ) -> Hyperpath:
        """Find the hyperpath between two places.

        Parameters
        ----------
        origin, destination
            Each a (latitude, longitude) tuple, a Shapely Point, a node id, or a name that
            `Network.find` knows.
        depart
            A datetime or ISO text, on the network's clock unless it has an offset. Default: now.
        arrive_by
            Instead of `depart`: take the latest departure found whose pessimistic arrival is
            no later than this.
        heading
            To re-plan on the way: the car's direction, in degrees clockwise from north.
        resolution
            "corridor" gives real alternatives; "junction" is the paper's algorithm on every link.
        alternatives
            The most detours to add to the fastest route, at corridor resolution.
        potential
            What guides the search: "great-circle", "hierarchy", "landmarks" or "none". It changes
            the speed and not the answer. Default: great-circle at first, then the hierarchy, or
            landmarks on a very large network.
        percentile
            With `arrive_by`: be in time on this many trips in 100, in place of the pessimistic
            time. The summary then has that time, as it does with `depart`.

        Raises
        ------
        NoRouteError
            If no legal route joins the places.

        Examples
        --------
        Two roads take 600 s each, and either may be delayed by up to half of that. Being free to
        take either halves the delay to allow for.

        >>> import networkx as nx
        >>> import geo_hyperstar as gh
        >>> graph = nx.MultiDiGraph()
        >>> graph.add_node("depot", x=-8.61, y=41.15)
        >>> graph.add_node("port", x=-8.70, y=41.19)
        >>> road = ("depot", "port", {"length": 10_000, "speed_kph": 60})
        >>> keys = graph.add_edges_from([road, road])
        >>> profile = gh.Profile({"default": {"delay_share": 0.5}})
        >>> router = gh.Router(gh.Network.from_graph(graph), profile)
        >>> hyperpath = router.route("depot", "port", resolution="junction")
        >>> round(hyperpath.fastest_s), round(hyperpath.pessimistic_s)
        (600, 750)
        >>> hyperpath.links["probability"].round(2).tolist()
        [0.5, 0.5]
        """
        engine = self._engine
        options = checked_options(resolution, alternatives, potential, heading, percentile)
        if arrive_by is None:
            time = local_time(depart, engine.zone, "The departure")
            return Hyperpath(solve_trip(engine, origin, destination, time, options))
        if depart is not None:
            raise GeoHyperstarError("Give a departure or a time to arrive by, not both.")
        trip = latest_departure(
            lambda epoch_s: solve_trip(
                engine, origin, destination, at(epoch_s, engine.zone), options
            ),
            local_time(arrive_by, engine.zone, "The time to arrive by").timestamp(),
        )
        return Hyperpath(trip)

    def sweep(
        self,
        origin: Place,
        destination: Place,
        *,
        start: Time,
        end: Time,
        step_minutes: float = 30,
        resolution: Resolution = "corridor",
        alternatives: int = ALTERNATIVES,
        percentiles: Iterable[float] = (),
    ) -> Sweep:
        """Route one trip at evenly spaced departure times.

        Parameters
        ----------
        origin, destination
            The trip's ends, as in `route`.
        start
            The first departure: a datetime or ISO text, as for `depart` in `route`.
        end
            The latest departure, which is included if a step falls on it. A clock time alone,
            such as "10:00", means the next such time from the start.
        step_minutes
            The time between departures.
        resolution, alternatives
            As in `route`.
        percentiles
            Those to add to the table: 90 gives the column `p90_s`.

        Examples
        --------
        >>> import networkx as nx
        >>> import geo_hyperstar as gh
        >>> graph = nx.DiGraph()
        >>> graph.add_node("depot", x=-8.61, y=41.15)
        >>> graph.add_node("port", x=-8.70, y=41.19)
        >>> graph.add_edge("depot", "port", length=10_000, speed_kph=60)
        >>> profile = gh.Profile({"default": {"speed_factor": {"00:00": 1.0, "08:00": 0.5}}})
        >>> router = gh.Router(gh.Network.from_graph(graph), profile)
        >>> sweep = router.sweep("depot", "port", start="2026-03-10T07:00", end="08:00")
        >>> sweep.table["fastest_s"].round().tolist()
        [600.0, 600.0, 1200.0]
        """
        engine, options = self._engine, checked_options(resolution, alternatives)
        levels = checked_percentiles(percentiles)
        first = local_time(start, engine.zone, "The start")
        times = departure_times(
            first,
            end_time(end, first, engine.zone, "The end"),
            60 * positive_number(step_minutes, "step_minutes"),
            engine.zone,
        )
        return Sweep(
            solve_departures(
                lambda time: solve_trip(engine, origin, destination, time, options), times
            ),
            levels,
        )

    def itinerary(
        self,
        stops: Iterable[Place],
        *,
        stay_minutes: float | Iterable[float] = 0,
        depart: Time | None = None,
        arrive_by: Time | None = None,
        resolution: Resolution = "corridor",
        alternatives: int = ALTERNATIVES,
    ) -> Itinerary:
        """Route through stops in the order given, planning each stage for when it is driven.

        Parameters
        ----------
        stops
            The start, the stops on the way and the end: places as in `route`, or a GeoDataFrame
            of points.
        stay_minutes
            The time spent at every stop on the way, or a list with a time for each.
        depart, resolution, alternatives
            As in `route`.
        arrive_by
            Instead of `depart`: leave in time to reach the end by then on the pessimistic clock.

        Examples
        --------
        >>> import networkx as nx
        >>> import geo_hyperstar as gh
        >>> graph = nx.Graph()
        >>> graph.add_node("depot", x=-8.61, y=41.15)
        >>> graph.add_node("port", x=-8.70, y=41.19)
        >>> graph.add_edge("depot", "port", length=10_000, speed_kph=60)
        >>> profile = gh.Profile({"default": {"delay_share": 0.5}})
        >>> router = gh.Router(gh.Network.from_graph(graph), profile)
        >>> there_and_back = router.itinerary(["depot", "port", "depot"], stay_minutes=5)
        >>> there_and_back.stops["pessimistic_s"].round().tolist()
        [0.0, 900.0, 2100.0]
        """
        zone, options = self._engine.zone, checked_options(resolution, alternatives)
        planner = ItineraryPlanner(self._engine, stops, stay_minutes, options)
        if arrive_by is None:
            return Itinerary(
                planner.departing(local_time(depart, zone, "The departure").timestamp())
            )
        if depart is not None:
            raise GeoHyperstarError("Give a departure or a time to arrive by, not both.")
        deadline = local_time(arrive_by, zone, "The time to arrive by")
        return Itinerary(planner.arriving_by(deadline.timestamp()))

    def with_closure(
        self,
        *,
        links: Iterable[int] | int | None = None,
        ways: Iterable[int] | int | None = None,
        area: Any = None,
        start: Time | None = None,
        end: Time | None = None,
        roads: Iterable[str] | str | None = None,
    ) -> Router:
        """Return a router on which some roads are closed. This one stays as it is.

        Parameters
        ----------
        links
            Values of `link_id`, each one direction of a road.
        ways
            OSM way ids, in both directions.
        area
            A Shapely geometry in longitude and latitude, or a GeoDataFrame: every link it touches.
        start, end
            When the closure holds, with its date. After a start, `end` may be just "10:00".
            Default: always.
        roads
            Street names, road numbers or bridge names, in both directions. Each must match one
            road, as "Aldo Moro" or "Rua Nova, Matosinhos" may.

        Examples
        --------
        >>> import networkx as nx
        >>> import geo_hyperstar as gh
        >>> graph = nx.DiGraph()
        >>> graph.add_node("depot", x=-8.61, y=41.15)
        >>> graph.add_node("port", x=-8.70, y=41.19)
        >>> graph.add_edge("depot", "port", length=10_000, speed_kph=60)
        >>> router = gh.Router(gh.Network.from_graph(graph))
        >>> works = router.with_closure(links=0, start="2026-03-10T07:00", end="10:00")
        >>> works.matrix(["depot"], ["port"], depart="2026-03-10T08:00")["reason"].tolist()
        ['no route']
        """
        return self._changed(0.0, links, ways, area, roads, start, end)

    def with_slowdown(
        self,
        speed_factor: float,
        *,
        links: Iterable[int] | int | None = None,
        ways: Iterable[int] | int | None = None,
        area: Any = None,
        start: Time | None = None,
        end: Time | None = None,
        roads: Iterable[str] | str | None = None,
    ) -> Router:
        """Return a router on which some roads run at another speed. This one stays as it is.

        Parameters
        ----------
        speed_factor
            Multiplies the profile's speed: 0.5 halves it, and above 1, up to 10, is quicker.
        links, ways, area, roads
            The roads that change, as in `with_closure`.
        start, end
            When the change holds, as in `with_closure`. Default: always.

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
        >>> round(router.with_slowdown(0.5, links=0).route("depot", "port").fastest_s)
        1200
        """
        if isinstance(speed_factor, Real) and float(speed_factor) < _LEAST_SPEED_FACTOR:
            raise GeoHyperstarError(
                f"speed_factor must be {_LEAST_SPEED_FACTOR} or more, not {speed_factor!r}. To"
                " stop the traffic, use with_closure."
            )
        factor = positive_number(speed_factor, "speed_factor", _MOST_SPEED_FACTOR)
        return self._changed(factor, links, ways, area, roads, start, end)

    def _changed(
        self,
        speed_factor: float,
        links: Iterable[int] | int | None,
        ways: Iterable[int] | int | None,
        area: Any,
        names: Iterable[str] | str | None,
        start: Time | None,
        end: Time | None,
    ) -> Router:
        engine = self._engine
        start_s, end_s = _span_s(start, end, engine.zone)
        if all(choice is None for choice in (links, ways, area, names)):
            raise GeoHyperstarError(
                "Name the roads to change: give links, ways or an area, or roads by name."
            )
        named = {} if names is None else named_roads(engine.costed.places.gazetteer, names)
        chosen = reduce(np.union1d, named.values(), select_links(engine.roads, links, ways, area))
        change = Change(chosen, speed_factor, start_s, end_s, tuple(named))
        changed = copy.copy(self)
        changed._engine = Engine(engine.costed, (*engine.changes, change))
        return changed

    def __repr__(self) -> str:
        return f"<Router on {self.network!r} with the profile {self.profile.name!r}>"


def _span_s(start: Time | None, end: Time | None, zone: ZoneInfo) -> tuple[float, float]:
    """Return when a change starts and ends, in epoch seconds."""
    # Taken as today, it would pass unseen by a trip on any other day.
    if (clock := bare_clock(end if start is None else start)) is not None:
        raise GeoHyperstarError(
            f"A closure or slowdown needs the date of {clock:%H:%M}. Write it as"
            f" 2026-03-10T{clock:%H:%M}."
        )
    if start is None:
        return -math.inf, math.inf if end is None else local_time(end, zone, "The end").timestamp()
    first = local_time(start, zone, "The start")
    end_s = math.inf if end is None else end_time(end, first, zone, "The end").timestamp()
    if end_s <= first.timestamp():
        raise GeoHyperstarError(f"The change must end ({end}) after it starts ({start}).")
    return first.timestamp(), end_s
