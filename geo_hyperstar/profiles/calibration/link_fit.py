"""What a fit found, and how it changes the costs of the profile beneath it."""

import hashlib
import json
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geo_hyperstar.arrays import Floats, Ids, Indices, Singles
from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.network.link_keys import link_order
from geo_hyperstar.network.roads import LinkFlag, Roads
from geo_hyperstar.profiles.calibration.periods import with_periods
from geo_hyperstar.profiles.costs import LinkCosts
from geo_hyperstar.profiles.junction_times import unmeasured_turns
from geo_hyperstar.solver.graph import (
    DELAY_FIXED_S,
    DELAY_SHARE,
    RATE_COUNT,
    SIGNAL_DELAY_S,
    SPEED_FACTOR,
    TYPICAL_SHARE,
)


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
    typical_s: Singles  # [period, measured link]: the typical part of that delay; NaN if unknown
    class_factor: Singles  # [period, class], or NaN with too little data
    class_delay_share: Singles  # [period, class]
    class_typical_share: Singles  # [period, class]: of the delay; NaN if unknown
    closed: Indices  # ranks

    @property
    def is_typical(self) -> bool:
        """Whether `undelayed_s` holds typical times, which include the typical delay beneath."""
        return bool(self.report.get("is_typical"))

    @cached_property
    def fingerprint(self) -> str:
        """A hash of all that affects costs."""
        digest = hashlib.sha256(json.dumps([self.network, self.road_classes]).encode())
        for name in ARRAY_TYPES:
            # A fit of format 1 keeps the hash that its resumable runs have stored.
            if name not in ADDED_IN_FORMAT_2 or not np.isnan(getattr(self, name)).all():
                digest.update(getattr(self, name).tobytes())
        digest.update(b"typical" * self.is_typical)
        return digest.hexdigest()

    def apply(self, costs: LinkCosts, roads: Roads, weekend_days: tuple[str, ...]) -> LinkCosts:
        """Return the costs with a new group for each measured link, after the existing groups."""
        links, fit, shut = self._on(roads)
        starts, step_slot, slots = with_periods(costs, self.step_minutes, weekend_days)
        groups = costs.rates.shape[1]
        rates = np.empty((len(slots), groups + len(links), RATE_COUNT))
        measured = np.zeros(rates.shape[:2])
        for slot, (old, own) in enumerate(slots):
            rates[slot, :groups] = costs.rates[old]
            fit._set_class_rates(rates[slot, :groups], own, costs.group_class, roads.road_classes)
            below = rates[slot, costs.group[links]]
            if self.is_typical:
                rates[slot, groups:] = fit._typical_rates(below, own, costs, links, roads)
            else:
                rates[slot, groups:] = fit._link_rates(below, own, costs, links)
            measured[slot, :groups] = costs.measured[old]
            beneath = costs.measured[old, costs.group[links]] * costs.is_covered[links]
            measured[slot, groups:] = 1 - (1 - fit.covered[own]) * (1 - beneath)
        is_measured, closed = np.zeros(len(costs.group), bool), costs.closed.copy()
        is_measured[links], closed[shut] = True, True
        group, own_delay_s = costs.group.copy(), costs.own_delay_s.copy()
        group[links] = groups + np.arange(len(links))
        has_delays = np.asarray(~np.isnan(fit.delay_s).all(axis=0))
        own_delay_s[links[has_delays]] = np.nan
        start_s = costs.start_s[costs.group[links]] * ~has_delays[:, None]
        if self.is_typical:  # setting off typically adds nothing to the table's time
            start_s = (start_s - start_s[:, :1]) * (0, 0, 1)
        return replace(
            costs,
            # Measured times have the limit of the hour in them, and all the delay that there is.
            timed_factor=np.where(is_measured[roads.timed_link], 1.0, costs.timed_factor),
            start_s=np.vstack([costs.start_s, start_s]),
            group_class=np.append(costs.group_class, np.full(len(links), -1, np.int32)),
            turn_s=costs.turn_s * unmeasured_turns(roads, links),
            group=group,
            closed=closed,
            own_delay_s=own_delay_s,
            step_start=starts,
            step_slot=step_slot,
            rates=rates,
            measured=measured,
            is_covered=costs.is_covered | is_measured,
        )

    def _on(self, roads: Roads) -> tuple[Ids, "Calibration", Ids]:
        """Return the measured links, the fit with a column for each, and the closed links."""
        order, network = link_order(roads)
        count = self.report["links"]
        if (network, len(order)) == (self.network, count):
            return order[self.rank], self, order[self.closed]
        if roads.old_network != f"{count} {self.network}" or roads.old_rank.max(initial=0) >= count:
            raise GeoHyperstarError(
                f"This profile was fitted to another network, of {count:,} links; this one has "
                f"{len(order):,}, and they differ. Use the same map and vehicle, or fit it again."
            )
        column = np.full(count, -1)
        column[self.rank] = np.arange(len(self.rank))
        shared = np.flatnonzero(column[roads.old_rank] >= 0)
        old, share = column[roads.old_rank[shared]], roads.old_share[shared]
        links, new = np.unique(roads.old_link[shared], return_inverse=True)
        of_old = share * roads.length_m[links[new]] / self.length_m[old]

        def spread(table: Singles, weight: NDArray[np.floating]) -> Singles:
            rows = [np.bincount(new, row[old] * weight, len(links)) for row in table]
            return np.array(rows, np.float32).reshape(len(table), len(links))

        fit = replace(
            self,
            covered=np.minimum(spread(self.covered, share), 1),
            undelayed_s=spread(self.undelayed_s, of_old),
            typical_s=spread(self.typical_s, of_old),
            delay_s=spread(self.delay_s, of_old),
        )
        return (
            links.astype(np.int64),
            fit,
            roads.old_link[np.isin(roads.old_rank, self.closed)].astype(np.int64),
        )

    def _set_class_rates(
        self, rates: Floats, period: int, group_class: Indices, road_classes: tuple[str, ...]
    ) -> None:
        for own, name in enumerate(self.road_classes):
            factor, share = self.class_factor[period, own], self.class_delay_share[period, own]
            if name in road_classes and not np.isnan(factor):
                groups = group_class == road_classes.index(name)
                rates[groups, :TYPICAL_SHARE] = factor, share, 0, 0
                if not np.isnan(typical := self.class_typical_share[period, own]):
                    rates[groups, TYPICAL_SHARE] = typical

    def _typical_rates(
        self, beneath: Floats, period: int, costs: LinkCosts, links: Ids, roads: Roads
    ) -> Floats:
        """Return the delays beneath, with the speed at which a link typically takes its time."""
        own_delay_s, typical = costs.own_delay_s[links], beneath[:, TYPICAL_SHARE]
        at_junction = roads.flags[links] & int(LinkFlag.ENDS_AT_JUNCTION) != 0
        stops_s = at_junction * beneath[:, DELAY_FIXED_S]
        stops_s += roads.signals[links] * beneath[:, SIGNAL_DELAY_S]
        stops_s = np.where(np.isnan(own_delay_s), stops_s, own_delay_s)
        share = beneath[:, DELAY_SHARE] * np.isnan(own_delay_s)
        clear_s = costs.base_s[links] / beneath[:, SPEED_FACTOR]
        covered = self.covered[period].astype(np.float64)
        rest_s = (1 - covered) * (clear_s + typical * (share * clear_s + stops_s))
        time_s = self.undelayed_s[period] + rest_s
        # On a short link the typical wait beneath could exceed the whole time, so it gives way.
        clear_s = np.maximum(time_s - typical * stops_s, time_s / 2) / (1 + typical * share)
        rates = beneath.copy()
        rates[:, SPEED_FACTOR] = costs.base_s[links] / clear_s
        rates[:, TYPICAL_SHARE] = (time_s - clear_s) / np.maximum(share * clear_s + stops_s, 1e-9)
        return np.where(covered[:, None] > 0, rates, beneath)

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
        typical_s = self.typical_s[period] + beneath[:, TYPICAL_SHARE] * rest_delay_s
        with np.errstate(divide="ignore", invalid="ignore"):
            typical = np.minimum(typical_s / (self.delay_s[period] + rest_delay_s), 1)
        rates[:, TYPICAL_SHARE] = np.where(np.isnan(typical), beneath[:, TYPICAL_SHARE], typical)
        return rates


ADDED_IN_FORMAT_2 = ("typical_s", "class_typical_share")
ARRAY_TYPES = {
    **dict.fromkeys(("rank", "road_class", "closed"), "<i4"),
    **dict.fromkeys(("length_m", "covered", "undelayed_s", "delay_s"), "<f4"),
    **dict.fromkeys(("class_factor", "class_delay_share", *ADDED_IN_FORMAT_2), "<f4"),
}
