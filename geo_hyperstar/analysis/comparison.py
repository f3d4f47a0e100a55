"""The difference that a scenario makes."""

import re
from collections.abc import Iterable
from typing import Any

import geopandas as gpd
import pandas as pd

from geo_hyperstar.analysis.accessibility import FIGURES, weighted_means
from geo_hyperstar.analysis.results import kind_of, require_columns
from geo_hyperstar.errors import GeoHyperstarError

_TIMES = ("pessimistic_s", "fastest_s", "ratio")
_ADDED_TIMES = re.compile(r"typical_s|length_m|p[\d_]+_s|planning_time_index|buffer_index")
_LOADS = ("load", "no_alternative_load")
_LINK = ("link_id", "from_node", "to_node", "osm_way_id", "name", "road_class", "length_m")
_ROUNDING = 1e-9  # of a value: a smaller change comes from the order of a sum


def compare_results(base: pd.DataFrame, scenario: pd.DataFrame) -> pd.DataFrame:
    """Return two results of one kind side by side."""
    kinds = kind_of(base), kind_of(scenario)
    if kinds == ("matrix", "matrix"):
        compared = compare_times(base, scenario)
    elif kinds == ("loads", "loads"):
        compared = _compare_loads(base, scenario)
    elif kinds == ("accessibility", "accessibility"):
        compared = _compare_access(base, scenario)
    else:
        raise GeoHyperstarError(
            f"Cannot compare {kinds[0]} with {kinds[1]}. Give two matrices, two sets of loads or"
            " two results of accessibility."
        )
    compared.attrs = compared_attrs(base.attrs, scenario.attrs)
    if kinds[0] == "accessibility":
        names = [f"{case}_{name}" for name in FIGURES for case in ("base", "scenario", "change")]
        compared.attrs["means"] = weighted_means(compared, names)
        compared.attrs["scenario"].pop("means", None)
    return compared


def compared_attrs(base: dict[str, Any], scenario: dict[str, Any]) -> dict[str, Any]:
    """Return the base's attrs, with those that differ in the scenario under `scenario`."""
    differing = {
        key: value for key, value in scenario.items() if key != "places" and value != base.get(key)
    }
    # The scenario's backdrop knows which roads were closed.
    places = {"places": scenario["places"]} if "places" in scenario else {}
    return base | places | {"kind": f"{base['kind']} comparison", "scenario": differing}


def compare_times(base: pd.DataFrame, scenario: pd.DataFrame) -> pd.DataFrame:
    """Return the columns of a comparison of matrices."""
    added = [name for name in base if _ADDED_TIMES.fullmatch(str(name)) and name in scenario]
    mismatch = (
        "The matrices do not have the same pairs and departures, once each. Make both from the same"
        " origins, destinations and times."
    )
    return _side_by_side(base, scenario, ["from_id", "to_id"], _TIMES, added, mismatch)


def _compare_access(base: pd.DataFrame, scenario: pd.DataFrame) -> pd.DataFrame:
    if base.attrs.get("decay") != scenario.attrs.get("decay"):
        raise GeoHyperstarError("The results count with different decays. Give both the same.")
    mismatch = (
        "The results do not have the same origins, minutes and departures, once each. Make both"
        " from the same."
    )
    compared = _side_by_side(base, scenario, ["from_id", "minutes"], FIGURES, [], mismatch)
    if "population" in base:
        compared["population"] = base["population"].to_numpy()
    return compared


def _side_by_side(
    base: pd.DataFrame,
    scenario: pd.DataFrame,
    keys: list[str],
    figures: tuple[str, ...],
    added: list[str],
    mismatch: str,
) -> pd.DataFrame:
    """Match rows by their keys and departure. The `added` figures go after the reasons."""
    keys = [*keys, "depart"]
    for table in (base, scenario):
        require_columns(table, [*keys, *figures, "reason"])
    base, scenario = (table.reset_index(drop=True) for table in (base, scenario))
    departures = [set(table["depart"].unique()) for table in (base, scenario)]
    beside = ["reason"]
    if departures[0] != departures[1] and len(departures[0]) == len(departures[1]) == 1:
        beside.insert(0, keys.pop())
    if not base[keys].equals(scenario[keys]):
        ours, theirs = (pd.MultiIndex.from_frame(table[keys]) for table in (base, scenario))
        rows = theirs.get_indexer(ours) if theirs.is_unique and ours.is_unique else None
        if rows is None or len(ours) != len(theirs) or (rows < 0).any():
            raise GeoHyperstarError(mismatch)
        scenario = scenario.take(rows).reset_index(drop=True)
    columns = {key: base[key] for key in keys} | _changes(base, scenario, figures)
    for name in beside:
        columns |= {f"base_{name}": base[name], f"scenario_{name}": scenario[name]}
    return pd.DataFrame(columns | _changes(base, scenario, added))


def _compare_loads(base: gpd.GeoDataFrame, scenario: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    if base.attrs["network"] != scenario.attrs["network"]:
        raise GeoHyperstarError(
            "The loads are on different networks, whose link ids do not match. Make the scenario"
            " with with_closure, with_slowdown or another profile."
        )
    for loads in (base, scenario):
        require_columns(loads, [*_LINK, *_LOADS, "geometry"])
        if not loads["link_id"].is_unique:
            raise GeoHyperstarError("The loads have a link twice. Compare one run with another.")
    links = pd.concat([base, scenario.to_crs(base.crs)])[[*_LINK, "geometry"]]
    links = links.drop_duplicates("link_id").sort_values("link_id", ignore_index=True)
    before, after = (
        loads.set_index("link_id")[list(_LOADS)]
        .reindex(links["link_id"], fill_value=0.0)
        .reset_index(drop=True)
        for loads in (base, scenario)
    )
    changes = _changes(before, after, _LOADS)
    return links.assign(**changes)[[*_LINK, *changes, "geometry"]]


def _changes(
    base: pd.DataFrame, scenario: pd.DataFrame, names: Iterable[str]
) -> dict[str, pd.Series]:
    columns = {}
    for name in names:
        change = scenario[name] - base[name]
        columns[f"base_{name}"], columns[f"scenario_{name}"] = base[name], scenario[name]
        columns[f"change_{name}"] = change.mask(change.abs() <= _ROUNDING * base[name].abs(), 0.0)
    return columns
