"""From a user's place to the links that pass it."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from geo_hyperstar.arrays import Ids
from geo_hyperstar.earth import distance_m
from geo_hyperstar.errors import GeoHyperstarError, notices
from geo_hyperstar.inputs.coordinates import read_point
from geo_hyperstar.network.roads import LinkFlag, Roads
from geo_hyperstar.network.snapping import Nearby, StreetIndex
from geo_hyperstar.solver.graph import END, Records

if TYPE_CHECKING:
    from geo_hyperstar.network.names.gazetteer import Gazetteer
    from geo_hyperstar.network.names.index import Named

Place = Any  # (lat, lon), a Shapely Point, a node id or a name
Role = Literal["origin", "destination"]

_AT_NODE_M = 0.05
_FIRST_RADIUS_M = 75.0
# A trip seldom starts on these, so an ordinary street wins even if it is this much further.
_UNLIKELY = int(LinkFlag.MOTORWAY | LinkFlag.TUNNEL)
_UNLIKELY_M, _PRIVATE_M = 60.0, 25.0
_ON_ROAD_M = 0.5  # unless the point is this close to it, and so was taken from it
_ISLAND_M = 100.0  # a point this much nearer to an island than to the connected network is on it
_RIGHT_ANGLE_M = 40.0  # what driving across the given heading weighs against distance
_AFLOAT, _PRIVATE, _ON_ISLAND = map(int, (LinkFlag.FERRY, LinkFlag.PRIVATE, LinkFlag.ON_ISLAND))
CONNECTED = {"origin": int(LinkFlag.CAN_LEAVE), "destination": int(LinkFlag.CAN_ARRIVE)}


@dataclass(frozen=True, eq=False)
class Anchor:
    """A place on the network."""

    lat: float
    lon: float
    moved_m: float
    ends: Records  # END: the links that leave an origin, or that reach a destination
    spot: tuple[float, ...]  # equal for anchors at the same place
    asked: tuple[float, ...] = ()  # the point before it was moved
    is_moving: bool = False
    name: str | None = None  # if it was asked for by name: what was taken, spelt so as to pick it
    kind: str | None = None  # of that, such as "town" or "street"

    @property
    def keys(self) -> set[object]:
        """What it shares with any anchor an empty trip away. One point may snap two ways."""
        return {self.spot, ("asked", self.asked)} if self.asked else {self.spot}

    def is_at(self, other: "Anchor") -> bool:
        """Tell whether no trip lies between two anchors."""
        return not self.keys.isdisjoint(other.keys)


class Places:
    """Turns places into anchors."""

    def __init__(self, roads: Roads, max_snap_m: float) -> None:
        self._roads, self._max_snap_m = roads, max_snap_m
        self._taken: dict[str, tuple[Named, str]] = {}

    def anchor(
        self, place: Place, role: Role, is_open: Callable[[int], bool], heading: float | None = None
    ) -> Anchor:
        """Return a node as it is, or snap a point or name to the nearest open, connected road."""
        roads = self._roads
        if isinstance(place, str) and place not in self._by_label:
            place = read_point(place) or place
        if isinstance(place, Integral | str) and not isinstance(place, bool):
            if (found := self._find_node(place)) is None:
                return self._by_name(place, role, is_open, heading)
            node, lat, lon = found
            if node is None and self._is_afloat(lat, lon):
                raise GeoHyperstarError(
                    f"The {role} {place!r} is part of a ferry's course. Give a place ashore."
                )
            if node is not None and heading is None:
                return self.at_node(node, role, 0.0)
            return self._snap(lat, lon, role, is_open, heading, exact=True)
        lat, lon = _coordinates(place, role)
        try:
            return self._snap(lat, lon, role, is_open, heading, exact=False)
        except _TooFarError:
            pass
        if abs(lon) <= 90 and self._has_road_near(lon, lat):
            raise GeoHyperstarError(
                f"The {role} {lat:g}, {lon:g} is far from the network, but {lon:g}, {lat:g} is on"
                " it: latitude and longitude look swapped. Give latitude first (in a Point, x is"
                " longitude)."
            )
        if abs(lat) > 90 or abs(lon) > 180:
            raise GeoHyperstarError(
                f"The {role} {lat:g}, {lon:g} is not a latitude and longitude in degrees."
            )
        away_km = distance_m(roads.point_lon, roads.point_lat, lon, lat).min() / 1000
        raise GeoHyperstarError(
            f"The {role} {lat:g}, {lon:g} has no usable road within the snap limit of"
            f" {self._max_snap_m:g} m; the nearest road is {away_km:,.1f} km away. The network"
            f" spans latitude {roads.node_lat.min():.3f} to {roads.node_lat.max():.3f} and"
            f" longitude {roads.node_lon.min():.3f} to {roads.node_lon.max():.3f}."
        )

    def turned_round(self, anchor: Anchor) -> Anchor:
        """Return an origin with a heading as if the car had turned round where it stands."""
        link, fraction = anchor.ends[0].item()
        both_ways = dict(self._index.links_of(self._roads.street[link]))
        ends = [(other, 1 - fraction) for other, way in both_ways.items() if way != both_ways[link]]
        return replace(anchor, ends=np.array(ends, END))

    @cached_property
    def gazetteer(self) -> "Gazetteer":
        """The network's names, which are indexed only if one is asked for."""
        from geo_hyperstar.network.names.gazetteer import Gazetteer

        return Gazetteer(self._roads)

    def _by_name(
        self,
        place: Integral | str,
        role: Role,
        is_open: Callable[[int], bool],
        heading: float | None,
    ) -> Anchor:
        named, spelling = self._named(place, role)
        limit_m = self._max_snap_m + named.radius_m

        def is_public(link: int) -> bool:
            return is_open(link) and not self._roads.flags[link] & _PRIVATE

        # Visitors to an airport or a hospital do not use its private roads.
        for usable in (is_open,) if len(named.links) else (is_public, is_open):
            with suppress(_TooFarError):
                found = self._snap(
                    named.lat, named.lon, role, usable, heading, exact=False, limit_m=limit_m
                )
                return replace(found, name=spelling, kind=named.kind)
        raise GeoHyperstarError(
            f"The {role} {spelling} ({named.kind}, at {named.lat:.5f}, {named.lon:.5f}) has no"
            f" usable road within the snap limit of {self._max_snap_m:g} m."
        )

    def _named(self, place: Integral | str, role: Role) -> tuple["Named", str]:
        """Return what a name means, and its spelling. A whole number is never a name."""
        text, hint = str(place), ""
        if text in self._taken:
            return self._taken[text]
        if not re.fullmatch(r"\s*[-+]?\d*\s*", text):
            if named := self.gazetteer.pick(text, "place", f"The {role}"):
                self._taken[text] = named, (spelling := self.gazetteer.spelling(named, "place"))
                if spelling != text:
                    notices.info("%r is taken as %s (%s).", text, spelling, named.kind)
                return named, spelling
            hint = self.gazetteer.hint(text, "place")
            if not self._roads.named_places:
                hint += " The map names only streets, and no towns or stations."
        raise GeoHyperstarError(
            f"The {role} {place!r} is not a node of the network, nor a name in it.{hint} Give a"
            " name, a node id or a latitude and longitude; for an address, use gh.geocode or"
            " --geocode."
        )

    @cached_property
    def _index(self) -> StreetIndex:
        return StreetIndex(self._roads)

    @cached_property
    def _by_id(self) -> tuple[Ids, Ids]:
        order = np.argsort(self._roads.node_id)
        return self._roads.node_id[order], order

    @cached_property
    def _by_label(self) -> dict[str, int]:
        return {label: number for number, label in enumerate(self._roads.node_labels)}

    @cached_property
    def _by_head(self) -> tuple[Ids, Ids]:
        order = np.argsort(self._roads.head, kind="stable")
        return self._roads.head[order].astype(np.int64), order

    def _find_node(self, name: Integral | str) -> tuple[int | None, float, float] | None:
        """Return a node's index, None if it lies inside a link, and its coordinates."""
        roads, text = self._roads, str(name)
        number = self._by_label.get(text)
        if not roads.node_labels and re.fullmatch("-?[0-9]{1,19}", text) and abs(int(text)) < 2**63:
            number = int(text)
        if number is not None:
            ids, order = self._by_id
            if (found := ids.searchsorted(number)) < len(ids) and ids[found] == number:
                node = int(order[found])
                return node, roads.node_lat[node], roads.node_lon[node]
            for point in np.flatnonzero(roads.point_node_id == number):
                return None, roads.point_lat[point], roads.point_lon[point]
        return None

    def at_node(self, node: int, role: Role, moved_m: float = 0.0) -> Anchor:
        """Return the anchor of a node, by its index."""
        roads = self._roads
        if role == "origin":
            low, high = roads.tail.searchsorted(np.array([node, node + 1], roads.tail.dtype))
            ends = [(link, 0.0) for link in range(low, high)]
        else:
            heads, order = self._by_head
            low, high = heads.searchsorted([node, node + 1])
            ends = [(link, 1.0) for link in order[low:high]]
        lat, lon = float(roads.node_lat[node]), float(roads.node_lon[node])
        return Anchor(lat, lon, moved_m, np.array(ends, END), (node,))

    def _is_afloat(self, lat: float, lon: float) -> bool:
        nearby = self._index.near(lon, lat, _AT_NODE_M)
        streets = nearby.street[nearby.distance_m <= _AT_NODE_M]
        return all(
            self._roads.flags[self._index.links_of(street)[0][0]] & _AFLOAT for street in streets
        )

    def _has_road_near(self, lat: float, lon: float) -> bool:
        nearby = self._index.near(lon, lat, self._max_snap_m)
        return bool((nearby.distance_m <= self._max_snap_m).any())

    def _snap(
        self,
        lat: float,
        lon: float,
        role: Role,
        is_open: Callable[[int], bool],
        heading: float | None,
        *,
        exact: bool,
        limit_m: float | None = None,
    ) -> Anchor:
        if abs(lat) > 90 or abs(lon) > 180:
            raise _TooFarError
        limit_m = limit_m or self._max_snap_m
        radius_m = min(_FIRST_RADIUS_M, limit_m)
        while True:
            nearby = self._index.near(lon, lat, radius_m)
            cost, piece, link = math.inf, 0, 0
            for index in nearby.distance_m.argsort(kind="stable").tolist():
                away_m = nearby.distance_m[index]
                if away_m >= cost or away_m > radius_m:
                    break
                for other, penalty_m in self._penalties(nearby, index, role, heading, exact):
                    if away_m + penalty_m < cost and (exact or is_open(other)):
                        cost, piece, link = away_m + penalty_m, index, other
            if cost <= radius_m or (cost < math.inf and radius_m == limit_m):
                found = self._on_street(nearby, piece, role, None if heading is None else link)
                return replace(found, asked=(lat, lon), is_moving=heading is not None)
            if radius_m == limit_m:
                raise _TooFarError(f"No road at the {role} runs the way of the heading.")
            radius_m = min(4 * radius_m, limit_m)

    def _penalties(
        self, nearby: Nearby, piece: int, role: Role, heading: float | None, exact: bool
    ) -> Iterator[tuple[int, float]]:
        """Yield the links along a piece, each with how much further it counts as being."""
        for link, forward in self._index.links_of(nearby.street[piece]):
            flags, penalty_m = int(self._roads.flags[link]), 0.0
            if flags & _AFLOAT:
                continue
            if heading is not None:
                course = math.degrees(math.atan2(nearby.east_m[piece], nearby.north_m[piece]))
                off_course = abs((course + 180 * forward - heading) % 360 - 180)
                if off_course > 90:
                    continue
                penalty_m = _RIGHT_ANGLE_M * off_course / 90
                # A car at a junction has not yet chosen its exit.
                driven = nearby.fraction[piece] if forward else 1 - nearby.fraction[piece]
                penalty_m += _RIGHT_ANGLE_M * (driven * self._roads.length_m[link] < _AT_NODE_M)
            elif flags & (_UNLIKELY | _PRIVATE) and not exact:
                is_on_it = nearby.distance_m[piece] < _ON_ROAD_M and not flags & LinkFlag.TUNNEL
                penalty_m = 0.0 if is_on_it else _UNLIKELY_M if flags & _UNLIKELY else _PRIVATE_M
            if not flags & CONNECTED[role] and not exact:
                penalty_m += _ISLAND_M if flags & _ON_ISLAND else self._max_snap_m + _UNLIKELY_M
            yield link, penalty_m

    def _on_street(self, nearby: Nearby, piece: int, role: Role, only: int | None) -> Anchor:
        roads, street = self._roads, int(nearby.street[piece])
        links = self._index.links_of(street)
        first, moved_m = links[0][0], float(nearby.distance_m[piece])
        fraction = float(nearby.fraction[piece])
        spot: tuple[float, ...] = (street, fraction)
        end = round(fraction)
        if abs(fraction - end) * roads.length_m[first] <= _AT_NODE_M:
            node = int(roads.head[first] if end else roads.tail[first])
            if only is None:
                return self.at_node(node, role, moved_m)
            fraction, spot = float(end), (node,)
        ends = [
            (link, fraction if forward else 1 - fraction)
            for link, forward in links
            if only in (None, link)
        ]
        lat, lon = float(nearby.lat[piece]), float(nearby.lon[piece])
        return Anchor(lat, lon, moved_m, np.array(ends, END), spot)


class _TooFarError(GeoHyperstarError):
    """No usable road is within the snap limit."""


def _coordinates(place: Place, role: Role) -> tuple[float, float]:
    pair: Any = ()
    if hasattr(place, "wkb") and place.geom_type == "Point":
        pair = () if place.is_empty else (place.y, place.x)
    elif isinstance(place, tuple | list | np.ndarray):
        pair = place
    if len(pair) != 2 or not all(isinstance(x, Real) and math.isfinite(x) for x in pair):
        raise GeoHyperstarError(
            f"The {role} must be (latitude, longitude), a Shapely Point, a node id or a name, not"
            f" {place!r}."
        )
    return float(pair[0]), float(pair[1])
