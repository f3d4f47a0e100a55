"""Putting many places on the network, where one that fails must not stop the rest."""

from collections.abc import Iterable
from enum import IntEnum

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from geo_hyperstar.analysis.place_sets import PlaceSet
from geo_hyperstar.arrays import Indices
from geo_hyperstar.errors import GeoHyperstarError, notices
from geo_hyperstar.network.roads import Roads
from geo_hyperstar.routing.anchors import Anchor, Place, Role
from geo_hyperstar.routing.engine import CostedNetwork, Engine
from geo_hyperstar.routing.kept import kept
from geo_hyperstar.solver.graph import END, Timeline
from geo_hyperstar.solver.one_to_all import TargetIndex, Targets

_NOWHERE = np.empty(0, END)


class Reason(IntEnum):
    """Why a row has no answer. Where several hold, the highest is given."""

    NONE = -1
    NO_ROUTE = 0
    DESTINATION_IS_OFF_THE_NETWORK = 1
    DESTINATION_HAS_NO_LOCATION = 2
    ORIGIN_IS_OFF_THE_NETWORK = 3
    ORIGIN_HAS_NO_LOCATION = 4


REASONS = [reason.name.lower().replace("_", " ") for reason in Reason if reason >= 0]


def reason_column(reasons: ArrayLike) -> pd.Categorical:
    """Return reasons as text, null where there is none."""
    return pd.Categorical.from_codes(np.asarray(reasons, np.int8), REASONS)


def try_anchor(
    engine: Engine, place: Place, role: Role, timeline: Timeline
) -> tuple[Anchor | None, Reason, str]:
    """Return a place's anchor, or else the reason and a sentence that explains it."""
    if place is None:
        return None, Reason[f"{role.upper()}_HAS_NO_LOCATION"], f"The {role} has no location."
    try:
        return engine.anchor(place, role, timeline), Reason.NONE, ""
    except GeoHyperstarError as error:
        return None, Reason[f"{role.upper()}_IS_OFF_THE_NETWORK"], str(error)


class Anchors:
    """A set of places on the roads that are open at one time."""

    def __init__(self, engine: Engine, places: PlaceSet, role: Role, timeline: Timeline) -> None:
        tries = [try_anchor(engine, place, role, timeline) for place in places.places]
        self.anchors = [anchor for anchor, _, _ in tries]
        self.reasons = np.array([reason for _, reason, _ in tries], np.int8)
        ends = [_NOWHERE if anchor is None else anchor.ends for anchor in self.anchors]
        packed = np.array([end for some in ends for end in some.tolist()], END)
        self.targets = Targets(packed, np.cumsum([0, *map(len, ends)], dtype=np.int64))
        self._index: TargetIndex | None = None
        self._at_spot: dict[object, list[int]] = {}
        for number, anchor in enumerate(self.anchors):
            if anchor is not None:
                for key in anchor.keys:
                    self._at_spot.setdefault(key, []).append(number)
        failed = np.flatnonzero(self.reasons != Reason.NONE)
        self.complaint, self.failed = "", tuple(str(places.places[each]) for each in failed)
        if len(failed):
            noun = places.noun or f"{role}s"
            self.complaint = (
                f"{len(failed):,} of {len(ends):,} {noun} cannot be put on the network. The first"
                f" is {places.ids[failed[0]]!s:.80}: {tries[failed[0]][2]}"
            )

    def index(self, roads: Roads) -> TargetIndex:
        """Return the places by the nodes from which their links start."""
        if self._index is None:
            tails = roads.tail[self.targets.ends["link"]]
            owner = np.repeat(np.arange(len(self.anchors)), np.diff(self.targets.first_end))
            first = np.append(0, np.bincount(tails, minlength=len(roads.node_id)).cumsum())
            self._index = TargetIndex(first, owner[tails.argsort(kind="stable")])
        return self._index

    def same_as(self, anchor: Anchor) -> list[int]:
        """Return the places that are an empty trip away from an anchor."""
        return sorted({number for key in anchor.keys for number in self._at_spot.get(key, ())})


def anchor_all(
    engine: Engine, places: PlaceSet, role: Role, departures_s: Iterable[float]
) -> dict[float, Anchors]:
    """Return the anchors for each departure. Those with the same roads open share them."""
    by_open: dict[bytes, Anchors] = {}
    by_departure = {}
    closing = _schedules_in_use(engine.costed)
    for depart_s in departures_s:
        timeline = engine.calendar.timeline(depart_s)
        if (key := timeline.live[0, closing].tobytes()) not in by_open:
            by_open[key] = Anchors(engine, places, role, timeline)
        by_departure[depart_s] = by_open[key]
    return by_departure


@kept
def _schedules_in_use(costed: CostedNetwork) -> Indices:
    return np.unique(costed.link_schedule)


def report_failures(*anchored: dict[float, Anchors], of_pairs: bool = False) -> None:
    """Tell how many places of each set are not on the network, but the same places only once.

    A set that is wholly off it leaves no row with an answer, and is refused. So that a loop
    over single cases goes on, one place is spared if the other set is on it, or if they are
    `of_pairs`.
    """
    lost = [
        next(iter(by_departure.values()))
        for by_departure in anchored
        if not any(any(each.anchors) for each in by_departure.values())
    ]
    for anchors in lost:
        if len(anchors.anchors) > 1 or (len(lost) == len(anchored) and not of_pairs):
            raise GeoHyperstarError(anchors.complaint)
    told: set[tuple[str, ...]] = {()}
    for by_departure in anchored:
        worst = max(by_departure.values(), key=lambda anchors: len(anchors.failed))
        if worst.failed not in told:
            told.add(worst.failed)
            notices.warning(worst.complaint)
