"""The OPL text in which osmium lists objects, a line each, with the ways' coordinates."""

import io
import math
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from geo_hyperstar.arrays import Floats, Ids
from geo_hyperstar.network.osm.access import Tags
from geo_hyperstar.network.osm.geography import KINDS
from geo_hyperstar.network.osm.restrictions import Member

_BATCH_BYTES = 1 << 21
_SEPARATORS = str.maketrans("nxy,", "   \n")
_POINT = np.dtype([("id", np.int64), ("lon", float), ("lat", float)])
_FEATURE_TAGS = "|".join(f"{key}=(?:{'|'.join(values)})" for key, values in KINDS.items())

# Spaces, commas and equals signs within a tag are escaped.
is_road = re.compile(r"w\S++ T(?:[^ ,]*+,)*?(?:highway|route)=").match
may_be_feature = re.compile(
    rf"\S++ T(?:[^ ,]*+,)*?(?:{_FEATURE_TAGS}|boundary=administrative)[, ]"
).match


class ListedWays(NamedTuple):
    """Ways whose tags and points are still text."""

    ids: list[int]
    tags: list[str]
    points: list[str]


def batches(listing: Path) -> Iterator[list[str]]:
    """Yield the lines, some thousands at a time."""
    with listing.open(encoding="utf-8", newline="\n") as stream:
        while lines := stream.readlines(_BATCH_BYTES):
            yield lines


def _fields(lines: Iterable[str], letter: str) -> list[list[str]]:
    return [line.split(" ") for line in lines if line[0] == letter]


def nodes(lines: Iterable[str]) -> Iterator[tuple[int, Tags, float, float]]:
    """Yield the id, tags, longitude and latitude of the nodes among some lines."""
    for node, text, *place in _fields(lines, "n"):
        lon, lat = (float(each[1:].strip() or math.nan) for each in place)
        yield int(node[1:]), tags(text[1:]), lon, lat


def ways(lines: Iterable[str]) -> ListedWays:
    """Return the ways among some lines."""
    fields = _fields(lines, "w")
    return ListedWays(
        [int(way[1:]) for way, _, _ in fields],
        [text[1:] for _, text, _ in fields],
        [text[1:] for _, _, text in fields],
    )


def relations(lines: Iterable[str]) -> Iterator[tuple[int, Tags, list[Member]]]:
    """Yield the id, tags and members of the relations among some lines."""
    for relation, text, listed in _fields(lines, "r"):
        members = re.findall(r"([nwr])(-?\d+)@([^,\n]*)", listed)
        yield int(relation[1:]), tags(text[1:]), [(m[0], int(m[1]), m[2]) for m in members]


def points(texts: list[str]) -> tuple[Ids, Ids, Floats, Floats]:
    """Return some ways' sizes, and their points' ids and coordinates, with NaN for absent ones."""
    sizes = np.array([text.count("n") for text in texts], np.int64)
    rows = ",".join(texts).replace("xy", "xNANyNAN").translate(_SEPARATORS)
    found = np.loadtxt(io.StringIO(rows), _POINT) if sizes.any() else np.empty(0, _POINT)
    return sizes, found["id"].flatten(), found["lon"].flatten(), found["lat"].flatten()


def tags(text: str) -> Tags:
    """Return the tags of one object."""
    return dict(map(_tag, text.split(",")))


def tags_at(texts: list[str], index: int) -> Tags:
    """Return the tags of one of several objects."""
    return tags(texts[index])


@lru_cache(maxsize=1 << 15)
def _tag(text: str) -> tuple[str, str]:
    key, _, value = text.partition("=")
    return _unescaped(key), _unescaped(value)


def _unescaped(text: str) -> str:
    if "%" not in text:
        return text
    parts = text.split("%")  # a character's number stands between each pair
    parts[1::2] = [chr(int(number, 16)) for number in parts[1::2]]
    return "".join(parts)
