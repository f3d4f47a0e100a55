"""Speeds and maximum delays by road and time of day."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from geo_hyperstar import defaults
from geo_hyperstar.api.network import Network
from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.files import PathLike, atomic_write, existing_file
from geo_hyperstar.profiles import storage, toml_file
from geo_hyperstar.profiles.model import TrafficModel
from geo_hyperstar.profiles.rules import WEEKEND, checked_rules, checked_weekend

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


class Profile:
    """Speeds and maximum delays by road and time of day. A profile is immutable.

    Parameters
    ----------
    roads
        The `roads` table of a profile file: values by road class, with ``"default"`` for any
        class without its own. What it leaves out is neutral: factor 1, no delay, and the
        built-in base speeds.
    name
        The name that results carry.
    weekend_days
        The days on which `weekend` values hold.

    Examples
    --------
    >>> import geo_hyperstar as gh
    >>> rush = {"00:00": 1.0, "07:00": 0.7, "09:30": 0.9}
    >>> gh.Profile({"default": {"speed_factor": rush, "delay_share": 0.5}}, name="rush")
    <Profile 'rush'>
    """

    __slots__ = ("_model",)

    def __init__(
        self,
        roads: Mapping[str, Mapping[str, Any]],
        *,
        name: str = "custom",
        weekend_days: Iterable[str] = WEEKEND,
    ) -> None:
        if not isinstance(name, str):
            raise GeoHyperstarError(f"The profile's name is {name!r}. Give text, in quotes.")
        self._model = TrafficModel(name, checked_rules(roads), checked_weekend(weekend_days))

    @classmethod
    def builtin(cls) -> Profile:
        """Return the generic profile that a `Router` uses unless it is given another."""
        return cls(toml_file.builtin_document()["roads"], name="built-in")

    @classmethod
    def from_file(cls, path: PathLike) -> Profile:
        """Read a TOML profile, or a calibrated one written by `save`.

        Parameters
        ----------
        path
            A TOML or ``.ghprofile`` file. Its content, not its suffix, tells which.

        Examples
        --------
        >>> import geo_hyperstar as gh
        >>> gh.Profile({"default": {"delay_share": 0.5}}, name="term time").save("city.toml")
        >>> gh.Profile.from_file("city.toml").name
        'term time'
        """
        file = existing_file(path, "profile")
        content = file.read_bytes()
        try:
            content, calibrations = (
                storage.unpack(content) if content.startswith(b"PK") else (content, ())
            )
            document = toml_file.parse(content)
            profile = cls(
                document["roads"],
                name=document.get("name", file.stem),
                weekend_days=document.get("weekend_days", WEEKEND),
            )
        except GeoHyperstarError as error:
            raise GeoHyperstarError(f"Cannot use the profile {file}. {error}") from None
        profile._model = replace(profile._model, calibrations=calibrations)
        return profile

    @classmethod
    def from_observations(
        cls,
        network: Network,
        observations: PathLike | DataFrame | Sequence[PathLike | DataFrame],
        *,
        base: Profile | None = None,
        name: str = "calibrated",
        columns: Mapping[str, str] | None = None,
        unit: Literal["kph", "mph", "mps", "s", "min", "h"] | None = None,
        timezone: str | None = None,
        date_order: Literal["dmy", "mdy"] | None = None,
        undelayed_percentile: float = defaults.UNDELAYED_PERCENTILE,
        delayed_percentile: float = defaults.DELAYED_PERCENTILE,
        step_minutes: int | None = None,
        min_observations: int = defaults.MIN_OBSERVATIONS,
    ) -> Profile:
        """Fit speeds and maximum delays by link, time of day and day type.

        Parameters
        ----------
        network
            The result fits this network only.
        observations
            CSV or Parquet files, or DataFrames, with rows of road, time, and speed or travel
            time. Uber Movement's hourly files and OSRM's segment speeds need no options.
        base
            Holds where a link and its class both have too little data. Default: the built-in.
        name
            The name that results carry.
        columns
            Your names by role. The road is `from_node` and `to_node`, `feature_id`,
            `osm_way_id` or `link_id`. The others are `time` (with `date`, if that stands
            apart), `speed` or `travel_time`, and `count`, which drops a row where it is 0.
        unit
            Of the speed or travel time. Default: what the column's name says, else km/h or s.
        timezone
            Of times with no offset. Default: the network's.
        date_order
            Needed for dates such as 01/02/2026.
        undelayed_percentile, delayed_percentile
            Of the travel time. The maximum delay is their difference.
        step_minutes
            The length of the steps that the day is cut into. Default: 30, or 60 if a road's
            readings are usually more than 45 minutes apart.
        min_observations
            The fewest that give a road, or a class, its own values in one step.

        Examples
        --------
        >>> import pandas as pd
        >>> import networkx as nx
        >>> import geo_hyperstar as gh
        >>> graph = nx.DiGraph()
        >>> graph.add_node("depot", x=-8.61, y=41.15)
        >>> graph.add_node("port", x=-8.70, y=41.19)
        >>> graph.add_edge("depot", "port", length=10_000, speed_kph=60)
        >>> network = gh.Network.from_graph(graph)
        >>> mondays = pd.date_range("2026-01-05T08:10", periods=6, freq="7D")
        >>> seen = pd.DataFrame({"link_id": 0, "time": mondays, "speed_kph": 40})
        >>> router = gh.Router(network, gh.Profile.from_observations(network, seen))
        >>> round(router.route("depot", "port", depart="2026-03-09T08:10").fastest_s)
        900
        """
        from geo_hyperstar.profiles.calibration.columns import Reading
        from geo_hyperstar.profiles.calibration.fitting import Settings, fit
        from geo_hyperstar.profiles.calibration.observations import read_observations

        base = cls.builtin() if base is None else base
        if not isinstance(network, Network) or not isinstance(base, Profile):
            raise GeoHyperstarError(
                "Give a Network first, then the observations; and as base, a Profile."
            )
        settings = Settings(
            undelayed_percentile, delayed_percentile, step_minutes, min_observations
        )
        profile = cls(base._model.rules, name=name, weekend_days=base._model.weekend_days)
        roads = network._roads
        base_s = base._model.costs(roads).base_s
        seen = read_observations(observations, roads, Reading(columns, unit, timezone, date_order))
        fitted = fit(seen, roads, base_s, base._model.weekend_days, settings)
        profile._model = replace(profile._model, calibrations=(*base._model.calibrations, fitted))
        return profile

    @property
    def name(self) -> str:
        """The name that results carry."""
        return self._model.name

    @property
    def is_generic(self) -> bool:
        """Whether these are the built-in figures, which describe no city's own traffic."""
        return self._model.is_generic

    @property
    def report(self) -> dict[str, Any]:
        """The rows matched and dropped, and the share covered, by the last fit; else empty."""
        return deepcopy(self._model.calibrations[-1].report) if self._model.calibrations else {}

    def save(self, path: PathLike) -> None:
        """Write a file that `from_file` reads back.

        Parameters
        ----------
        path
            The file to write: ``.toml``, or ``.ghprofile`` for a calibrated profile.
        """
        toml = toml_file.render(self._model.name, self._model.weekend_days, self._model.rules)
        if self._model.calibrations:
            storage.check_name(Path(path))
        content = (
            storage.pack(toml, self._model.calibrations)
            if self._model.calibrations
            else toml.encode()
        )
        with atomic_write(path) as scratch:
            scratch.write_bytes(content)

    def plot(self, *, road_classes: Sequence[str] | None = None) -> Figure:
        """Return a figure of speed and delay over the day.

        Parameters
        ----------
        road_classes
            The classes to draw, such as ``["primary", "residential"]``. Default: the main ones.
        """
        from geo_hyperstar.export.figures.profile_chart import plot_profile

        return plot_profile(
            self._model.name, self._model.rules, self._model.calibrations, road_classes
        )

    def __repr__(self) -> str:
        fitted = (
            f", {self.report['links_measured']:,} links measured"
            if self._model.calibrations
            else ""
        )
        return f"<Profile {self._model.name!r}{fitted}>"
