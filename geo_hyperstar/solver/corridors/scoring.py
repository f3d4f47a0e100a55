"""What a detour on offer is worth, given the roads chosen so far."""

import numpy as np

from geo_hyperstar.arrays import Floats, Indices
from geo_hyperstar.solver.corridors.backward_tree import DESTINATION
from geo_hyperstar.solver.graph import NONE, Records
from geo_hyperstar.solver.jit import inlined

_SECOND_CHOICE = 0.08  # the worth of bypassing what has a bypass already
_SAFETY = 4.0  # the worth of a second by which a detour wins even with all its delays
_STRETCH = 3.0  # the most that a detour takes, over the stretch that it bypasses
# Shares of the fastest route's time.
_LEAST_DETOUR = 0.02  # anything shorter is a hop round one block
_LEAST_SAFETY = 0.06  # a smaller win would crowd out detours that bypass more
_MINOR = 0.1  # a detour that gains less may not cost the fastest route its first place
_PRICE = 0.6  # charged to each detour beside its own time, to favour a few long ones

# The best way through a vertex leaves the fastest route before span `left`, and is back on it
# before span `back`.
VERTEX = np.dtype(
    [
        ("from_s", "f8"),
        ("to_s", "f8"),
        ("pessimistic_s", "f8"),
        ("along_m", "f8"),  # on the fastest route, its length so far; elsewhere NaN
        ("side_m", "f8"),  # the part of that on side streets
        ("left", "i4"),
        ("back", "i4"),
    ],
    align=True,
)


@inlined
def loss_of(offer: np.record, vertices: Records) -> float:
    """Return what the best route through a detour takes over the fastest."""
    route_s = vertices[offer.tail].from_s + offer.time_s + vertices[offer.head].to_s
    return float(route_s - vertices[DESTINATION].from_s)


@inlined
def gain_of(
    offer: np.record,
    vertices: Records,
    fastest: Records,
    loss_s: Floats,
    bypasses: Floats,
    blockage_s: float,
) -> float:
    """Return what a detour adds in savings and in safety; 0 if it is unfit."""
    start, end = vertices[offer.tail], vertices[offer.head]
    fastest_s = vertices[DESTINATION].from_s
    bypassed_s = max(end.from_s - start.from_s, start.to_s - end.to_s)
    if offer.time_s < _LEAST_DETOUR * fastest_s:
        return 0.0
    if offer.time_s > _STRETCH * bypassed_s:
        return 0.0
    lead_s = end.pessimistic_s - start.pessimistic_s - offer.time_s
    if lead_s <= 0:
        return 0.0
    gain = _SAFETY * max(0.0, lead_s - offer.delay_s - _LEAST_SAFETY * fastest_s)
    saving = max(0.0, 1 - loss_of(offer, vertices) / blockage_s)
    for index in range(start.left, end.back):
        better = max(0.0, saving - max(0.0, 1 - loss_s[index] / blockage_s))
        spare = _SECOND_CHOICE * saving / (1 + bypasses[index]) ** 2
        gain += fastest[index].time_s * (better + spare)
    return float(gain)


@inlined
def take_best(offers: Records, worthy: Indices, fastest_s: float) -> tuple[int, bool]:
    """Withdraw the worthy offer that gains most for its length, or NONE. Tell if it is minor."""
    best, most, gain_s = NONE, 0.0, 0.0
    for index in worthy:
        price_s = offers[index].time_s + _PRICE * fastest_s
        if offers[index].gain_s > most * price_s:
            best, most, gain_s = index, offers[index].gain_s / price_s, offers[index].gain_s
    if best != NONE:
        offers[best].gain_s = 0.0
    return best, gain_s < _MINOR * fastest_s
