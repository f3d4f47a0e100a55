"""OSM XML as editors and Overpass save it, with the parts that osmium passes over."""

import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from xml.parsers import expat

import numpy as np

from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.inputs.archives import decompressed
from geo_hyperstar.inputs.encoding import unicode_encoding
from geo_hyperstar.network.osm.elements import Element, partial_map

_CHUNK = 1 << 22
_KINDS = ("node", "way", "relation")
_IDS = {
    kind: re.compile(rb"<%b\s+(?:[^>]*?\s)??id\s*=\s*[\"'](-?\d{1,18})[\"']" % kind.encode())
    for kind in _KINDS
}
# Each pattern comes with a word that is far quicker to look for.
_UNUSUAL = (
    (b"delete", re.compile(rb"action\s*=\s*[\"']delete|<delete")),
    (b"false", re.compile(rb"visible\s*=\s*[\"']false")),
    (b"<nd", re.compile(rb"<nd\s[^>l]*lat")),
    *((word, re.compile(word)) for word in (b"<remark", b"<error", b"<action", b"<osmChange")),
)
_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)")


class Survey(NamedTuple):
    """What a quick look through a file shows."""

    is_ordinary: bool  # each object stands, comes once, and has its coordinates in its nodes
    nodes_first: bool = False


def survey(file: Path) -> Survey:
    """Search the file's bytes, which takes a fraction of the time that parsing does."""
    ids = {kind: [np.empty(0, np.int64)] for kind in _KINDS}
    nodes_first, has_ways = True, False
    with decompressed(file) as stream:
        chunk = stream.read(_CHUNK)
        if not unicode_encoding(chunk).startswith("utf-8"):
            return Survey(is_ordinary=False)
        # Overpass repeats nodes in its usual output, but they are all of one moment.
        kinds = () if b'generator="Overpass' in chunk[:500] else _KINDS
        while chunk:
            more = stream.read(_CHUNK)
            whole = max(chunk.rfind(b"<"), 0) if more else len(chunk)
            chunk, more = chunk[: whole or None], chunk[whole or len(chunk) :] + more
            if any(word in chunk and pattern.search(chunk) for word, pattern in _UNUSUAL):
                return Survey(is_ordinary=False)
            for kind in kinds:
                ids[kind].append(np.fromiter(map(int, _IDS[kind].findall(chunk)), np.int64))
            first_way = 0 if has_ways else chunk.find(b"<way")
            has_ways = first_way >= 0
            nodes_first &= not has_ways or chunk.find(b"<node", first_way) < 0
            chunk = more
    ordered = (np.sort(np.concatenate(parts), kind="stable") for parts in ids.values())
    return Survey(all(np.diff(each).all() for each in ordered), nodes_first)


def xml_elements(file: Path) -> Iterator[Element]:
    """Yield the file's objects. Raise ValueError if it is not OSM XML."""
    with decompressed(file) as stream:
        start = stream.read(200)
    encoding = unicode_encoding(start)
    if declared := _DECLARED.match(start):
        name = declared[1].decode().lower()
        encoding = encoding if name.startswith("utf") else name
    reader, parser = _ElementReader(), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = reader.start, reader.end
    parser.CharacterDataHandler, parser.EntityDeclHandler = reader.text, _refuse_entity
    with io.TextIOWrapper(decompressed(file), encoding) as text:
        chunk = text.read(_CHUNK).lstrip()
        while chunk:
            more = text.read(_CHUNK)
            try:
                parser.Parse(chunk if more else chunk.rstrip("\x1a\x00"), not more)
            except expat.ExpatError as error:
                raise ValueError(error) from error
            yield from reader.finished
            reader.finished.clear()
            chunk = more


class _ElementReader:
    def __init__(self) -> None:
        self.finished: list[Element] = []
        self._open: list[str] = []
        self._element: Element = {}
        self._remark = ""

    def start(self, name: str, values: dict[str, str]) -> None:
        self._open.append(name)
        depth, element = len(self._open), self._element
        if name in ("osmChange", "action"):
            raise GeoHyperstarError(
                "The file lists changes to a map, and is not a map itself. Apply it to one in "
                "an editor, and save the result."
            )
        if depth == 1 and name != "osm":
            raise ValueError(f"it begins with <{name}>, not <osm>")
        if depth == 2:
            self._element = {**values, "type": name}
        elif depth == 3 and name == "tag":
            element.setdefault("tags", {})[values["k"]] = values.get("v", "")
        elif depth == 3 and name == "member":
            element.setdefault("members", []).append(values)
        elif depth == 4 and name == "nd" and self._open[2] == "member":
            shape = element["members"][-1].setdefault("geometry", [])
            shape.append(values if "lat" in values else None)
        elif depth == 3 and name == "nd":
            if "ref" in values:
                element.setdefault("nodes", []).append(int(values["ref"]))
            element.setdefault("geometry", []).append(values if "lat" in values else None)

    def end(self, name: str) -> None:
        self._open.pop()
        if len(self._open) == 1 and name in ("remark", "error"):
            raise partial_map(self._remark.strip())
        if len(self._open) == 1 and name in _KINDS:
            self.finished.append(self._element)

    def text(self, text: str) -> None:
        if self._open[-1] in ("remark", "error"):
            self._remark += text


def _refuse_entity(*_: object) -> None:
    raise ValueError("it declares XML entities")
