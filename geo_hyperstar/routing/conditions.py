"""A router's closures, slowdowns and avoided roads in words, so that a what-if is seen as one."""

import math
from collections.abc import Sequence
from zoneinfo import ZoneInfo

from geo_hyperstar.routing.changes import Change
from geo_hyperstar.routing.clock import at
from geo_hyperstar.routing.engine import Engine

_MOST_LISTED = 3


def change_sentences(changes: Sequence[Change], zone: ZoneInfo) -> list[str]:
    """Return a sentence for each change, or one for them all if there are many."""
    if len(changes) > _MOST_LISTED:
        return [f"{len(changes):,} closures or changes of speed apply."]
    sentences = []
    for change in changes:
        links = "1 link is" if len(change.links) == 1 else f"{len(change.links):,} links are"
        effect = f"at {change.speed_factor:g} times the speed" if change.speed_factor else "closed"
        when = [
            f" {word} {at(epoch_s, zone):%a %Y-%m-%d %H:%M}"
            for word, epoch_s in (("from", change.start_s), ("until", change.end_s))
            if math.isfinite(epoch_s)
        ]
        sentences.append(f"{links} {effect}{''.join(when)}.")
    return sentences


def condition_sentences(engine: Engine) -> list[str]:
    """Return a sentence for the kinds of road avoided, if any, and those for the changes."""
    avoid = engine.ground.avoid
    avoided = [f"The trip avoids {' and '.join(avoid)}."] if avoid else []
    return [*avoided, *change_sentences(engine.changes, engine.zone)]


def changes_label(changes: Sequence[Change]) -> str:
    """Return what a legend calls the changed roads."""
    return "Changed roads" if any(change.speed_factor for change in changes) else "Closed roads"
