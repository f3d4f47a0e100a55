"""The arrays that a Network is made of."""

from dataclasses import dataclass, fields
from enum import IntFlag
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geo_hyperstar.arrays import Bools, Counts, Floats, Ids, Indices, Singles, spread
from geo_hyperstar.network.schedules import Schedule

NO_ID = np.iinfo(np.int64).min  # OSM editors use negative ids, so -1 will not do

# From the greatest down. A district is an administrative area with no town of its own name.
SETTLEMENTS = (
    *("city", "town", "village", "suburb", "district", "quarter", "neighbourhood", "hamlet"),
)
PLACE_KINDS = (*SETTLEMENTS, "island", "airport", "station", "hospital")


class NamedPlace(NamedTuple):
    """A town, district, station, hospital or airport."""

    name: str
    kind: str  # one of PLACE_KINDS
    lon: float  # its centre; for an airport, its terminal
    lat: float
    population: int = 0  # 0 if the map does not say
    radius_m: int = 0  # of a circle as large as its outline, or 0 if it has none
    other_names: tuple[str, ...] = ()  # alternative and English names, and airport codes


class LinkFlag(IntFlag):
    """Yes-or-no facts about a link."""

    TOLL = 1
    FERRY = 2
    MOTORWAY = 4  # with its slip roads
    TUNNEL = 8
    ROUNDABOUT = 16
    ENDS_AT_JUNCTION = 32  # unset where the road merely goes on under other tags
    CAN_LEAVE = 64  # the connected network can be reached from this link
    CAN_ARRIVE = 128  # this link can be reached from the connected network
    PRIVATE = 256
    BRIDGE = 512
    ON_ISLAND = 1024  # not even a path joins it to the connected network
    ENDS_AT_MINI_ROUNDABOUT = 2048
    MEETS_STREET = 4096  # at its head, a road that is more than a service road joins or leaves
    GIVES_WAY = 8192  # at its head, to a greater road or a roundabout
    BOARDS = 16384  # a ferry that starts at a landing
    OWN_SPEED = 32768  # its speed is one that a graph or layer states, and not a limit


class TurnFlag(IntFlag):
    """Yes-or-no facts about a turn."""

    STEERS = 1  # its angle is a turn from one road into another, not a bend or a roundabout
    TURNS_BACK = 2
    STEPS_DOWN = 4  # into a lesser road, or from a road on to its slip road
    HAIRPIN = 8  # back along the other carriageway, where the two merge


