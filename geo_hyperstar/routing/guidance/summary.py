"""A trip's headline figures."""

from typing import Any

from geo_hyperstar.routing.anchors import Anchor
from geo_hyperstar.routing.trip import Trip

GENERIC_NOTE = "The profile is generic: it is not local traffic."


def trip_summary(trip: Trip) -> dict[str, Any]:
    """Return the figures as plain values, fit for JSON."""
    profile, legs = trip.engine.costed.profile, trip.found.legs
    lengths_m = trip.lengths_m(legs)
    driven_m = float(lengths_m @ legs["probability"])
    unavoidable_m = float(lengths_m[legs["probability"] > 1 - 1e-9].sum())
    return {
        "origin": _place(trip.origin),
        "destination": _place(trip.destination),
        "depart": trip.depart.isoformat(),
        "pessimistic_arrival": trip.clock(round(trip.found.arrival_s)).isoformat(),
        "pessimistic_s": trip.found.arrival_s,
        "fastest_s": trip.fastest.arrival_s,
        "fastest_length_m": float(trip.lengths_m(trip.fastest.legs).sum()),
        "road_length_m": float(lengths_m.sum()),
        "no_alternative_share": min(unavoidable_m / driven_m, 1.0) if driven_m else 0.0,
        "resolution": trip.resolution,
        "timezone": trip.roads.timezone,
        "profile": profile.name,
        "profile_note": GENERIC_NOTE if profile.is_generic else None,
        "conditions": " ".join(trip.engine.conditions) or None,
        "credit": trip.roads.credit,
    }


def _place(anchor: Anchor) -> dict[str, float]:
    return {
        "lat": round(anchor.lat, 7),
        "lon": round(anchor.lon, 7),
        "moved_m": round(anchor.moved_m, 1),
    }
