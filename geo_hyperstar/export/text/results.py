"""The results of analyses in a few words and figures."""

from collections.abc import Callable
from datetime import datetime

import pandas as pd

from geo_hyperstar.analysis.results import kind_of
from geo_hyperstar.export.text.trips import duration, printable, table

Facts = list[tuple[str, str]]

_LISTED_ROWS = 10


def result_text(result: pd.DataFrame) -> str:
    """Return a result's headline figures and its most telling rows, for a terminal."""
    facts, attrs = headline(result), result.attrs
    facts += [("Depart", departures(result)), ("Resolution", attrs["resolution"])]
    facts.append(("Profile", f"{attrs['profile']}. {attrs['profile_note'] or ''}".rstrip()))
    if "profile" in attrs.get("scenario", ()):
        facts.append(("Scenario profile", attrs["scenario"]["profile"]))
    facts += [("Note", sentence) for sentence in conditions_of(result)]
    if attrs["credit"]:
        facts.append(("Roads", attrs["credit"]))
    width = max(len(label) for label, _ in facts)
    lines = [f"{label:{width}}  {value}" for label, value in facts]
    caption, rows = _telling_rows(result)
    if len(rows):
        cells = rows.head(_LISTED_ROWS).astype(object).map(_cell).to_numpy().tolist()
        lines += ["", f"{caption}:", *table([list(rows.columns), *cells])]
    return printable(lines)


def headline(result: pd.DataFrame) -> Facts:
    """Return labelled figures that sum a result up."""
    return _HEADLINES[kind_of(result)](result)


def conditions_of(result: pd.DataFrame) -> list[str]:
    """Return the avoided, closed and slowed roads behind a result, and behind its scenario."""
    base, scenario = result.attrs.get("conditions"), result.attrs.get("scenario", {})
    if "conditions" not in scenario:
        return [base] if base else []
    changed = scenario["conditions"] or "No road is avoided, closed or slowed."
    return [*([f"Base: {base}"] if base else []), f"Scenario: {changed}"]


def departures(result: pd.DataFrame) -> str:
    """Return a result's departure, or its first and last."""
    columns = [name for name in ("depart", "base_depart", "scenario_depart") if name in result]
    times = {time for name in columns for time in result[name].unique()}
    for key in ("first_depart", "last_depart"):
        if key in result.attrs:
            times.add(datetime.fromisoformat(result.attrs[key]))
    ends = sorted({min(times), max(times)}) if times else []
    return " to ".join(f"{time:%a %Y-%m-%d %H:%M}" for time in ends)


def amount(value: float) -> str:
    """Return a number of trips, with decimals only where they matter."""
    return f"{value:,.0f}" if abs(value) >= 99.5 else f"{float(f'{value:.2g}'):g}"


def signed(value: float, text: Callable[[float], str]) -> str:
    """Return a change, with its sign."""
    return f"{'-' if value < 0 else '+' if value else ''}{text(abs(value))}"


def _matrix(rows: pd.DataFrame, noun: str = "Pairs") -> Facts:
    facts = [(noun, f"{len(rows):,}")]
    if missing := rows["pessimistic_s"].isna().sum():
        facts.append(("With no answer", f"{missing:,}"))
    if len(rows := rows[rows["fastest_s"] > 0]):
        facts += [
            ("Median fastest", duration(rows["fastest_s"].median())),
            ("Median pessimistic", duration(rows["pessimistic_s"].median())),
        ]
    return facts


def _matrix_comparison(rows: pd.DataFrame) -> Facts:
    change = rows["change_pessimistic_s"]
    cut_off = rows["base_pessimistic_s"].notna() & rows["scenario_pessimistic_s"].isna()
    facts = [("Pairs", len(rows)), ("Slower", (change > 0).sum()), ("Quicker", (change < 0).sum())]
    texts = [(label, f"{count:,}") for label, count in [*facts, ("Cut off", cut_off.sum())]]
    if change.notna().any():
        texts.append(("Mean pessimistic change", signed(change.mean(), duration)))
    return texts


def _loads(links: pd.DataFrame) -> Facts:
    facts = [("Trips", amount(links.attrs["demand"]))]
    if unloaded := sum(links.attrs["unloaded"].values()):
        facts.append(("Not loaded", amount(unloaded)))
    return [
        *facts,
        ("Pessimistic vehicle-hours", amount(links.attrs["pessimistic_vehicle_h"])),
        ("Links used", f"{len(links):,}"),
    ]


def _loads_comparison(links: pd.DataFrame) -> Facts:
    base, scenario = links.attrs, links.attrs | links.attrs["scenario"]
    facts = [("Trips", amount(scenario["demand"]))]
    if lost := sum(scenario["unloaded"].values()) - sum(base["unloaded"].values()):
        facts.append(("Not loaded", signed(lost, amount)))
    hours = scenario["pessimistic_vehicle_h"] - base["pessimistic_vehicle_h"]
    return [
        *facts,
        ("Pessimistic vehicle-hours", signed(hours, amount)),
        ("Links changed", f"{(links['change_load'] != 0).sum():,}"),
    ]


def _isochrones(bands: pd.DataFrame) -> Facts:
    widest = bands[bands["minutes"] == bands["minutes"].max()].dropna(subset="street_km")
    origins = bands["from_id"].nunique()
    each = "" if len(widest) <= 2 else ", mean"
    return [("Origins", f"{origins:,}")] * (origins != 1) + [
        (f"Streets in {minutes:g} min, {reach}{each}", f"{amount(length)} km")
        for (minutes, reach), length in widest.groupby(["minutes", "reach"])["street_km"]
        .mean()
        .items()
    ]


_HEADLINES: dict[str, Callable[[pd.DataFrame], Facts]] = {
    "matrix": _matrix,
    "matrix comparison": _matrix_comparison,
    "loads": _loads,
    "loads comparison": _loads_comparison,
    "isochrones": _isochrones,
    "trips": lambda rows: _matrix(rows.drop_duplicates("trip_id"), "Trips"),
}


def _telling_rows(result: pd.DataFrame) -> tuple[str, pd.DataFrame]:
    kind, link = kind_of(result), ["link_id", "osm_way_id"]
    if kind == "loads":
        # A road's links carry much the same trips, so one of each says more.
        ranked = result.dropna(subset="critical_rank").sort_values("critical_rank", kind="stable")
        rows = _one_of_each_road(ranked)[
            ["critical_rank", *link, "load", "no_alternative_load", "name"]
        ]
        return "The most critical link of each road", rows
    if kind.endswith("comparison"):
        figure = "load" if kind.startswith("loads") else "pessimistic_s"
        columns = [f"{case}_{figure}" for case in ("base", "scenario", "change")]
        rows = result[result[columns[-1]].abs() > 0]
        rows = rows.sort_values(columns[-1], key=abs, ascending=False, kind="stable")
        if figure == "load":
            return "The largest changes", _one_of_each_road(rows)[[*link, *columns, "name"]]
        return "The largest changes", rows[["from_id", "to_id", *columns]]
    if kind == "trips":
        result = result.drop_duplicates("trip_id").loc[:, :"reason"]
    return "The first rows", result.select_dtypes(exclude="geometry")


def _one_of_each_road(links: pd.DataFrame) -> pd.DataFrame:
    unnamed = links["name"].isna()
    return links[~links["name"].duplicated() | (unnamed & ~links["osm_way_id"].duplicated())]


def _cell(value: object) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, datetime):
        return f"{value:%a %H:%M}"
    return f"{value:.2f}".rstrip("0").rstrip(".") if isinstance(value, float) else str(value)
