"""Every name of a network, and what goes by it."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from difflib import SequenceMatcher, get_close_matches
from functools import cached_property

import numpy as np

from geo_hyperstar.arrays import Ids, Indices
from geo_hyperstar.network.names.folding import folded, without_article, words
from geo_hyperstar.network.names.stretches import middle, stretches
from geo_hyperstar.network.roads import SETTLEMENTS, LinkFlag, Roads

_KIND_OF_FLAG = {LinkFlag.FERRY: "ferry", LinkFlag.BRIDGE: "bridge", LinkFlag.TUNNEL: "tunnel"}
_LEAST_PART = 3  # letters; fewer would match by chance
_ALIKE = 0.75
_MOST_NEAR_MISSES = 8


@dataclass(frozen=True, eq=False)
class Named:
    """A place, or a road with its links."""

    name: str
    kind: str
    lon: float
    lat: float
    radius_m: float = 0.0
    links: Ids = field(default_factory=lambda: np.empty(0, np.int64))
    is_alias: bool = False  # the road is better known by another name


class _Column:
    """The links that have each value of one field."""

    def __init__(self, values: Indices, links: Ids | Indices, texts: tuple[str, ...]) -> None:
        order = np.argsort(values, kind="stable")
        self._links, self.texts = links[order].astype(np.int64), texts
        self._first = values[order].searchsorted(np.arange(len(texts) + 1))

    def used(self) -> list[int]:
        return list(np.flatnonzero(np.diff(self._first)).tolist())

    def links(self, value: int) -> Ids:
        return self._links[self._first[value] : self._first[value + 1]]


class NameIndex:
    """Looks names up by their folded form. A road's links are gathered when it is asked for."""

    def __init__(self, roads: Roads) -> None:
        self._roads = roads
        self._keys_with: dict[str, set[str]] = defaultdict(set)  # by word
        self._places: dict[str, list[Named]] = defaultdict(list)
        self._spellings: dict[str, list[tuple[str, _Column, int]]] = defaultdict(list)
        self._gathered: dict[str, list[Named]] = {}
        self.places = [
            Named(each.name, each.kind, each.lon, each.lat, each.radius_m)
            for each in roads.named_places
        ]
        for place, source in zip(self.places, roads.named_places, strict=True):
            names = [source.name, *source.other_names]
            names += list(map(without_article, names))
            if place.kind not in SETTLEMENTS:
                names += [f"{name} {place.kind}" for name in names]
            for key in set(map(self._key, names)):
                self._places[key].append(place)
        every = np.arange(len(roads.tail))
        self._numbers = _Column(roads.ref, every, roads.texts)
        self._aliases = _Column(roads.alias, roads.alias_link, roads.aliases)
        names_of = (_Column(values, every, roads.texts) for values in (roads.name, roads.structure))
        for column in (*names_of, self._numbers, self._aliases):
            for value in column.used():
                for text in filter(None, map(str.strip, column.texts[value].split(";"))):
                    self._spellings[self._key(text)].append((text, column, value))
                    if column is self._numbers and text[0].isdecimal():  # as the steps write it
                        self._spellings[self._key(f"Route {text}")].append((text, column, value))

    def _key(self, name: str) -> str:
        key = "".join(parts := words(name))
        for word in parts:
            self._keys_with[word].add(key)
        return key

    def exactly(self, text: str) -> list[Named]:
        """Return what has this whole name."""
        return self._called(filter(None, [folded(text)]))

    def with_words(self, text: str) -> list[Named]:
        """Return what has all these words in its name, the shortest names first."""
        if len(key := folded(text)) < _LEAST_PART or key.isdecimal():
            return []
        return self._called(_by_length(self._having([word] for word in words(text))))

    def with_letters(self, text: str) -> list[Named]:
        """Return what has this text within its name, as when it is half typed."""
        part = folded(text)
        if len(part) < (_LEAST_PART if part.isascii() else 1):
            return []
        return self._called(_by_length(key for key in self._keys if part in key))

    def near_misses(self, text: str) -> list[Named]:
        """Return a few things whose names are spelt almost so, the closest first."""
        typed = folded(text)
        keys = self._having(map(self._like, words(text))) or self._having([self._like(typed)])
        best = sorted(
            _by_length(keys)[: 20 * _MOST_NEAR_MISSES],
            key=lambda key: -SequenceMatcher(None, typed, key).ratio(),
        )
        return self._called(best[:_MOST_NEAR_MISSES])

    @cached_property
    def _keys(self) -> list[str]:
        return list(self._places.keys() | self._spellings.keys())

    @cached_property
    def _words_by_end(self) -> dict[tuple[int, str], list[str]]:
        """A slip of the hand seldom spoils both ends of a word."""
        found = defaultdict(list)
        for word in self._keys_with:
            found[0, word[:2]].append(word)
            found[-1, word[-2:]].append(word)
        return dict(found)

    def _like(self, word: str) -> list[str]:
        ends = (0, word[:2]), (-1, word[-2:])
        known = {each for end in ends for each in self._words_by_end.get(end, ())}
        return get_close_matches(word, known, _MOST_NEAR_MISSES, _ALIKE)

    def _having(self, choices: Iterable[list[str]]) -> set[str]:
        """Return the keys that have one word from each list."""
        keys = [{key for word in some for key in self._keys_with.get(word, ())} for some in choices]
        return set.intersection(*keys) if keys else set()

    def _called(self, keys: Iterable[str]) -> list[Named]:
        found = dict.fromkeys(
            each for key in keys for each in (*self._places.get(key, ()), *self._roads_called(key))
        )
        # A road that matches by two of its names is one road.
        taken = np.zeros(len(self._roads.tail), bool)
        for each in sorted(found, key=lambda each: (each.is_alias, -len(each.links))):
            if each.is_alias and taken[each.links].all():
                del found[each]
            taken[each.links] = True
        return list(found)

    def _roads_called(self, key: str) -> list[Named]:
        if key not in self._spellings:
            return []
        if key not in self._gathered:
            # Threads must agree on one list, since its items are compared by identity.
            self._gathered.setdefault(key, self._gather(key))
        return self._gathered[key]

    def _gather(self, key: str) -> list[Named]:
        spellings = self._spellings[key]
        if key != (own := folded(spellings[0][0])):
            return self._roads_called(own)
        roads = self._roads
        parts = [column.links(value) for _, column, value in spellings]
        links = np.unique(np.concatenate(parts))
        # A numbered road is one road, however many gaps the map leaves in it.
        is_numbered = any(column is self._numbers for _, column, _ in spellings)
        found = []
        for some in [links] if is_numbered else stretches(roads, links):
            text, column, _ = next(
                each
                for each, part in zip(spellings, parts, strict=True)
                if len(parts) == 1 or np.isin(part, some).any()
            )
            kind = "road" if is_numbered else _kind(roads, some)
            found.append(Named(text, kind, *middle(roads, some), 0, some, column is self._aliases))
        return found


def _kind(roads: Roads, links: Ids) -> str:
    length_m, flags = roads.length_m[links], roads.flags[links]
    for flag, kind in _KIND_OF_FLAG.items():
        if 2 * length_m[flags & int(flag) != 0].sum() > length_m.sum():
            return kind
    return "street"


def _by_length(keys: Iterable[str]) -> list[str]:
    return sorted(keys, key=lambda key: (len(key), key))
