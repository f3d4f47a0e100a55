"""What-if conditions: roads that are closed or slowed, with no rebuild of the network."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from zoneinfo import ZoneInfo

import numpy as np

from geo_hyperstar.arrays import Bools, Floats, Ids, Indices
from geo_hyperstar.errors import GeoHyperstarError, notices, suggestion
from geo_hyperstar.network.roads import LinkFlag, Roads
from geo_hyperstar.routing.clock import at

AVOIDABLE = {"tolls": LinkFlag.TOLL, "motorways": LinkFlag.MOTORWAY, "ferries": LinkFlag.FERRY}
_MOST_LISTED = 3


@dataclass(frozen=True, eq=False)
class Change:
    """A speed factor on some links, from one epoch time to another. A factor of 0 closes them."""

    links: Ids
    speed_factor: float
    start_s: float
    end_s: float
    names: tuple[str, ...] = ()  # of the roads among the links that were chosen by name


def avoided_links(roads: Roads, avoid: Iterable[str]) -> Bools:
    """Return which links are of the kinds to avoid."""
    flags = 0
    for kind in avoid:
        if not isinstance(kind, str) or kind not in AVOIDABLE:
            raise GeoHyperstarError(f"Cannot avoid {kind!r}. {suggestion(kind, AVOIDABLE)}")
        if not roads.have(AVOIDABLE[kind]).any():
            notices.warning(
                "There are no %s to avoid: no road of the network is marked as one. If a layer has"
                " its own word for them, build it with class_codes or --class-code.",
                kind,
            )
        flags |= AVOIDABLE[kind]
    return roads.have(flags)


@dataclass(frozen=True)
class Rule:
    """What holds on a link or turn: a schedule of closure, timed limits, and changes by number."""

    schedule: int
    limits: tuple[tuple[int, float], ...] = ()  # a schedule, and the speed factor while it holds
    changes: tuple[int, ...] = ()


def map_rules(
    roads: Roads, link_schedule: Indices, timed_factor: Floats
) -> tuple[Indices, list[Rule]]:
    """Return each link's rule, and the rules. The first ones are the bare schedules."""
    numbers = {Rule(schedule): schedule for schedule in range(len(roads.schedules))}
    limits: dict[int, list[tuple[int, float]]] = {}
    for row in np.flatnonzero(timed_factor != 1):
        limits.setdefault(int(roads.timed_link[row]), []).append(
            (int(roads.timed_schedule[row]), float(timed_factor[row]))
        )
    link_rule = link_schedule.copy()
    for link, own in limits.items():
        link_rule[link] = numbers.setdefault(
            Rule(int(link_schedule[link]), tuple(own)), len(numbers)
        )
    return link_rule, list(numbers)


def changed_rules(
    link_rule: Indices, rules: list[Rule], changes: tuple[Change, ...]
) -> tuple[Indices, list[Rule]]:
    """Return each link's rule, and the rules, with some changes."""
    link_rule, rules = link_rule.copy(), list(rules)
    for number, change in enumerate(changes):
        before, which = np.unique(link_rule[change.links], return_inverse=True)
        link_rule[change.links] = len(rules) + which
        rules += [replace(rules[old], changes=(*rules[old].changes, number)) for old in before]
    if len(rules) > (most := np.iinfo(np.uint16).max):
        raise GeoHyperstarError(
            f"The changes make over {most} different conditions. Put links that share a speed"
            " factor into one change, or fit a profile from the speeds."
        )
    return link_rule, rules


def change_sentences(changes: Sequence[Change], zone: ZoneInfo) -> list[str]:
    """Return a sentence for each change, or one for them all if there are many."""
    if len(changes) > _MOST_LISTED:
        names = [name for change in changes for name in change.names]
        return [f"{len(changes):,} closures or changes of speed apply{_naming(names)}."]
    sentences = []
    for change in changes:
        links = "1 link is" if len(change.links) == 1 else f"{len(change.links):,} links are"
        effect = f"at {change.speed_factor:g} times the speed" if change.speed_factor else "closed"
        when = [
            f" {word} {at(epoch_s, zone):%a %Y-%m-%d %H:%M}"
            for word, epoch_s in (("from", change.start_s), ("until", change.end_s))
            if math.isfinite(epoch_s)
        ]
        sentences.append(f"{links} {effect}{''.join(when)}{_naming(change.names)}.")
    return sentences


def _naming(names: Sequence[str]) -> str:
    return f", on {'; '.join(dict.fromkeys(names))}" if names else ""


def condition_sentences(
    avoid: Sequence[str], changes: Sequence[Change], zone: ZoneInfo
) -> list[str]:
    """Return a sentence for the kinds of road avoided, if any, and those for the changes."""
    avoided = [f"The trip avoids {' and '.join(avoid)}."] if avoid else []
    return [*avoided, *change_sentences(changes, zone)]


def changes_label(changes: Sequence[Change]) -> str:
    """Return what a legend calls the changed roads."""
    return "Changed roads" if any(change.speed_factor for change in changes) else "Closed roads"
