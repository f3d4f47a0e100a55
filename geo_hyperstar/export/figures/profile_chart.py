"""A profile's speeds and delays over the day, as a figure."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from geo_hyperstar.arrays import Floats
from geo_hyperstar.errors import GeoHyperstarError, suggestion
from geo_hyperstar.export.figures.figure import ReportFigure
from geo_hyperstar.network.road_classes import class_key
from geo_hyperstar.network.schedules import MINUTES_PER_DAY
from geo_hyperstar.network.surroundings import USUAL_KPH
from geo_hyperstar.profiles.calibration.link_fit import Calibration
from geo_hyperstar.profiles.calibration.trip_fit import TripFit
from geo_hyperstar.profiles.class_costs import CLASS_KPH, base_speed_kph, in_town, looks_nearby
from geo_hyperstar.profiles.rules import (
    NEUTRAL,
    Rules,
    constant_for,
    keys_in,
    minute_of,
    steps_for,
    tables_for,
)
from geo_hyperstar.solver.graph import DELAY_SHARE, RATE_COUNT, SPEED_FACTOR, TYPICAL_SHARE

_MAIN_CLASSES = ("motorway", "trunk", "primary", "secondary", "tertiary", "residential")
_MOST_LINES = 8
_TOWN = 0.5  # half way from open country to the densest centre


def plot_profile(
    name: str, rules: Rules, fits: Sequence[Calibration | TripFit], chosen: Sequence[str] | None
) -> Figure:
    """Return speed above delay, for a weekday and a weekend day, with a line for each class."""
    figure = ReportFigure(figsize=(10, 6), layout="constrained")
    axes = figure.subplots(2, 2, sharex=True, sharey="row")
    hours = np.arange(MINUTES_PER_DAY) / 60
    road_classes = _classes(rules, [one for one in fits if isinstance(one, Calibration)], chosen)
    for number, road_class in enumerate(road_classes):
        # Narrower lines lie on wider ones, so that classes with equal values all show.
        width = 1.2 + 0.4 * (len(road_classes) - 1 - number)
        values = day_curves(rules, fits, road_class) * [[[1]], [[100]]]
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
    is_measured = any(
        isinstance(one, Calibration) and np.isfinite(one.delay_s).any() for one in fits
    )
    goes_by_place = any(key.startswith("town_") for key in keys_in(rules))
    place = ", in a town" if goes_by_place and not is_measured else ""
    figure.suptitle(f"Profile: {name}{place}", parse_math=False)
    return figure


def day_curves(rules: Rules, fits: Sequence[Calibration | TripFit], road_class: str) -> Floats:
    """Return a class's km/h and delay share as [quantity, day type, minute].

    Where the class has measured links these are their medians, and NaN at hours with no data.
    """
    tables, base_kph = tables_for(rules, road_class), base_speed_kph(rules, road_class)
    rates = in_town(np.stack([_daily(tables, rate) for rate in NEUTRAL], axis=-1), _TOWN)
    if looks_nearby(rules, road_class):
        base_kph = USUAL_KPH.get(class_key(road_class), (base_kph, base_kph))[1]
        base_kph = min(base_kph, constant_for(tables, "max_kph"))
    curves = np.stack([rates[..., SPEED_FACTOR] * base_kph, rates[..., DELAY_SHARE]])
    for one in fits:
        if isinstance(one, TripFit):
            curves = _corrected(curves, _daily(tables, "typical_share"), one, road_class)
            continue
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
        if one.is_typical:
            fitted[0] *= 1 + _daily(tables, "typical_share") * curves[1]
        curves = np.where(np.isnan(fitted), curves, fitted)
    return curves


def _daily(tables: list[dict[str, Any]], rate: str) -> Floats:
    curve = np.empty((2, MINUTES_PER_DAY))
    for weekend in (False, True):
        for clock, value in steps_for(tables, rate, weekend=weekend).items():
            curve[int(weekend), minute_of(clock) :] = value
    return curve


def _corrected(curves: Floats, typical_share: Floats, fit: TripFit, road_class: str) -> Floats:
    """Return a class's curves under a fit to trips, where no place differs from the rest."""
    rates = np.zeros((*typical_share.shape, RATE_COUNT))
    rates[..., SPEED_FACTOR], rates[..., DELAY_SHARE] = curves
    rates[..., TYPICAL_SHARE] = typical_share
    hours = np.arange(2 * MINUTES_PER_DAY) // 60
    rates = fit.rates_over(rates.reshape(len(hours), 1, RATE_COUNT), hours).reshape(rates.shape)
    factor = dict(zip(fit.road_classes, fit.class_factor, strict=True)).get(road_class, 1.0)
    return np.stack([rates[..., SPEED_FACTOR] / factor, rates[..., DELAY_SHARE]])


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
        known = dict.fromkeys([*measured_m, *rules, *CLASS_KPH])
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
