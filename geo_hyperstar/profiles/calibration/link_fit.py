"""What a fit found, and how it changes the costs of the profile beneath it."""

import hashlib
import json
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geo_hyperstar.arrays import Floats, Ids, Indices
from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.network.roads import MINUTES_PER_WEEK, Roads
from geo_hyperstar.profiles.costs import (
    DELAY_FIXED_S,
    DELAY_SHARE,
    SIGNAL_DELAY_S,
    SPEED_FACTOR,
    LinkCosts,
)
from geo_hyperstar.profiles.rules import DAYS, MINUTES_PER_DAY

Singles = NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class Calibration:
    """Measured times by *period*: the steps of a weekday, then those of a weekend day.

    Links are named by their *rank* in `link_order`, which does not depend on how a version of
    this package numbers them.
    """

    network: str  # the digest of `link_order`
    step_minutes: int
    road_classes: tuple[str, ...]
    report: dict[str, Any]

    rank: Indices  # by measured link
    road_class: Indices  # by measured link, into `road_classes`
    length_m: Singles  # by measured link
    covered: Singles  # [period, measured link]: the share of its length with enough data
    undelayed_s: Singles  # [period, measured link], over that share
    delay_s: Singles  # [period, measured link], over that share; NaN keeps the delays beneath
    class_factor: Singles  # [period, class], or NaN with too little data
    class_delay_share: Singles  # [period, class]
    closed: Indices  # ranks

    @cached_property
    def fingerprint(self) -> str:
        """A hash of all that affects costs."""
        digest = hashlib.sha256(json.dumps([self.network, self.road_classes]).encode())
        for name in ARRAY_TYPES:
            digest.update(getattr(self, name).tobytes())
        return digest.hexdigest()

    def apply(self, costs: LinkCosts, roads: Roads, weekend_days: tuple[str, ...]) -> LinkCosts:
        """Return the costs with a new group for each measured link, after the existing groups."""
        order, network = link_order(roads)
        if (network, len(order)) != (self.network, self.report["links"]):
            raise GeoHyperstarError(
                f"This profile was fitted to another network, of {self.report['links']:,} links; "
                f"this one has {len(order):,}, and they differ. Use the same map, or fit it again."
            )
        links = order[self.rank]
        starts = np.union1d(costs.step_start, np.arange(0, MINUTES_PER_WEEK, self.step_minutes))
        old_slot = costs.step_slot[np.searchsorted(costs.step_start, starts, side="right") - 1]
        period = period_of(starts, self.step_minutes, weekend_days)
        slots, step_slot = np.unique(np.stack([old_slot, period]), axis=1, return_inverse=True)

        groups = costs.rates.shape[1]
        rates = np.empty((slots.shape[1], groups + len(links), 4))
        for slot_rates, (old, own) in zip(rates, slots.T, strict=True):
            slot_rates[:groups] = costs.rates[old]
            self._set_class_rates(slot_rates, own, roads.road_classes)
            slot_rates[groups:] = self._link_rates(
                slot_rates[costs.group[links]], own, costs, links
            )
        group, closed, own_delay_s = (
            costs.group.copy(),
            costs.closed.copy(),
            costs.own_delay_s.copy(),
        )
        group[links] = groups + np.arange(len(links))
        closed[order[self.closed]] = True
        own_delay_s[links[~np.isnan(self.delay_s).all(axis=0)]] = np.nan
        return replace(
            costs,
            group=group,
            closed=closed,
            own_delay_s=own_delay_s,
            step_start=starts.astype(np.int32),
            step_slot=step_slot.ravel().astype(np.int32),
            rates=rates,
        )

    def _set_class_rates(self, rates: Floats, period: int, road_classes: tuple[str, ...]) -> None:
        for own, name in enumerate(self.road_classes):
            factor, share = self.class_factor[period, own], self.class_delay_share[period, own]
            if name in road_classes and not np.isnan(factor):
                rates[road_classes.index(name)] = factor, share, 0, 0

    def _link_rates(self, beneath: Floats, period: int, costs: LinkCosts, links: Ids) -> Floats:
        """Return rates that give the measured times, and those beneath on the rest of a link."""
        rest = 1 - self.covered[period].astype(np.float64)
        rest_s = rest * costs.base_s[links] / beneath[:, SPEED_FACTOR]
        time_s = self.undelayed_s[period] + rest_s
        own_delay_s = costs.own_delay_s[links]
        has_own = ~np.isnan(own_delay_s)
        rest_delay_s = np.where(has_own, rest * own_delay_s, beneath[:, DELAY_SHARE] * rest_s)
        share = (self.delay_s[period] + rest_delay_s) / time_s
        keeps_delays = np.isnan(share)
        stops = np.where(keeps_delays, 1, rest * ~has_own)
        rates = np.empty_like(beneath)
        rates[:, SPEED_FACTOR] = costs.base_s[links] / time_s
        rates[:, DELAY_SHARE] = np.where(keeps_delays, beneath[:, DELAY_SHARE], share)
        for rate in (DELAY_FIXED_S, SIGNAL_DELAY_S):
            rates[:, rate] = beneath[:, rate] * stops
        return rates


ARRAY_TYPES = {
    **dict.fromkeys(("rank", "road_class", "closed"), "<i4"),
    **dict.fromkeys(("length_m", "covered", "undelayed_s", "delay_s"), "<f4"),
    **dict.fromkeys(("class_factor", "class_delay_share"), "<f4"),
}


def period_count(step_minutes: int) -> int:
    """Return the number of periods."""
    return 2 * MINUTES_PER_DAY // step_minutes


def period_of(minutes: Ids, step_minutes: int, weekend_days: tuple[str, ...]) -> Indices:
    """Return the period of each count of minutes since a Monday's midnight."""
    day, minute = np.divmod(np.arange(MINUTES_PER_WEEK, dtype=np.int32), MINUTES_PER_DAY)
    is_weekend = np.isin(DAYS, weekend_days)[day]
    periods = ((minute + is_weekend * MINUTES_PER_DAY) // step_minutes).astype(np.int32)
    return np.asarray(periods[minutes % MINUTES_PER_WEEK])


def link_order(roads: Roads) -> tuple[Ids, str]:
    """Return the links in an order set by their ends and lengths alone, and a digest of those.

    Saved profiles depend on this, so it must never change.
    """
    ends = [
        at[node] * 1e7
        for node in (roads.tail, roads.head)
        for at in (roads.node_lon, roads.node_lat)
    ]
    keys = np.zeros(len(roads.tail), dtype="<u8")
    for values in (*ends, roads.length_m * 10):
        keys += np.rint(values).astype(np.int64).view(np.uint64)
        keys *= np.uint64(0x9E3779B97F4A7C15)
        keys ^= keys >> np.uint64(29)
    order = np.argsort(keys, kind="stable")
    return order, hashlib.sha256(keys[order].tobytes()).hexdigest()[:32]
