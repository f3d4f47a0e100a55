"""The Router: a network and a profile, ready for questions."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterable
from typing import Any
from zoneinfo import ZoneInfo

from geo_hyperstar.api.citywide import Citywide
from geo_hyperstar.api.hyperpath import Hyperpath
from geo_hyperstar.api.network import Network
from geo_hyperstar.api.profile import Profile
from geo_hyperstar.api.sweep import Sweep
from geo_hyperstar.defaults import ALTERNATIVES, MAX_SNAP_M
from geo_hyperstar.errors import GeoHyperstarError, positive_number
from geo_hyperstar.routing.anchors import Place
from geo_hyperstar.routing.clock import Time, at, bare_clock, end_time, local_time
from geo_hyperstar.routing.deadline import latest_departure
from geo_hyperstar.routing.departures import departure_times, solve_departures
from geo_hyperstar.routing.engine import CostedNetwork, Engine
from geo_hyperstar.routing.options import checked_options
from geo_hyperstar.routing.potentials import PotentialKind
from geo_hyperstar.routing.scenarios import Change, select_links
from geo_hyperstar.routing.search import solve_trip
from geo_hyperstar.routing.trip import Resolution

_MOST_SNAP_M = 100_000
_MOST_SPEED_FACTOR = 10  # as in a profile; more is a percentage or a speed by mistake


class Router(Citywide):
    """Finds hyperpaths on a network. It never changes, and threads may share it.

    Parameters
    ----------
    network
        The roads.
    profile
        Speeds and maximum delays. The default is the built-in, generic profile.
    avoid
        Any of "tolls", "motorways" and "ferries".
    max_snap_m
        How far a place may be from a usable road.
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
        self._network, self._profile = network, profile or Profile.builtin()
        costed = CostedNetwork(
            network._roads,
            self._profile._model,
            (avoid,) if isinstance(avoid, str) else tuple(avoid),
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
    ) -> Hyperpath:
        """Find the hyperpath between two places.

        Parameters
        ----------
        origin, destination
            Each a (latitude, longitude) tuple, a Shapely Point or a node id.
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
            What guides the search: "great-circle", "landmarks" or "none". It changes the speed
            and not the answer. Default: great-circle at first, then landmarks.

        Raises
        ------
        NoRouteError
            If no legal route joins the places.
        """
        engine = self._engine
        options = checked_options(resolution, alternatives, potential, heading)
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
    ) -> Sweep:
        """Route one trip every `step_minutes` minutes, from `start` up to and including `end`."""
        engine, options = self._engine, checked_options(resolution, alternatives)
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
            )
        )

    def with_closure(
        self,
        *,
        links: Iterable[int] | int | None = None,
        ways: Iterable[int] | int | None = None,
        area: Any = None,
        start: Time | None = None,
        end: Time | None = None,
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
        """
        return self._changed(0.0, links, ways, area, start, end)

    def with_slowdown(
        self,
        speed_factor: float,
        *,
        links: Iterable[int] | int | None = None,
        ways: Iterable[int] | int | None = None,
        area: Any = None,
        start: Time | None = None,
        end: Time | None = None,
    ) -> Router:
        """Return a router on which some roads, named as in `with_closure`, run at another speed.

        `speed_factor` multiplies the profile's speed: 0.5 halves it, and above 1 is quicker.
        """
        factor = positive_number(speed_factor, "speed_factor", _MOST_SPEED_FACTOR)
        return self._changed(factor, links, ways, area, start, end)

    def _changed(
        self,
        speed_factor: float,
        links: Iterable[int] | int | None,
        ways: Iterable[int] | int | None,
        area: Any,
        start: Time | None,
        end: Time | None,
    ) -> Router:
        engine = self._engine
        start_s, end_s = _span_s(start, end, engine.zone)
        change = Change(select_links(engine.roads, links, ways, area), speed_factor, start_s, end_s)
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
