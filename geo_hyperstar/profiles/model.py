"""What a profile holds: rules by road class, and the fits that lie over them."""

import hashlib
import json
from dataclasses import dataclass
from functools import cache

from geo_hyperstar.network.roads import Roads
from geo_hyperstar.profiles.calibration.link_fit import Calibration
from geo_hyperstar.profiles.class_costs import class_costs
from geo_hyperstar.profiles.costs import LinkCosts
from geo_hyperstar.profiles.rules import Rules, checked_rules
from geo_hyperstar.profiles.toml_file import builtin_document


@dataclass(frozen=True, eq=False)
class TrafficModel:
    """The checked content of a `Profile`."""

    name: str
    rules: Rules
    weekend_days: tuple[str, ...]
    calibrations: tuple[Calibration, ...] = ()  # each lies over those before it

    @property
    def is_generic(self) -> bool:
        """Whether these are the built-in figures."""
        return not self.calibrations and self.rules == _builtin_rules()

    @property
    def fingerprint(self) -> str:
        """A hash of all that affects costs. Resumable runs store it."""
        fits = [one.fingerprint for one in self.calibrations]
        content = json.dumps([self.rules, self.weekend_days, fits], sort_keys=True)
        return hashlib.sha256(content.encode()).hexdigest()[:32]

    def costs(self, roads: Roads) -> LinkCosts:
        """Return what each link of a network costs."""
        costs = class_costs(self.rules, self.weekend_days, roads)
        for calibration in self.calibrations:
            costs = calibration.apply(costs, roads, self.weekend_days)
        return costs


@cache
def _builtin_rules() -> Rules:
    return checked_rules(builtin_document()["roads"])
