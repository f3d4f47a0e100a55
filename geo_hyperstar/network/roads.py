"""The arrays that a Network is made of."""

from dataclasses import dataclass, fields
from enum import IntFlag

import numpy as np
from numpy.typing import NDArray

from geo_hyperstar.arrays import Floats, Ids, Indices, spread

NO_ID = np.iinfo(np.int64).min  # OSM editors use negative ids, so -1 will not do
MINUTES_PER_WEEK = 7 * 24 * 60
NEVER, ALWAYS = 0, 1  # the first two schedules of every network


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


@dataclass(frozen=True, eq=False)
class Roads:
    """A road network as read-only arrays.

    A *link* is one direction of one way, between two nodes. Nodes lie along a space-filling
    curve and links are sorted by their tail, so that neighbours are close in memory.

    The search moves from *arc* to arc by *turns*. Each link has one plain arc, and further
    copies only where a via-way restriction must remember how the car came.

    A *schedule* is a set of minutes of the local week: bit 0 is Monday 00:00 to 00:01.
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

    first_arc: Indices  # link -> its arcs, the plain one first; one longer than the links
    first_turn: Indices  # arc -> its turns; one longer than the arcs
    turn_to: Indices  # the arc entered
    # Into `schedules`: when the turn is banned. Negated if the ban spares trips that start in
    # the zone of the link that is left. Turns that are always banned to all are left out.
    turn_ban: Indices

    texts: tuple[str, ...]
    road_classes: tuple[str, ...]
    schedules: tuple[int, ...]
    timezone: str  # an IANA name
    credit: str  # the data's credit, or ""
    fingerprint: str  # a hash of all the arrays, equal for equal networks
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
        first, span = self.first_point[links], self.last_point[links] - self.first_point[links]
        owner, rank = spread(np.abs(span) + 1)
        return owner, first[owner] + np.sign(span)[owner] * rank

    def public_node_ids(self, ids: Ids) -> list[int] | list[str]:
        """Return values of `node_id` or `point_node_id` as the user knows them."""
        if self.node_labels:
            return [self.node_labels[index] for index in ids]
        return [int(value) for value in ids]
