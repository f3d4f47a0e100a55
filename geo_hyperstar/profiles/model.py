"""What a profile holds: rules by road class, and the fits that lie over them."""

import hashlib
import json
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cache
from typing import Any

from geo_hyperstar.network.countries import keeps_left
from geo_hyperstar.network.roads import Roads
from geo_hyperstar.profiles.calibration.link_fit import Calibration
from geo_hyperstar.profiles.calibration.trip_fit import TripFit
from geo_hyperstar.profiles.class_costs import class_costs
from geo_hyperstar.profiles.costs import LinkCosts
from geo_hyperstar.profiles.long_times import within_horizon
from geo_hyperstar.profiles.percentiles import Percentiles
from geo_hyperstar.profiles.rules import DAYS, Rules, checked_rules
from geo_hyperstar.profiles.toml_file import builtin_document


@dataclass(frozen=True, eq=False)
class TrafficModel:
    """The checked content of a `Profile`."""

    name: str
    rules: Rules
    weekend_days: tuple[str, ...]
    driving_side: str | None = None  # None for that of the network's country
    calibrations: tuple[Calibration | TripFit, ...] = ()  # each lies over those before it
    percentiles: Percentiles = field(default_factory=Percentiles)

    @property
    def is_generic(self) -> bool:
        """Whether these are the built-in figures."""
        return not self.calibrations and self.rests_on_generic

    @property
    def fingerprint(self) -> str:
        """A hash of all that affects costs. Resumable runs store it."""
        fits = [one.fingerprint for one in self.calibrations]
        side = [self.driving_side] if self.driving_side else []
        table = [self.percentiles.to_json()] if self.percentiles.is_fitted else []
        content = json.dumps([self.rules, self.weekend_days, fits, *side, *table], sort_keys=True)
        return hashlib.sha256(content.encode()).hexdigest()[:32]

    @property
    def check(self) -> dict[str, Any] | None:
        """How the last fit did on days that it left out, if it could be checked."""
        return self.calibrations[-1].report.get("check") if self.calibrations else None

    @property
    def rests_on_generic(self) -> bool:
        """Whether the built-in figures hold wherever no fit has measured anything."""
        return self.rules == _builtin_rules()

    def with_fit(
        self, fit: Calibration | TripFit, percentiles: Percentiles | None = None
    ) -> "TrafficModel":
        """Return the model with one more fit."""
        return replace(
            self,
            calibrations=(*self.calibrations, fit),
            percentiles=percentiles or self.percentiles,
        )

    def hour_of(self, time: datetime) -> int:
        """Return a local time's hour, counting a weekend day's from 24."""
        return time.hour + 24 * (DAYS[time.weekday()] in self.weekend_days)

    def keeps_left(self, roads: Roads) -> bool:
        """Tell whether traffic drives on the left."""
        return self.driving_side == "left" if self.driving_side else keeps_left(roads.country)

    def costs(self, roads: Roads) -> LinkCosts:
        """Return what each link of a network costs."""
        side = self.keeps_left(roads)
        costs = class_costs(self.rules, self.weekend_days, roads, keeps_left=side)
        for calibration in self.calibrations:
            if isinstance(calibration, TripFit):
                costs = calibration.apply(costs, roads, self.weekend_days, keeps_left=side)
            else:
                costs = calibration.apply(costs, roads, self.weekend_days)
        return within_horizon(costs)


@cache
def _builtin_rules() -> Rules:
    return checked_rules(builtin_document()["roads"])
