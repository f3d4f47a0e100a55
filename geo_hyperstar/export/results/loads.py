"""Link loads, and how a scenario moves them."""

from typing import Any

import geopandas as gpd
import pandas as pd
import shapely

from geo_hyperstar.export import palette
from geo_hyperstar.export.marks import Key, Layer, Mark
from geo_hyperstar.export.results.classes import change_classes, classes_from_top
from geo_hyperstar.export.results.drawing import Facts, Presenter, Ranking, ResultDrawing, View
from geo_hyperstar.export.results.links import (
    demand_facts,
    graded_links,
    road_name,
    road_ranking,
    top_stretches,
)
from geo_hyperstar.export.results.words import amount, signed
from geo_hyperstar.network.roads import Roads

_CRITICAL_SHARE = 0.5  # of the highest load with no alternative
_NO_FEEDBACK = "Loads do not slow the roads."
_LEAST_CHANGE = 1e-6  # trips


def _headline(links: pd.DataFrame) -> Facts:
    return [
        *demand_facts(links),
        ("Pessimistic vehicle-hours", amount(links.attrs["pessimistic_vehicle_h"])),
        ("Links used", f"{len(links):,}"),
    ]


def _rankings(links: gpd.GeoDataFrame, roads: Roads | None) -> list[Ranking]:
    columns = {
        "No alternative": lambda row: amount(row.no_alternative_load),
        "All trips": lambda row: amount(row.load),
    }
    title, by = "Most trips with no alternative", "no_alternative_load"
    if not links[by].any():
        title, by = "Busiest roads", "load"
        del columns["No alternative"]
    return [road_ranking(title, top_stretches(links, links[by]), columns, roads)]


def _draw(links: gpd.GeoDataFrame, roads: Roads) -> ResultDrawing:
    def tip(row: Any) -> list[str]:
        rank = "" if pd.isna(row.critical_rank) else f" (rank {row.critical_rank})"
        return [
            road_name(row),
            f"{amount(row.load)} trips this way",
            f"{amount(row.no_alternative_load)} with no alternative{rank}",
            f"Link {row.link_id}",
        ]

    scale = classes_from_top(links["load"], palette.SCALE)
    marks, keys = graded_links(links, links["load"], scale, tip)
    view = View("Loads", marks, "Trips, one way", keys, *_rankings(links, roads))
    drawing = ResultDrawing("Which roads carry the trips?", "Loads", [view], [_NO_FEEDBACK])
    captive = links["no_alternative_load"]
    critical = links[(captive > 0) & (captive >= _CRITICAL_SHARE * captive.max())]
    if not len(critical):
        return drawing
    least = amount(critical["no_alternative_load"].min())
    casing = Mark(shapely.multilinestrings(critical.geometry), palette.ACCENT, 13)
    return drawing._replace(
        notes=[f"On a critical link, {least} trips or more have no alternative.", _NO_FEEDBACK],
        below=[Layer("Critical links", [casing])],
        keys=[Key("Critical link", palette.ACCENT, size=10)],
    )


def _change_headline(links: pd.DataFrame) -> Facts:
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


def _change_rankings(links: gpd.GeoDataFrame, roads: Roads | None) -> list[Ranking]:
    columns = {
        "Change": lambda row: signed(row.change_load, amount),
        "Before": lambda row: amount(row.base_load),
        "After": lambda row: amount(row.scenario_load),
    }
    return [
        road_ranking(title, top_stretches(links, sign * links["change_load"]), columns, roads)
        for title, sign in (("Roads that gain most trips", 1), ("Roads that lose most trips", -1))
    ]


def _draw_change(links: gpd.GeoDataFrame, roads: Roads) -> ResultDrawing:
    def tip(row: Any) -> list[str]:
        return [
            road_name(row),
            f"{signed(row.change_load, amount)} trips this way",
            f"From {amount(row.base_load)} to {amount(row.scenario_load)}",
            f"Link {row.link_id}",
        ]

    links = links[links["change_load"].abs() >= _LEAST_CHANGE]
    scale = change_classes(links["change_load"], _LEAST_CHANGE, " more", " fewer")
    # Gains and losses have their own classes, so the widths tell which is the larger.
    sizes = links["change_load"].abs()
    largest = sizes.groupby(scale.of(links["change_load"])).max() / sizes.max()
    widths = [1 + 6 * largest.get(each, 0) ** 0.6 for each in range(len(scale.labels))]
    marks, keys = graded_links(links, links["change_load"], scale, tip, widths)
    views = [
        View(ranking.title, marks, "Trips, one way", keys, ranking)
        for ranking in _change_rankings(links, roads)
    ]
    views = [view for view in views if view.ranking.rows] or views[:1]
    return ResultDrawing("Where does the scenario move trips?", "Changes", views, [_NO_FEEDBACK])


LOADS = Presenter(_headline, _rankings, _draw)
LOADS_COMPARISON = Presenter(_change_headline, _change_rankings, _draw_change)
