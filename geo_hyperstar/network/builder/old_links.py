"""Where the links that release 1.0.0 made of a map lie on ours, so that its fits still apply."""

from typing import Any

import numpy as np

from geo_hyperstar.arrays import Floats, Ids
from geo_hyperstar.earth import distance_m
from geo_hyperstar.network.builder.links import Hashes, Links, cut_ways, mix, places
from geo_hyperstar.network.link_keys import key_order, link_keys
from geo_hyperstar.network.osm.tags import WayRule
from geo_hyperstar.network.roads import points_between
from geo_hyperstar.network.schedules import ALL_WEEK
from geo_hyperstar.network.ways import Ways

NO_OLD_LINKS = {"old_rank": (), "old_link": (), "old_share": (), "old_network": ""}


def match_old_links(source: Ways, ways: Ways, links: Links) -> dict[str, Any]:
    """Return the `old_` fields of `Roads`. `source` is the table as read, and `ways` those kept."""
    old = source.release_1 or source
    old = old.only(old.by_rule(lambda rule: any(_directions(rule))))
    if not old.rows:
        return NO_OLD_LINKS
    start, end, row, length_m = cut_ways(old, old.controls.barriers_in_release_1)
    kept = np.flatnonzero(old.by_rule(_directions)[row].T.ravel())
    # Links with one key, such as the two ways round a loop, stand in the order of their ways.
    way_id = np.array([way.way_id for way in old.rows], np.int64)
    kept = kept[np.argsort(np.tile(way_id[row], 2)[kept], kind="stable")]
    first, last = np.concatenate([start, end])[kept], np.concatenate([end, start])[kept]
    old_keys = link_keys(old.lon, old.lat, first, last, np.tile(length_m, 2)[kept])
    order, digest = key_order(old_keys)
    old_keys, first, last = old_keys[order], first[order], last[order]
    keys = link_keys(ways.lon, ways.lat, links.first_point, links.last_point, links.length_m)
    if np.array_equal(np.sort(keys), old_keys):
        return NO_OLD_LINKS

    rank, is_same = _find(old_keys, keys)
    by_key = np.argsort(keys, kind="stable")
    rank[by_key] += np.arange(len(keys)) - keys[by_key].searchsorted(keys[by_key])
    is_same &= rank < old_keys.searchsorted(keys, "right")
    changed, gone = (
        np.flatnonzero(~is_same),
        np.flatnonzero(np.bincount(rank[is_same], minlength=len(order)) == 0),
    )
    link, steps, step_m = _steps(ways, links.first_point[changed], links.last_point[changed])
    old_link, old_steps, _ = _steps(old, first[gone], last[gone])
    by_step = np.argsort(old_steps, kind="stable")
    at, is_shared = _find(old_steps[by_step], steps)
    share = (step_m / np.bincount(link, step_m)[link])[is_shared]
    pairs = changed[link[is_shared]] * len(order) + gone[old_link[by_step[at[is_shared]]]]
    pairs, pair = np.unique(pairs, return_inverse=True)
    return {
        "old_rank": np.concatenate([rank[is_same], pairs % len(order)]),
        "old_link": np.concatenate([np.flatnonzero(is_same), pairs // len(order)]),
        "old_share": np.concatenate([np.ones(is_same.sum()), np.bincount(pair, share)]),
        "old_network": f"{len(order)} {digest}",
    }


def _directions(rule: WayRule) -> tuple[bool, bool]:
    return rule.in_release_1 or (rule.forward.closed != ALL_WEEK, rule.backward.closed != ALL_WEEK)


def _find(known: Hashes, wanted: Hashes) -> tuple[Ids, Any]:
    """Return where each wanted hash stands among the sorted known ones, and whether it does."""
    at = np.minimum(known.searchsorted(wanted), max(len(known) - 1, 0))
    return at, known[at] == wanted if len(known) else np.zeros(len(wanted), bool)


def _steps(ways: Ways, first: Ids, last: Ids) -> tuple[Ids, Hashes, Floats]:
    """Return the owner, a hash and the length of each step from a point to the next."""
    owner, point = points_between(first, last)
    lon, lat = ways.lon[point], ways.lat[point]
    at, place = np.flatnonzero(owner[:-1] == owner[1:]), places(lon, lat)
    # The small length keeps the shares defined where points coincide.
    step_m = distance_m(lon[at], lat[at], lon[at + 1], lat[at + 1]) + 1e-6
    return owner[at], mix(place[at]) + place[at + 1], step_m