@dataclass(frozen=True, eq=False)
class Roads:
    """A road network as read-only arrays.

    A *link* is one direction of one way, between two nodes. Nodes lie along a space-filling
    curve and links are sorted by their tail, so that neighbours are close in memory.

    The search moves from *arc* to arc by *turns*. Each link has one plain arc, and further
    copies only where a via-way restriction must remember how the car came.

    """

    node_id: Ids  # the source's id, or an index into `node_labels` if there are any
    node_lon: Floats
    node_lat: Floats
    node_labels: tuple[str, ...]

    point_lon: Floats  # the links' shapes, ends included; both directions may share points
    point_lat: Floats
    point_node_id: Ids  # like `node_id`, or NO_ID

    tail: Indices
    head: Indices
    first_point: Indices
    last_point: Indices  # inclusive; below `first_point` if the link runs against its points
    street: Indices  # equal for links of one shape, in either direction
    length_m: Floats
    way_id: Ids  # or NO_ID
    name: Indices  # into `texts`, whose first entry is ""
    ref: Indices  # the road number, into `texts`
    feature_id: Indices  # the value in a line layer's id column, into `texts`
    road_class: Indices  # into `road_classes`
    speed_kph: Floats  # the base speed, or NaN to use the class's
    max_delay_s: Floats  # or NaN to use the profile's
    signals: Indices  # traffic signals passed, one at the head included
    flags: NDArray[np.uint16]
    closed: Indices  # into `schedules`: when cars may not use the link
    zone: Indices  # above 0 and equal for connected links that serve local traffic only
    sign: Indices  # where the signs say that it leads, into `texts`
    exit_number: Indices  # of the motorway junction at its tail, into `texts`
    structure: Indices  # the name of its bridge or tunnel, into `texts`
    stop_signs: Counts
    gates: Counts
    toll_booths: Counts
    top_kph: Singles  # what the surface and the vehicle allow; infinite for no bound
    interval_s: Singles  # between a ferry's sailings, or NaN
    likely_kph: Singles  # the limit that like roads nearby suggest, or NaN
    density: Singles  # kilometres of street to the square kilometre around it
    parent: Indices  # for a slip or service road, the link that it branches from; else -1

    # Limits that replace `speed_kph` at set times. Those of one link never overlap.
    timed_link: Indices
    timed_schedule: Indices
    timed_kph: Singles

    first_arc: Indices  # link -> its arcs, the plain one first; one longer than the links
    first_turn: Indices  # arc -> its turns; one longer than the arcs
    turn_to: Indices  # the arc entered
    # Into `schedules`: when the turn is banned. Negated if the ban spares trips that start in
    # the zone of the link that is left. Turns that are always banned to all are left out.
    turn_ban: Indices
    turn_angle: NDArray[np.int16]  # degrees, positive to the right
    turn_flags: NDArray[np.uint8]

    # Where release 1.0.0 made other links of the same map: the share of a link of ours that lies
    # on one of those, which its fitted profiles name by rank.
    old_rank: Indices
    old_link: Indices
    old_share: Singles
    old_network: str  # the count and digest of its links, or ""

    # Names and shores come only from OSM files and downloads, and are otherwise empty. They play
    # no part in routing, nor in the fingerprint.
    named_places: tuple[NamedPlace, ...]  # in the order of PLACE_KINDS, then the most populous
    aliases: tuple[str, ...]  # roads' alternative names, and those of the bridges that carry them
    alias: Indices  # into `aliases`, ascending
    alias_link: Indices  # a link that goes by that name
    # The coast and the banks of water of 10 ha or more, as lines that are true to 10 m. An island
    # or a whole lake is a closed line, and the map's edge cuts the others. See `shores`.
    shore_lon: Floats
    shore_lat: Floats
    first_shore_point: Indices  # line -> its points; one longer than the lines
    # By line: 1 if the water is on its right; 0 for part of a lake, where the side is unknown.
    shore_has_side: Counts

    texts: tuple[str, ...]
    road_classes: tuple[str, ...]
    schedules: tuple[Schedule, ...]
    vehicle: str  # in words
    country: str  # ISO 3166, or ""
    timezone: str  # an IANA name
    credit: str  # the data's credit, or ""
    fingerprint: str  # a hash of the roads' arrays, equal for equal networks
    report: dict[str, int]  # what was kept, cut, guessed and skipped

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def __reduce__(self) -> tuple[type["Roads"], tuple[object, ...]]:
        # Through the constructor, since pickle makes arrays writable again.
        return Roads, tuple(getattr(self, field.name) for field in fields(self))

    def points_of(self, link: int) -> Ids:
        """Return the indices of a link's points, in driving order."""
        first, last = int(self.first_point[link]), int(self.last_point[link])
        step = 1 if last >= first else -1
        return np.arange(first, last + step, step, dtype=np.int64)

    def points_along(self, links: Ids) -> tuple[Ids, Ids]:
        """Return, for all the links' points in driving order, the link's position and the index."""
        return points_between(self.first_point[links], self.last_point[links])

    def shores(self) -> list[Floats]:
        """Return each line of shore as rows of longitude and latitude."""
        points = np.column_stack([self.shore_lon, self.shore_lat])
        return [points[first:stop] for first, stop in pairwise(self.first_shore_point)]

    def turn_links(self) -> tuple[Ids, Ids]:
        """Return the link that each turn leaves, and the link that it enters."""
        arc_link = np.repeat(np.arange(len(self.tail)), np.diff(self.first_arc))
        return np.repeat(arc_link, np.diff(self.first_turn)), arc_link[self.turn_to]

    def have(self, flag: int) -> Bools:
        """Return which links have a flag, or any of several."""
        return np.asarray(self.flags & int(flag) != 0)

    def best_connected(self, links: Ids) -> Ids:
        """Return those of some links that lead both to and from the connected network, or all."""
        both_ways = int(LinkFlag.CAN_LEAVE | LinkFlag.CAN_ARRIVE)
        connected: Ids = links[self.flags[links] & both_ways == both_ways]
        return connected if len(connected) else links

    def public_node_ids(self, ids: Ids) -> list[int] | list[str]:
        """Return values of `node_id` or `point_node_id` as the user knows them."""
        if self.node_labels:
            return [self.node_labels[index] for index in ids]
        return [int(value) for value in np.asarray(ids).tolist()]


def points_between(first: NDArray[np.integer], last: NDArray[np.integer]) -> tuple[Ids, Ids]:
    """Return, for runs of points that may go backwards, each point's run and its index."""
    owner, rank = spread(np.abs(last - first) + 1)
    return owner, first[owner] + np.sign(last - first)[owner] * rank
