"""A trip's headline figures."""

from typing import Any

import numpy as np

from geo_hyperstar.network.roads import LinkFlag
from geo_hyperstar.profiles.model import TrafficModel
from geo_hyperstar.routing.anchors import Anchor
from geo_hyperstar.routing.guidance.fallbacks import worst_blockage
from geo_hyperstar.routing.trip import Trip

GENERIC_NOTE = "The profile is generic: it is not local traffic."


def trip_summary(trip: Trip) -> dict[str, Any]:
    """Return the figures as plain values, fit for JSON."""
    return trip_figures(trip) | {"if_blocked": worst_blockage(trip)}


def trip_figures(trip: Trip) -> dict[str, Any]:
    """Return those of the summary that need no further search."""
    profile, p95_s = trip.engine.costed.profile, trip.percentile_s(95)
    return {
        "origin": _place(trip.origin),
        "destination": _place(trip.destination),
        "depart": trip.depart.isoformat(),
        "pessimistic_arrival": trip.clock(round(trip.found.arrival_s)).isoformat(),
        "pessimistic_s": trip.found.arrival_s,
        "fastest_s": trip.fastest.arrival_s,
        "fastest_length_m": float(trip.lengths_m(trip.fastest.legs).sum()),
        "road_length_m": float(trip.lengths_m(trip.found.legs).sum()),
        "no_alternative_share": no_alternative_share(trip),
        "resolution": trip.resolution,
        "timezone": trip.roads.timezone,
        "profile": profile.name,
        "profile_note": profile_note(profile, trip.measured_share),
        "conditions": " ".join(trip.engine.conditions) or None,
        "credit": trip.roads.credit,
        "typical_s": trip.percentile_s(50),
        "p80_s": trip.percentile_s(80),
        "p95_s": p95_s,
        "percentile": trip.percentile,
        "percentile_s": None if trip.percentile is None else trip.allowed_s,
        **reliability_indices(trip, p95_s),
        "measured_share": trip.measured_share,
        "vehicle": trip.roads.vehicle,
        "ferries": ", ".join(ferry_names(trip)) or None,
    }


def no_alternative_share(trip: Trip) -> float:
    """Return the share of the distance driven that lies on links which every car takes."""
    lengths_m, probability = trip.lengths_m(trip.found.legs), trip.found.legs["probability"]
    driven_m = float(lengths_m @ probability)
    unavoidable_m = float(lengths_m[probability > 1 - 1e-9].sum())
    return min(unavoidable_m / driven_m, 1.0) if driven_m else 0.0


def reliability_indices(trip: Trip, p95_s: float) -> dict[str, float]:
    """Return how a trip's 95th percentile compares with its free-flow time, and with its mean."""
    mean_s, free_s = trip.mean_s, trip.free_flow_s
    return {
        "planning_time_index": p95_s / free_s if free_s else 1.0,
        "buffer_index": max(p95_s / mean_s - 1, 0.0) if mean_s else 0.0,
    }


def profile_note(profile: TrafficModel, measured_share: float | None = None) -> str | None:
    """Return one line on how far to believe a profile; for one trip, given its measured share."""
    if not profile.calibrations:
        return GENERIC_NOTE if profile.is_generic else None
    note = "It has not been checked on other days"
    if check := profile.check:
        note = f"The pessimistic time held on {check['held']:.0%} of {check['trips']:,} test trips"
    rest = "the generic profile" if profile.rests_on_generic else "the base profile"
    if measured_share is None:
        return f"{note}. Where nothing was measured, {rest} holds."
    note += f"; {measured_share:.0%} of this trip rests on values measured at this hour"
    return f"{note}, and the rest on {rest}." if measured_share < 0.995 else f"{note}."


def ferry_names(trip: Trip) -> list[str]:
    """Return the ferries and car trains of the hyperpath and the fastest route, in order."""
    links = np.concatenate([trip.fastest.legs["link"], trip.found.legs["link"]])
    afloat = links[trip.roads.flags[links] & int(LinkFlag.FERRY) != 0]
    return list(dict.fromkeys(trip.street(link) or "an unnamed ferry" for link in afloat.tolist()))


def _place(anchor: Anchor) -> dict[str, Any]:
    return {
        "lat": round(anchor.lat, 7),
        "lon": round(anchor.lon, 7),
        "moved_m": round(anchor.moved_m, 1),
    } | ({"name": anchor.name, "kind": anchor.kind} if anchor.name else {})
