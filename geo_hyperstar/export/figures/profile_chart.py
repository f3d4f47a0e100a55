"""A profile's speeds and delays over the day, as a figure."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from geo_hyperstar.arrays import Floats
from geo_hyperstar.errors import GeoHyperstarError, suggestion
from geo_hyperstar.export.figures.figure import ReportFigure
from geo_hyperstar.profiles.calibration.link_fit import Calibration
from geo_hyperstar.profiles.class_costs import base_speed_kph
from geo_hyperstar.profiles.rules import MINUTES_PER_DAY, Rules, minute_of, steps_for, tables_for
from geo_hyperstar.profiles.toml_file import builtin_document

_MAIN_CLASSES = ("motorway", "trunk", "primary", "secondary", "tertiary", "residential")
_MOST_LINES = 8


def plot_profile(
    name: str, rules: Rules, calibrations: Sequence[Calibration], chosen: Sequence[str] | None
) -> Figure:
    """Return speed above delay, for a weekday and a weekend day, with a line for each class."""
    figure = ReportFigure(figsize=(10, 6), layout="constrained")
    axes = figure.subplots(2, 2, sharex=True, sharey="row")
    hours = np.arange(MINUTES_PER_DAY) / 60
    road_classes = _classes(rules, calibrations, chosen)
    for number, road_class in enumerate(road_classes):
        # Narrower lines lie on wider ones, so that classes with equal values all show.
        width = 1.2 + 0.4 * (len(road_classes) - 1 - number)
        values = day_curves(rules, calibrations, road_class) * [[[1]], [[100]]]
        for panel, curve in zip(axes.flat, values.reshape(4, -1), strict=True):
            panel.plot(hours, curve, drawstyle="steps-post", linewidth=width)
    for column, day in enumerate(("Weekday", "Weekend")):
        axes[0, column].set_title(day)
        axes[1, column].set(xlabel="Local hour", xlim=(0, 24), xticks=range(0, 25, 3))
    axes[0, 0].set(ylabel="Undelayed speed\n(km/h)", ylim=(0, axes[0, 0].get_ylim()[1] * 1.05))
    axes[1, 0].set(
        ylabel="Maximum delay\n(% of undelayed time)", ylim=(0, axes[1, 0].get_ylim()[1] * 1.05)
    )
    for panel in axes.flat:
        panel.grid(alpha=0.3)
        if np.isnan([line.get_ydata() for line in panel.lines]).all():
            panel.text(0.5, 0.5, "Too few observations", ha="center", transform=panel.transAxes)
    legend = figure.legend(axes[0, 0].lines, road_classes, loc="outside right center")
    for text in legend.get_texts():
        text.set_parse_math(False)
    figure.suptitle(f"Profile: {name}", parse_math=False)
    return figure


def day_curves(rules: Rules, calibrations: Sequence[Calibration], road_class: str) -> Floats:
    """Return a class's km/h and delay share as [quantity, day type, minute].

    Where the class has measured links these are their medians, and NaN at hours with no data.
    """
    tables, base_kph = tables_for(rules, road_class), base_speed_kph(rules, road_class)
    curves = np.empty((2, 2, MINUTES_PER_DAY))
    for row, (rate, scale) in enumerate((("speed_factor", base_kph), ("delay_share", 1))):
        for weekend in (False, True):
            for clock, value in steps_for(tables, rate, weekend=weekend).items():
                curves[row, int(weekend), minute_of(clock) :] = value * scale
    for one in calibrations:
        if road_class not in one.road_classes:
            continue
        own = one.road_classes.index(road_class)
        fitted = np.stack([one.class_factor[:, own] * base_kph, one.class_delay_share[:, own]])
        if (links := one.road_class == own).any():
            metres = one.covered[:, links] * one.length_m[links]
            with np.errstate(invalid="ignore"):
                by_link = (
                    np.stack([metres * 3.6, one.delay_s[:, links]]) / one.undelayed_s[:, links]
                )
            fitted = np.array([pd.DataFrame(values).median(axis=1) for values in by_link])
            if not np.isnan(one.delay_s).all():
                curves[:] = np.nan
        fitted = fitted.repeat(one.step_minutes, axis=1).reshape(curves.shape)
        curves = np.where(np.isnan(fitted), curves, fitted)
    return curves


def _classes(
    rules: Rules, calibrations: Sequence[Calibration], chosen: Sequence[str] | None
) -> list[str]:
    measured_m: dict[str, float] = {}
    for one in calibrations:
        lengths = np.bincount(one.road_class, one.length_m, len(one.road_classes))
        for own, name in enumerate(one.road_classes):
            if lengths[own] or not np.isnan(one.class_factor[:, own]).all():
                measured_m[name] = measured_m.get(name, 0) + lengths[own]
    if chosen is not None:
        known = dict.fromkeys([*measured_m, *rules, *builtin_document()["roads"]])
        names = [chosen] if isinstance(chosen, str) else list(chosen)
        for name in names or [""]:
            if name not in known:
                raise GeoHyperstarError(f"There is no class {name!r}. {suggestion(name, known)}")
        return names
    if measured_m:
        return sorted(measured_m, key=lambda name: -measured_m[name])[:_MOST_LINES]
    if len(rules) > _MOST_LINES:
        return [name for name in _MAIN_CLASSES if name in rules] or list(rules)[:_MOST_LINES]
    return list(rules) or ["default"]
