"""Choosing the one place or road that a user's text means."""

import re
from collections.abc import Iterator
from functools import cached_property
from typing import Literal

import numpy as np

from geo_hyperstar.arrays import Floats
from geo_hyperstar.earth import distance_m
from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.network.names.folding import folded, without_article
from geo_hyperstar.network.names.index import Named, NameIndex
from geo_hyperstar.network.roads import PLACE_KINDS, SETTLEMENTS, Roads

Sought = Literal["place", "road"]

_TOWNS = ("city", "town", "village")
# Of things that share a name, the lowest is meant. Roads come after them all.
_PRECEDENCE = (
    dict.fromkeys(PLACE_KINDS, 2)
    | dict.fromkeys((*SETTLEMENTS, "island"), 1)
    | dict.fromkeys(_TOWNS, 0)
)
# How far from its centre a settlement usually reaches, if the map gives it no outline.
_REACH_M = dict.fromkeys(SETTLEMENTS, 2000) | {"city": 12_000, "town": 6000, "village": 3000}
_NUMBERED = re.compile(r"(.*),\s*#(\d{1,6})\s*", re.DOTALL)
_LONGEST = 300  # characters
_MOST_LISTED = 12


class Gazetteer:
    """A network's names. Threads may share one.

    "Rua Nova, Matosinhos" is the Rua Nova that Matosinhos *qualifies*. A thing is qualified by its
    kind, by the settlements around it and, if it is a road, by the streets that meet it.
    """

    def __init__(self, roads: Roads) -> None:
        self._roads, self._index = roads, NameIndex(roads)
        self.places = self._index.places  # in the order of the network's named places
        self._known_qualifiers: dict[Named, dict[str, tuple[int, str]]] = {}

    def search(self, text: str) -> list[Named]:
        """Return all that matches, the best first; failing that, near misses."""
        if len(text) > _LONGEST:
            return []
        index = self._index
        levels = (self._matches(text, None), index.with_words(text), index.with_letters(text))
        found = dict.fromkeys(each for level in levels for each in sorted(level, key=_precedence))
        return list(found) or self._others(text)

    def pick(self, text: str, sought: Sought, what: str) -> Named | None:
        """Return what a text means, or None. Refuse an ambiguous one, which `what` introduces."""
        best = self._best(text, sought)
        if len(best) > 1:
            more = len(best) - _MOST_LISTED
            raise GeoHyperstarError(
                f"{what} {text!r} is ambiguous: {len(best):,} {sought}s match it. Write one of"
                f" these: {self._listed(best[:_MOST_LISTED], sought)}"
                + (f"; or see the other {more:,} with network.find." if more > 0 else ".")
            )
        return best[0] if best else None

    def hint(self, text: str, sought: Sought) -> str:
        """Return a question that offers near misses, with a space before it, or ""."""
        if len(text) > _LONGEST or folded(text).isdecimal():
            return ""
        close = _only(sought, self._others(text) or self._index.with_letters(text))
        return f" Did you mean {self._listed(close[:5], sought)}?" if close else ""

    def spelling(self, named: Named, sought: Sought) -> str:
        """Return a short text that picks this and nothing else."""
        for text in self._spellings(named):
            if self._best(text, sought) == [named]:
                return text
        rivals = _only(sought, self._index.exactly(named.name))
        return f"{named.name}, #{rivals.index(named) + 1}" if named in rivals else named.name

    def _spellings(self, named: Named) -> Iterator[str]:
        yield named.name
        for _, qualifier in self._qualifiers(named).values():
            yield f"{named.name}, {qualifier}"

    def _listed(self, found: list[Named], sought: Sought) -> str:
        return "; ".join(f'"{self.spelling(each, sought)}" ({each.kind})' for each in found)

    def _others(self, text: str) -> list[Named]:
        """Return near misses, or what has the name and not the qualifier."""
        name = text.partition(",")[0]
        found = self._index.near_misses(text)
        if not found and name != text:
            return self._matches(name, None) or self._index.near_misses(name)
        return found

    def _best(self, text: str, sought: Sought) -> list[Named]:
        found = self._matches(text, sought) if len(text) <= _LONGEST else []
        first = min(map(_precedence, found), default=0)
        return [each for each in found if _precedence(each) == first]

    def _matches(self, text: str, sought: Sought | None) -> list[Named]:
        if numbered := _NUMBERED.fullmatch(text):
            number = int(numbered[2])
            return _only(sought, self._index.exactly(numbered[1]))[max(number - 1, 0) : number]
        if found := _only(sought, self._index.exactly(text)):
            return found
        name, comma, qualifier = text.rpartition(",")
        if comma and (found := self._qualified(self._matches(name, sought), folded(qualifier))):
            return found
        return _only(sought, self._index.with_words(text))

    def _qualified(self, found: list[Named], key: str) -> list[Named]:
        """Return those that a qualifier fits most closely."""
        fit = {each: ranks[key][0] for each in found if key in (ranks := self._qualifiers(each))}
        closest = min(fit.values(), default=0)
        return [each for each in fit if fit[each] == closest]

    def _qualifiers(self, named: Named) -> dict[str, tuple[int, str]]:
        """Return each one's looseness and text, by its folded form, the most telling first."""
        if named not in self._known_qualifiers:
            ranked = list(self._settlements_around(named))
            own_kind = [(0, named.kind)]
            ranked = [*own_kind, *ranked] if named.kind in PLACE_KINDS else [*ranked, *own_kind]
            ranked += [(2, street) for street in self._streets_met(named)]
            found: dict[str, tuple[int, str]] = {}
            for looseness, text in ranked:
                found.setdefault(folded(text), (looseness, text))
                found.setdefault(folded(without_article(text)), (looseness, text))
            self._known_qualifiers[named] = found
        return self._known_qualifiers[named]

    @cached_property
    def _settlements(self) -> Floats:
        """Rows of longitude, latitude and reach. They come first among the network's places."""
        rows = [
            (each.lon, each.lat, max(_REACH_M[each.kind], 1.5 * each.radius_m))
            for each in self._roads.named_places
            if each.kind in SETTLEMENTS
        ]
        return np.array(rows, float).reshape(-1, 3)

    def _settlements_around(self, named: Named) -> Iterator[tuple[int, str]]:
        """Yield the nearest town and the nearest lesser place, and then the rest in reach."""
        lon, lat, reach_m = self._settlements.T
        away_m = distance_m(lon, lat, named.lon, named.lat)
        around = [
            number
            for number in np.argsort(away_m / np.sqrt(reach_m), kind="stable").tolist()
            if away_m[number] <= 2 * reach_m[number] and self._index.places[number] is not named
        ]
        places = self._roads.named_places
        towns = [number for number in around if places[number].kind in _TOWNS]
        nearest = towns[:1] + [number for number in around if number not in towns][:1]
        for number in dict.fromkeys(nearest + around):
            if number in nearest or away_m[number] <= reach_m[number]:
                names = places[number].name, *places[number].other_names
                yield from ((int(number not in nearest), name) for name in names)

    def _streets_met(self, named: Named) -> list[str]:
        roads = self._roads
        at_end = np.zeros(len(roads.node_id), bool)
        at_end[roads.tail[named.links]] = at_end[roads.head[named.links]] = True
        met = np.unique(roads.name[at_end[roads.tail] | at_end[roads.head]])
        names = (roads.texts[each] for each in met)
        return sorted(name for name in names if name and name != named.name and "," not in name)


def _precedence(named: Named) -> int:
    return _PRECEDENCE.get(named.kind, 3)


def _only(sought: Sought | None, found: list[Named]) -> list[Named]:
    """Any road can be closed, and anything but a ferry can be driven to."""
    if sought == "road":
        return [each for each in found if len(each.links)]
    return [each for each in found if sought is None or each.kind != "ferry"]
