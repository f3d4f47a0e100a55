"""Finding the stretch of road that a row of observations names."""

import heapq
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cache

import numpy as np
import pandas as pd
import shapely

from geo_hyperstar.arrays import Bools, Floats, Ids
from geo_hyperstar.earth import distance_m
from geo_hyperstar.inputs.tables.table import plain_ids
from geo_hyperstar.network.roads import NO_ID, LinkFlag, Roads
from geo_hyperstar.profiles.calibration.segment_paths import RADIUS_M, SegmentMatcher

UNMATCHED = {
    "not_listed": "not in the table of segments",
    "no_place": "with no coordinates, and no line of that id in the network",
    "off_the_network": f"over {RADIUS_M:g} m from any road",
    "no_path": "with no legal path in that direction",
    "wrong_length": "whose path is not of the stated length",
}
_PIECE = [("section", "i8"), ("link", "i8"), ("share", "f8")]


@dataclass(frozen=True)
class Sections:
    """Observed stretches of road. Each is made of *pieces*: the shares of links that it covers."""

    section: Ids  # by piece
    link: Ids  # by piece
    share: Floats  # by piece, of the link's length
    length_m: Floats  # by section: what one car drives; 0 if it was not found
    is_ambiguous: Bools  # by section: its two nodes fit parallel links
    unmatched: dict[int, str] = field(default_factory=dict)  # segments, with keys of `UNMATCHED`


def find_sections(roads: Roads, names: pd.DataFrame) -> Sections:
    """Return a section for each row of `names`, whose columns are roles holding ids as text."""
    is_ambiguous = np.zeros(len(names), dtype=np.bool_)
    unmatched: dict[int, str] = {}
    if "place" in names:
        pieces, unmatched = _segments(roads, names)
    elif "from_node" in names:
        pieces, is_ambiguous = _between_nodes(roads, names)
    else:
        pieces = _whole_links(roads, names)
    pieces = pieces.assign(street=roads.street[pieces.link])
    pieces = pieces.assign(metres=pieces.share * roads.length_m[pieces.link])
    pieces = pieces[pieces.metres > 0]
    driven = pieces.drop_duplicates(["section", "street"])
    length_m = np.bincount(driven.section, driven.metres, len(names)).astype(np.float64)
    if "place" in names:  # a travel time is over the vendor's own length
        stated_m = _stated_m(names)
        length_m = np.where((length_m > 0) & (stated_m > 0), stated_m, length_m)
    return Sections(
        section=pieces.section.to_numpy(np.int64),
        link=pieces.link.to_numpy(np.int64),
        share=pieces.share.to_numpy(np.float64),
        length_m=length_m,
        is_ambiguous=is_ambiguous,
        unmatched=unmatched,
    )


def _stated_m(names: pd.DataFrame) -> Floats:
    return np.array([float(text or "nan") for text in names.length.fillna("")])


def _segments(roads: Roads, names: pd.DataFrame) -> tuple[pd.DataFrame, dict[int, str]]:
    """Return the pieces of segments by their places, or else by the ids of a layer's lines."""
    places, stated_m = names.place.fillna(""), _stated_m(names)
    unmatched: dict[int, str] = {}
    found: list[tuple[int, int, float]] = []
    placed = names[places != ""].groupby(["place", "length"], sort=False).groups
    matcher = cache(lambda: SegmentMatcher(roads))
    for (place, _), sections in placed.items():
        points = shapely.get_coordinates(shapely.from_wkt(place))
        path = matcher().match(points, stated_m[sections[0]], is_line=place.startswith("LINE"))
        if isinstance(path, str):
            unmatched |= dict.fromkeys(sections, path)
        else:
            found += [(each, link, end - start) for each in sections for link, start, end in path]
    pieces = pd.DataFrame(np.array(found, dtype=_PIECE))
    # A layer may draw a road twice, and a car could take either copy.
    twins = pd.DataFrame(
        {"street": roads.street, "tail": roads.tail, "link": range(len(roads.tail))}
    )
    is_loop = roads.tail == roads.head  # whose two directions share their tail
    twins.loc[is_loop, "tail"] = -1 - np.flatnonzero(is_loop).astype(roads.tail.dtype)
    pieces = pieces.merge(twins).drop(columns="link").merge(twins)[list(pieces)]
    if "segment_id" in names:
        ids = names.segment_id.where(places == "", "")
        pieces = pd.concat([pieces, _whole_links(roads, ids.to_frame("feature_id"))[list(pieces)]])
    for section in np.setdiff1d(np.arange(len(names)), pieces.section).tolist():
        unmatched.setdefault(section, "not_listed" if pd.isna(names.place[section]) else "no_place")
    return pieces, unmatched


def _whole_links(roads: Roads, names: pd.DataFrame) -> pd.DataFrame:
    links = np.arange(len(roads.tail))
    if "feature_id" in names:
        texts = plain_ids(pd.Series(roads.texts)).to_numpy()
        own, named = texts[roads.feature_id], names.feature_id.to_numpy()
    elif "osm_way_id" in names:
        own, named = roads.way_id, _whole_numbers(names.osm_way_id)
    else:
        own, named = links, _whole_numbers(names.link_id)
    wanted = pd.DataFrame({"key": named, "section": np.arange(len(names)), "share": 1.0})
    wanted = wanted[~wanted.key.isin(["", NO_ID])]
    return wanted.merge(pd.DataFrame({"key": own, "link": links}))


