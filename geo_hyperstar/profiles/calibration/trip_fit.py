"""What a fit to whole trips found, and how it changes the costs of the profile beneath it."""

import hashlib
import json
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from geo_hyperstar.arrays import Bools, Floats, Ids
from geo_hyperstar.earth import METRES_PER_DEGREE, wrap_degrees
from geo_hyperstar.network.roads import LinkFlag, Roads
from geo_hyperstar.network.surroundings import grid_cell
from geo_hyperstar.profiles.calibration.periods import with_periods
from geo_hyperstar.profiles.costs import LinkCosts
from geo_hyperstar.profiles.junction_times import control_counts, turn_counts
from geo_hyperstar.solver.graph import DELAY_SHARE, SPEED_FACTOR, TYPICAL_SHARE

CELL_SIZES_M = (500.0, 2000.0)
_LEAST_SPREAD = 0.15  # added to each road's, so that a base profile with no delay can gain some


class Ingredients(NamedTuple):
    """What a fit to trips scales or adds to, in the profile beneath."""

    drive_s: Floats  # by link
    controls: Floats  # [control, link]
    turns: Floats  # [kind, turn]
    is_road: Bools  # by group: not a ferry, which keeps its timetable
    pace: Floats  # [slot, group]: the typical time over the time at a speed factor of 1
    spread: Floats  # [slot, group]: how unreliable it is, as a share of the typical time


def ingredients(costs: LinkCosts, roads: Roads, *, keeps_left: bool) -> Ingredients:
    """Return the parts of some costs."""
    afloat = roads.have(LinkFlag.FERRY)
    is_road = np.bincount(costs.group[afloat], minlength=costs.rates.shape[1]) == 0
    # A link that was measured has its signals in its time.
    is_whole = costs.group_class[costs.group] < 0
    return Ingredients(
        np.where(is_whole, costs.base_s, costs.drive_s) * ~afloat,
        control_counts(roads) * ~(is_whole | afloat),
        turn_counts(roads, keeps_left=keeps_left),
        is_road,
        *_pace_and_spread(costs.rates),
    )


def _pace_and_spread(rates: Floats) -> tuple[Floats, Floats]:
    share, typical = rates[..., DELAY_SHARE], rates[..., TYPICAL_SHARE]
    usual = 1 + typical * share
    return usual / rates[..., SPEED_FACTOR], _LEAST_SPREAD + (1 - typical) * share / usual


def link_cells(roads: Roads, centre: Floats) -> Ids:
    """Return [size, link]: the square in which each link lies, counted from a (lon, lat)."""
    at = np.array(
        [roads.first_point, (roads.first_point + roads.last_point) // 2, roads.last_point]
    )
    east = wrap_degrees(roads.point_lon[at] - centre[0]).sum(axis=0)
    north = (roads.point_lat[at] - centre[1]).sum(axis=0)
    x = east * np.cos(np.radians(centre[1])) * METRES_PER_DEGREE / 3
    y = north * METRES_PER_DEGREE / 3
    return np.array([grid_cell(x, y, size_m) for size_m in CELL_SIZES_M])


@dataclass(frozen=True, eq=False)
class TripFit:
    """Corrections by class, place and hour. They name no link, so they suit any map there."""

    road_classes: tuple[str, ...]
    report: dict[str, Any]

    class_factor: Floats  # of the time in motion, like the factors by cell
    centre: Floats
    fine_cells: Ids  # rising
    fine_factor: Floats
    coarse_cells: Ids
    coarse_factor: Floats
    covered_cells: Ids  # the coarse cells that enough trips crossed
    more_control_s: Floats  # by control, on top of the profile beneath
    more_turn_s: Floats  # by kind of turn, likewise
    start_s: Floats  # undelayed, typically and at worst
    hour_factor: Floats  # by hour, of the whole typical time on links
    hour_is_covered: Floats
    # The undelayed time is the typical one over 1 + below * spread, and the worst is the
    # typical one times 1 + above * spread.
    below: Floats  # one value
    above: Floats  # by hour

    @cached_property
    def fingerprint(self) -> str:
        """A hash of all that affects costs."""
        return hashlib.sha256(json.dumps(self.to_json() | {"report": None}).encode()).hexdigest()

    def to_json(self) -> dict[str, Any]:
        """Return the fit as plain values."""
        plain = {field.name: getattr(self, field.name) for field in fields(self)}
        return {
            name: value.tolist() if isinstance(value, np.ndarray) else value
            for name, value in plain.items()
        }

    def rates_over(self, beneath: Floats, hours: Ids) -> Floats:
        """Return the rates that replace those beneath, given the hour of each slot."""
        pace, spread = _pace_and_spread(beneath)
        below, above = self.below * spread, self.above[hours, None] * spread
        rates = np.zeros_like(beneath)
        rates[..., SPEED_FACTOR] = (1 + below) / (pace * self.hour_factor[hours, None])
        rates[..., DELAY_SHARE] = (1 + below) * (1 + above) - 1
        rates[..., TYPICAL_SHARE] = below / np.maximum(rates[..., DELAY_SHARE], 1e-12)
        return rates

    def apply(
        self, costs: LinkCosts, roads: Roads, weekend_days: tuple[str, ...], *, keeps_left: bool
    ) -> LinkCosts:
        """Return the corrected costs."""
        parts = ingredients(costs, roads, keeps_left=keeps_left)
        fine, coarse = link_cells(roads, self.centre)
        by_class = dict(zip(self.road_classes, self.class_factor, strict=True))
        factor = np.array([by_class.get(name, 1.0) for name in roads.road_classes])[
            roads.road_class
        ]
        factor *= _looked_up(self.fine_cells, self.fine_factor, fine)
        factor *= _looked_up(self.coarse_cells, self.coarse_factor, coarse)
        control_s = np.maximum(
            costs.base_s - parts.drive_s + self.more_control_s @ parts.controls, 0
        )

        starts, step_slot, slots = with_periods(costs, 60, weekend_days)
        old, hour = slots.T
        rates = self.rates_over(costs.rates[old], hour)
        is_covered = np.isin(coarse, self.covered_cells) & parts.is_road[costs.group]
        return replace(
            costs,
            base_s=parts.drive_s * factor + control_s,
            drive_s=np.where(parts.drive_s > 0, parts.drive_s * factor, costs.drive_s),
            turn_s=np.maximum(costs.turn_s + self.more_turn_s @ parts.turns, 0),
            start_s=np.outer(parts.is_road, self.start_s),
            step_start=starts,
            step_slot=step_slot,
            rates=np.where(parts.is_road[:, None], rates, costs.rates[old]),
            measured=np.maximum(costs.measured[old], self.hour_is_covered[hour, None]),
            is_covered=costs.is_covered | is_covered,
        )


def _looked_up(cells: Ids, factors: Floats, wanted: Ids) -> Floats:
    at = np.minimum(cells.searchsorted(wanted), len(cells) - 1)
    return np.where(cells[at] == wanted, factors[at], 1.0)
