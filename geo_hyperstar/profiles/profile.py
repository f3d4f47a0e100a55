"""Speeds and maximum delays by road and time of day."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.files import PathLike, existing_file
from geo_hyperstar.profiles import toml_file
from geo_hyperstar.profiles.class_costs import class_costs
from geo_hyperstar.profiles.rules import WEEKEND, checked_rules, checked_weekend

if TYPE_CHECKING:
    from geo_hyperstar.network.roads import Roads
    from geo_hyperstar.profiles.costs import LinkCosts


class Profile:
    """Speeds and maximum delays by road and time of day."""

    __slots__ = ("_name", "_rules", "_weekend_days")

    def __init__(
        self,
        roads: Mapping[str, Mapping[str, Any]],
        *,
        name: str = "custom",
        weekend_days: Iterable[str] = WEEKEND,
    ) -> None:
        self._name = name
        self._rules = checked_rules(roads)
        self._weekend_days = checked_weekend(weekend_days)

    @classmethod
    def builtin(cls) -> Profile:
        """Return the generic profile that a `Router` uses unless it is given another."""
        return cls(toml_file.builtin_document()["roads"], name="built-in")

    @classmethod
    def from_file(cls, path: PathLike) -> Profile:
        """Read a TOML profile."""
        file = existing_file(path, "profile")
        try:
            document = toml_file.parse(file.read_bytes())
            return cls(
                document["roads"],
                name=document.get("name", file.stem),
                weekend_days=document.get("weekend_days", WEEKEND),
            )
        except GeoHyperstarError as error:
            raise GeoHyperstarError(f"Cannot use the profile {file}. {error}") from None

    @property
    def name(self) -> str:
        """The name that results carry."""
        return self._name

    @property
    def is_generic(self) -> bool:
        """Whether these are the built-in figures, which describe no city's own traffic."""
        return self._rules == Profile.builtin()._rules

    @property
    def _fingerprint(self) -> str:
        content = json.dumps([self._rules, self._weekend_days], sort_keys=True)
        return hashlib.sha256(content.encode()).hexdigest()[:32]

    def _costs(self, roads: Roads) -> LinkCosts:
        return class_costs(self._rules, self._weekend_days, roads)