def _between_nodes(roads: Roads, names: pd.DataFrame) -> tuple[pd.DataFrame, Bools]:
    stops = _stops(roads)
    wanted = pd.DataFrame(
        {
            "section": np.arange(len(names)),
            "start": _node_ids(roads, names.from_node),
            "end": _node_ids(roads, names.to_node),
            "way": _whole_numbers(names.osm_way_id) if "osm_way_id" in names else NO_ID,
        }
    )
    starts = wanted.merge(stops, left_on="start", right_on="node")
    spans = starts.merge(
        stops, left_on=["end", "link"], right_on=["node", "link"], suffixes=("", "_end")
    )
    spans = spans[spans.stop_end > spans.stop]
    # Of parallel links take the named way, and then the one where the nodes are neighbours.
    misfit = 2 * (spans.way != roads.way_id[spans.link]) + (spans.stop_end > spans.stop + 1)
    spans = spans[misfit == misfit.groupby(spans.section).transform("min")]
    spans = spans.assign(share=spans.along_end - spans.along)
    metres = (spans.share * roads.length_m[spans.link]).groupby(spans.section)
    differs = metres.transform("max") > metres.transform("min") + 0.01
    is_ambiguous = np.isin(wanted.section, spans.section[differs])

    longer = starts[~starts.section.isin(spans.section) & starts.end.isin(stops.node)]
    walked = _walk_all(roads, stops, longer[longer.along < 1])
    return pd.concat([spans.loc[~differs, walked.columns], walked]), is_ambiguous


def _stops(roads: Roads) -> pd.DataFrame:
    """Return every node on every link in driving order, with its fraction of the way along."""
    link, point = roads.points_along(np.arange(len(roads.tail)))
    first, last = roads.first_point[link], roads.last_point[link]
    lon, lat = roads.point_lon, roads.point_lat
    # The small step keeps the fractions defined where points coincide.
    steps = distance_m(lon[:-1], lat[:-1], lon[1:], lat[1:]) + 1e-3
    run = np.concatenate([[0], steps.cumsum()])
    along = (run[point] - run[first]) / (run[last] - run[first])
    stops = pd.DataFrame({"link": link, "node": roads.point_node_id[point], "along": along})
    return stops[stops.node != NO_ID].reset_index(drop=True).reset_index(names="stop")


def _walk_all(roads: Roads, stops: pd.DataFrame, starts: pd.DataFrame) -> pd.DataFrame:
    """Return the pieces of the sections that run over several links."""
    ends: dict[int, dict[int, float]] = defaultdict(dict)
    for stop in stops[stops.node.isin(starts.end) & (stops.along > 0)].itertuples():
        ends[stop.node][stop.link] = stop.along
    by_section: dict[tuple[int, int, int], dict[int, float]] = defaultdict(dict)
    for row in starts.itertuples():
        by_section[row.section, row.end, row.way][row.link] = row.along
    first_out = np.searchsorted(roads.tail, np.arange(len(roads.node_id) + 1))
    pieces = [
        (section, *piece)
        for (section, end, way), beginnings in by_section.items()
        for piece in _walk(roads, first_out, beginnings, ends[end], way)
    ]
    return pd.DataFrame(np.array(pieces, dtype=_PIECE))


def _walk(
    roads: Roads, first_out: Ids, starts: dict[int, float], ends: dict[int, float], way: int
) -> list[tuple[int, float]]:
    """Return the shortest run of links that passes junctions only along the named way."""
    queue = [
        ((1 - along) * roads.length_m[link], [(link, 1 - along)]) for link, along in starts.items()
    ]
    heapq.heapify(queue)
    seen = set()
    while queue:
        metres, run = heapq.heappop(queue)
        link = run[-1][0]
        at_junction = int(roads.flags[link]) & LinkFlag.ENDS_AT_JUNCTION
        if at_junction and (way == NO_ID or roads.way_id[link] != way):
            continue
        for onto in range(first_out[roads.head[link]], first_out[roads.head[link] + 1]):
            leaves_way = at_junction and roads.way_id[onto] != way
            if onto in seen or leaves_way or roads.street[onto] == roads.street[link]:
                continue
            if onto in ends:
                return [*run, (onto, ends[onto])]
            seen.add(onto)
            heapq.heappush(queue, (metres + roads.length_m[onto], [*run, (onto, 1.0)]))
    return []


def _node_ids(roads: Roads, texts: pd.Series) -> Ids:
    if not roads.node_labels:
        return _whole_numbers(texts)
    index = {label: at for at, label in enumerate(plain_ids(pd.Series(roads.node_labels)))}
    return np.array([index.get(text, NO_ID) for text in texts], dtype=np.int64)


def _whole_numbers(texts: pd.Series) -> Ids:
    is_grouped = texts.str.fullmatch("[0-9]{1,3}(?:[., \xa0\u202f][0-9]{3})+")  # by a spreadsheet
    texts = texts.mask(is_grouped, texts[is_grouped].str.replace("[^0-9]", "", regex=True))
    digits = texts.str.removeprefix("-").str.zfill(19)
    fits = texts.str.fullmatch(r"-?[0-9]{1,19}") & (digits <= str(np.iinfo(np.int64).max))
    usable = texts.where(fits, str(NO_ID))
    return np.asarray(usable.astype("int64[pyarrow]"), dtype=np.int64)
