"""The results of analyses in a few words and figures."""

import pandas as pd

from geo_hyperstar.export.results.drawing import Ranking
from geo_hyperstar.export.results.kinds import summed_up
from geo_hyperstar.export.results.words import conditions_of, departures, vehicle_of
from geo_hyperstar.export.text.terminal import printable, table


def result_text(result: pd.DataFrame) -> str:
    """Return a result's headline figures and its best or worst by name, for a terminal."""
    (facts, rankings), attrs = summed_up(result), result.attrs
    clock = "Arrive by" if "arrive_by" in result else "Depart"
    facts += [(clock, departures(result)), ("Resolution", attrs["resolution"])]
    if vehicle := vehicle_of(result):
        facts.append(("Vehicle", vehicle))
    facts.append(("Profile", f"{attrs['profile']}. {attrs['profile_note'] or ''}".rstrip()))
    if "profile" in attrs.get("scenario", ()):
        facts.append(("Scenario profile", attrs["scenario"]["profile"]))
    facts += [("Note", sentence) for sentence in conditions_of(result)]
    if attrs["credit"]:
        facts.append(("Roads", attrs["credit"]))
    width = max(len(label) for label, _ in facts)
    lines = [f"{label:{width}}  {value}" for label, value in facts]
    for ranking in rankings:
        if ranking.rows:
            lines += ["", f"{ranking.title}:", *_table(ranking)]
    return printable(lines)


def _table(ranking: Ranking) -> list[str]:
    name, *heads = ranking.heads
    rows = [
        [
            f"{rank}." * ranking.is_ordered,
            *row.cells,
            ", ".join(filter(None, [row.name, row.whereabouts])),
        ]
        for rank, row in enumerate(ranking.rows, 1)
    ]
    return table([["", *heads, name], *rows])
