"""Overture's prohibited transitions, as turn restrictions."""

from collections import Counter
from collections.abc import Hashable, Iterator

from geo_hyperstar.network.osm.restrictions import Member, Restriction, read_restriction
from geo_hyperstar.network.readers.overture_cutting import SegmentPart, covers
from geo_hyperstar.network.readers.overture_rows import Segment
from geo_hyperstar.network.readers.overture_tags import (
    restriction_tags,
)
from geo_hyperstar.network.roads import NO_ID
from geo_hyperstar.network.vehicle import Vehicle


def named_in_bans(segments: list[Segment]) -> set[str]:
    """Return the ids of the segments that some banned turn starts on or follows."""
    return {
        name
        for segment in segments
        for rule in segment.transitions
        for name in (segment.id, *(step["segment_id"] for step in rule["sequence"]))
    }


def banned_turns(
    segment: Segment,
    stretches_of: dict[str, list[SegmentPart]],
    node_ids: dict[Hashable, int],
    report: Counter[str],
    vehicle: Vehicle,
) -> Iterator[Restriction]:
    """Yield the restrictions that start on a segment and bind the vehicle."""
    for rule in segment.transitions:
        steps = rule["sequence"]
        nodes = [node_ids.get(step["connector_id"]) for step in steps]
        onto = [stretches_of.get(step["segment_id"], []) for step in steps]
        shares = [
            each["at"]
            for each in segment.connectors
            if each["connector_id"] == steps[0]["connector_id"]
        ]
        if shares and not any(covers(rule, share, margin=1e-3) for share in shares):
            report["restrictions_without_effect"] += 1
            continue
        heading = (rule.get("when") or {}).get("heading")
        sources = _touching(stretches_of.get(segment.id, []), nodes[0], heading, leaving=False)
        targets = _touching(onto[-1], nodes[-1], rule.get("final_heading"), leaving=True)
        between = [_between(*each) for each in zip(onto, nodes, nodes[1:], strict=False)]
        members: list[Member] = [("w", way, "from") for way in sources]
        members += [("w", way, "to") for way in targets]
        if len(steps) == 1:
            members.append(("n", nodes[0] or NO_ID, "via"))
        elif all(between):
            members += [("w", way, "via") for ways in between for way in ways]
        # The kind matters only from a way onto itself, which can only be by turning round.
        if restriction := read_restriction(
            restriction_tags(rule, "no_u_turn"), members, report, vehicle
        ):
            yield restriction


def _touching(
    stretches: list[SegmentPart], node: int | None, heading: str | None, *, leaving: bool
) -> list[int]:
    """Return the ways on which a car with that heading (or either) leaves or reaches a node."""
    headings = [heading] if heading else ["forward", "backward"]
    ends = [0 if (each == "forward") == leaving else -1 for each in headings]
    return [each.way.way_id for each in stretches if any(each.nodes[end] == node for end in ends)]


def _between(stretches: list[SegmentPart], one: int | None, other: int | None) -> list[int]:
    """Return the ways of a segment that lie between two of its nodes."""
    nodes = [*(each.nodes[0] for each in stretches), *(each.nodes[-1] for each in stretches[-1:])]
    spans = [
        stretches[min(start, end) : max(start, end)]
        for start, first in enumerate(nodes)
        for end, last in enumerate(nodes)
        if (first, last) == (one, other)
    ]
    return [each.way.way_id for each in min(spans, key=len, default=[])]
