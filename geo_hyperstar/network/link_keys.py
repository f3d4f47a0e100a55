"""Naming links by where they lie, whatever a release numbers them. Fitted profiles store this."""

import hashlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geo_hyperstar.arrays import Floats, Ids
from geo_hyperstar.network.roads import Roads


def link_keys(
    lon: Floats, lat: Floats, first: NDArray[Any], last: NDArray[Any], length_m: Floats
) -> NDArray[np.uint64]:
    """Return a hash of each link's ends and length. It must never change."""
    keys = np.zeros(len(length_m), dtype="<u8")
    for values in (*(at[end] * 1e7 for end in (first, last) for at in (lon, lat)), length_m * 10):
        keys += np.rint(values).astype(np.int64).view(np.uint64)
        keys *= np.uint64(0x9E3779B97F4A7C15)
        keys ^= keys >> np.uint64(29)
    return keys


def key_order(keys: NDArray[np.uint64]) -> tuple[Ids, str]:
    """Return the links in the order of their keys, and a digest of them all."""
    order = np.argsort(keys, kind="stable")
    return order, hashlib.sha256(keys[order].tobytes()).hexdigest()[:32]


def link_order(roads: Roads) -> tuple[Ids, str]:
    """Return `key_order` for a network."""
    return key_order(
        link_keys(roads.node_lon, roads.node_lat, roads.tail, roads.head, roads.length_m)
    )
