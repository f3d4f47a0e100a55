"""Speeds and maximum delays by road and time of day."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from geo_hyperstar import defaults
from geo_hyperstar.api.network import Network
from geo_hyperstar.errors import GeoHyperstarError, notices, one_of
from geo_hyperstar.files import PathLike, atomic_write, existing_file
from geo_hyperstar.profiles import storage, toml_file
from geo_hyperstar.profiles.model import TrafficModel
from geo_hyperstar.profiles.percentiles import checked_percentile
from geo_hyperstar.profiles.rules import WEEKEND, checked_rules, checked_weekend, extended, keys_in

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


class Profile:
    """Speeds and maximum delays by road and time of day. A profile is immutable.

    Parameters
    ----------
    roads
        The `roads` table of a profile file: values by road class, with ``"default"`` for any
        class without its own. What it leaves out is neutral: factor 1, no delay, no time for
        turns, and a fixed base speed for each class.
    name
        The name that results carry.
    weekend_days
        The days on which `weekend` values hold. Default: the base's, or Saturday and Sunday.
    base
        A profile to extend, such as ``Profile.builtin()``. It gives what `roads` leaves out.
    driving_side
        "left" or "right", for the time of turns across traffic. Default: the network's country's.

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
        base: Profile | None = None,
        driving_side: Literal["left", "right"] | None = None,
    ) -> None:
        if not isinstance(name, str):
            raise GeoHyperstarError(f"The profile's name is {name!r}. Give text, in quotes.")
        if driving_side is not None:
            one_of(driving_side, "driving_side", ("left", "right"))
        model = TrafficModel(
            name, checked_rules(roads), checked_weekend(weekend_days), driving_side
        )
        if base is not None:
            if not isinstance(base, Profile) or base._model.calibrations:
                raise GeoHyperstarError(
                    "base must be a Profile that was not fitted, such as Profile.builtin()."
                )
            beneath = base._model
            model = replace(
                model,
                rules=extended(beneath.rules, model.rules),
                weekend_days=beneath.weekend_days
                if weekend_days is WEEKEND
                else model.weekend_days,
                driving_side=driving_side or beneath.driving_side,
            )
        self._model: TrafficModel = model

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
            content, fitted = (
                storage.unpack(content) if content.startswith(b"PK") else (content, {})
            )
            document = toml_file.parse(content)
            profile = cls(
                document.get("roads", {}),
                base=cls.builtin() if "extends" in document else None,
                driving_side=document.get("driving_side"),
                name=document.get("name", file.stem),
                weekend_days=document.get("weekend_days", WEEKEND),
            )
        except GeoHyperstarError as error:
            raise GeoHyperstarError(f"Cannot use the profile {file}. {error}") from None
        profile._model = replace(profile._model, **fitted)
        if not (fitted or any("delay" in key for key in keys_in(profile._model.rules))):
            notices.warning(
                "The profile %s sets no delay, so the pessimistic time will equal the fastest. Add"
                ' a delay_share, or extends = "built-in" to take the rest from that profile.',
                file,
            )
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
        segments: PathLike | DataFrame | Sequence[PathLike | DataFrame] | None = None,
    ) -> Profile:
        """Fit speeds and maximum delays by link, time of day and day type.

        Parameters
        ----------
        network
            The result fits this network only.
        observations
            CSV or Parquet files, or DataFrames, with rows of road, time, and speed or travel
            time. Uber Movement's hourly files and OSRM's segment speeds need no options, nor
            do RITIS and NPMRDS exports. With clock times and no dates, in rows or as the names
            of columns, the values are typical: they set `typical_s`, and `base` keeps its delays.
        base
            Holds where a link and its class both have too little data. Default: the built-in.
        name
            The name that results carry.
        columns
            Your names by role. The road is `from_node` and `to_node`, `feature_id`,
            `osm_way_id`, `link_id` or `segment_id`. A segment lies along `geometry`, or runs from
            `from_lat` and `from_lon` to `to_lat` and `to_lon`, and may have a `length`. The
            others are `time` (with `date` or `day`, and `end` or `duration`), `speed` or
            `travel_time`, and `count`, which drops a row where it is 0. Hours in place of a
            role, as in ``{"weekday 07:00-09:00": "AM"}``, are those of a column or a period.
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
            readings are usually more than 45 minutes apart; for typical values, the table's own.
        min_observations
            The fewest that give a road, or a class, its own values in one step.
        segments
            Tables or GIS layers that say where each `segment_id` lies. Each is matched to a
            legal path in its own direction, and `report` names those that are not.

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
        from geo_hyperstar.analysis.fitting.link_check import checked_fit
        from geo_hyperstar.profiles.calibration.fitting import Settings, fit
        from geo_hyperstar.profiles.calibration.observations import read_observations
        from geo_hyperstar.profiles.calibration.roles import Reading

        beneath = _model_beneath(network, base, name)
        settings = Settings(
            undelayed_percentile, delayed_percentile, step_minutes, min_observations
        )
        roads = network._roads
        base_s = beneath.costs(roads).base_s
        reading = Reading(columns, unit, timezone, date_order)
        seen = read_observations(observations, roads, reading, segments)
        return cls._of(
            checked_fit(
                roads,
                beneath,
                seen,
                lambda rows: fit(rows, roads, base_s, beneath.weekend_days, settings),
            )
        )

    @classmethod
    def from_trips(
        cls,
        network: Network,
        trips: PathLike | DataFrame | Sequence[PathLike | DataFrame],
        *,
        base: Profile | None = None,
        name: str = "calibrated",
        percentile: float = defaults.DELAYED_PERCENTILE,
        columns: Mapping[str, str] | None = None,
        unit: Literal["s", "min", "h"] | None = None,
        timezone: str | None = None,
        date_order: Literal["dmy", "mdy"] | None = None,
        progress: bool = True,
    ) -> Profile:
        """Fit speeds, the times of turns and signals, and delays to whole trips.

        A few hundred trips will do. The fit scores itself on days that it leaves out, and
        `report` has that score and the rows that were dropped.

        Parameters
        ----------
        network
            The roads on which the trips were driven.
        trips
            Files or DataFrames with `depart`, `from_lat`, `from_lon`, `to_lat`, `to_lon`, and
            `duration_s` or `arrive`.
        base
            The profile to correct, which holds where trips are few. Default: the built-in.
        name
            The name that results carry.
        percentile
            On how many trips in 100 the pessimistic time should hold, from 50 to 99.9.
        columns
            Your names by role: the above, with `duration` for the duration.
        unit
            Of the duration. Default: what the column's name says, else seconds.
        timezone, date_order
            As in `from_observations`.
        progress
            Whether a long fit shows how far it has got.
        """
        from geo_hyperstar.analysis.fitting.from_trips import fit_to_trips
        from geo_hyperstar.analysis.fitting.recorded_trips import read_recorded_trips
        from geo_hyperstar.profiles.calibration.roles import Reading

        beneath, roads = _model_beneath(network, base, name), network._roads
        held = checked_percentile(percentile, least=50) / 100
        recorded = read_recorded_trips(
            trips, roads.timezone, Reading(columns, unit, timezone, date_order)
        )
        return cls._of(fit_to_trips(roads, beneath, recorded, held, progress=progress))

    @classmethod
    def _of(cls, model: TrafficModel) -> Profile:
        profile = cls({}, name=model.name)
        profile._model = model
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
        """The rows that the last fit matched and dropped, and its `check` of itself; else empty."""
        return deepcopy(self._model.calibrations[-1].report) if self._model.calibrations else {}

    def save(self, path: PathLike) -> None:
        """Write a file that `from_file` reads back.

        Parameters
        ----------
        path
            The file to write: ``.toml``, or ``.ghprofile`` for a calibrated profile.
        """
        toml = toml_file.render(
            self._model.name, self._model.weekend_days, self._model.rules, self._model.driving_side
        )
        if self._model.calibrations:
            storage.check_name(Path(path))
        content = storage.pack(toml, self._model) if self._model.calibrations else toml.encode()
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
        report, fitted = self.report, ""
        if "links_measured" in report:
            fitted = f", {report['links_measured']:,} links measured"
        elif report:
            fitted = f", fitted to {report['rows_matched']:,} trips"
        return f"<Profile {self._model.name!r}{fitted}>"


def _model_beneath(network: object, base: object, name: str) -> TrafficModel:
    """Return what a fit starts from, under the fit's name."""
    base = Profile.builtin() if base is None else base
    if not isinstance(network, Network) or not isinstance(base, Profile):
        raise GeoHyperstarError(
            "Give a Network first, then the observations; and as base, a Profile."
        )
    return replace(base._model, name=Profile({}, name=name).name)
