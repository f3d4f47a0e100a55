"""Drawing and ranking the links of a result."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geo_hyperstar.export.landmarks import whereabouts
from geo_hyperstar.export.marks import Key, Mark
from geo_hyperstar.export.results.classes import Classes
from geo_hyperstar.export.results.drawing import RANKED_ROWS, Facts, RankedRow, Ranking
from geo_hyperstar.export.results.shapes import simplified
from geo_hyperstar.export.results.words import amount
from geo_hyperstar.network.roads import Roads

_MOST_TIPS = 5000  # links beyond these are drawn in bulk, to keep the page small
_ALIKE = 0.8  # of a road's highest value: its links with this much make up the ranked stretch


def demand_facts(links: pd.DataFrame) -> Facts:
    """Return how many trips there are, and how many of them found no route."""
    facts = [("Trips", amount(links.attrs["demand"]))]
    if unloaded := sum(links.attrs["unloaded"].values()):
        facts.append(("Not loaded", amount(unloaded)))
    return facts


def road_name(row: Any) -> str:
    """Return the name of a row's road."""
    return "Unnamed road" if pd.isna(row.name) else str(row.name)


def _growing_widths(count: int) -> list[float]:
    """Return the widths of some classes, from thin to thick."""
    return np.geomspace(1.2, 7, count).tolist() if count > 1 else [3.0] * count


def graded_links(
    links: gpd.GeoDataFrame,
    values: pd.Series,
    scale: Classes,
    tip: Callable[[Any], list[str]],
    widths: Sequence[float] | None = None,
) -> tuple[list[Mark], list[Key]]:
    """Return marks coloured by a value, the largest on top, and the legend of their classes."""
    widths = widths or _growing_widths(len(scale.labels))
    sizes = np.abs(values.to_numpy(float))
    order = np.argsort(sizes, kind="stable")[: np.count_nonzero(~np.isnan(sizes))]
    links, grade = links.iloc[order], scale.of(values)[order]
    bulk = max(len(links) - _MOST_TIPS, 0)
    marks = []
    for number in pd.unique(grade[:bulk]):
        lines = links["geometry"].to_numpy()[:bulk][grade[:bulk] == number]
        (joined,) = simplified([shapely.line_merge(shapely.multilinestrings(lines))])
        marks.append(Mark(joined, scale.colours[number], widths[number], [scale.labels[number]]))
    for row, number in zip(links.iloc[bulk:].itertuples(), grade[bulk:], strict=True):
        marks.append(Mark(row.geometry, scale.colours[number], widths[number], tip(row)))
    used = scale.used_by(values)
    return marks, [Key(scale.labels[each], scale.colours[each], size=widths[each]) for each in used]


def top_stretches(links: gpd.GeoDataFrame, values: pd.Series) -> Iterator[gpd.GeoDataFrame]:
    """Yield each road's links of about its highest value, highest first, if that is above zero.

    A road's links carry much the same trips, so one row for each road says more.
    """
    order = np.argsort(-values.to_numpy(), kind="stable")[: np.count_nonzero(values > 0)]
    links, sizes = links.iloc[order], values.to_numpy()[order]
    ways = "way " + links["osm_way_id"].astype("string")
    roads = links["name"].astype("string").fillna(ways).fillna(links["link_id"].astype("string"))
    road = pd.factorize(roads)[0]
    for number in range(road.max(initial=-1) + 1):
        its_own = road == number
        yield links[its_own & (sizes >= _ALIKE * sizes[its_own][0])]


def road_ranking(
    title: str,
    stretches: Iterable[gpd.GeoDataFrame],
    columns: dict[str, Callable[[Any], str]],
    roads: Roads | None,
    name: Callable[[Any], str] = road_name,
) -> Ranking:
    """Return a row for each of the first stretches, with the cells of its first link."""
    columns = columns | {
        "Link": lambda row: str(row.link_id),
        "OSM way": lambda row: "" if pd.isna(way := getattr(row, "osm_way_id", None)) else str(way),
    }
    rows = []
    for stretch in islice(stretches, RANKED_ROWS):
        first = next(stretch.itertuples())
        shape = shapely.multilinestrings(stretch["geometry"].to_numpy())
        near = whereabouts(roads, shape, or_street=pd.isna(first.name))
        rows.append(RankedRow(name(first), [cell(first) for cell in columns.values()], shape, near))
    return Ranking(title, ["Road", *columns], rows)
