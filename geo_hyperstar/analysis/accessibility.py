"""The opportunities that each place reaches in some minutes: typically, and pessimistically."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from geo_hyperstar.analysis.anchoring import Reason, reason_column
from geo_hyperstar.analysis.between import BetweenJob, checked_minutes
from geo_hyperstar.analysis.pair_times import PESSIMISTIC_S, ROUNDING_S
from geo_hyperstar.analysis.place_sets import POPULATION
from geo_hyperstar.analysis.reading.places import Amount, read_places
from geo_hyperstar.analysis.results import clock_column
from geo_hyperstar.analysis.run.job import digest
from geo_hyperstar.analysis.time_columns import hour_at, percentile_s
from geo_hyperstar.arrays import Floats
from geo_hyperstar.errors import notices, one_of
from geo_hyperstar.routing.clock import Time
from geo_hyperstar.routing.engine import Engine

FIGURES = ("typical", "pessimistic", "lost")

# What an opportunity counts for, given its time as a share of the limit.
_DECAYS: dict[str | None, Callable[[Floats], Any]] = {
    None: lambda share: share <= 1,
    "linear": lambda share: np.maximum(1 - share, 0.0),
    "exponential": lambda share: 0.5**share,
}


class AccessibilityJob(BetweenJob):
    """Each origin's times are summed as soon as they are found, so no matrix is kept."""

    title, kind = "Accessibility", "accessibility"
    way_out = "Run the origins in batches, or ask for fewer minutes or departures."

    def __init__(
        self,
        engine: Engine,
        origins: Any,
        destinations: Any,
        depart: Time | Iterable[Time] | None,
        id_column: str | None,
        *,
        opportunities: str | None,
        population: str | None,
        minutes: float | Iterable[float],
        decay: str | None,
    ) -> None:
        if decay is not None:
            one_of(decay, "decay", filter(None, _DECAYS))
        self._minutes, self._decay = checked_minutes(minutes), decay
        sources = {"origins": origins}
        if destinations is not None:
            sources["destinations"] = destinations
        amounts = [
            Amount("population", "origins", population, POPULATION),
            Amount("opportunities", list(sources)[-1], opportunities),
        ]
        sets = read_places(sources, engine.roads, id_column, amounts)
        super().__init__(engine, sets[0], sets[-1], depart)
        self._noun, self._population = opportunities, sets[0].amounts.get("population")
        self._opportunities = sets[-1].amounts.get("opportunities", np.ones(len(sets[-1].ids)))

    def prepare(self) -> None:
        """Put the places on the network, and tell of the opportunities that nobody can reach."""
        super().prepare()
        if self._noun is not None and (stranded := self._stranded()):
            notices.warning(
                f"{stranded:,.10g} of the {self._opportunities.sum():,.10g} in {self._noun!r} are"
                " at destinations that are not on the network. They are never counted."
            )

    def _stranded(self) -> float:
        off = (each.reasons != Reason.NONE for each in self._ends.values())
        return max(float(self._opportunities[is_off].sum()) for is_off in off)

    def solve(self, items: range) -> Floats:
        """Return what is reached, by [item, limit, typically or pessimistically]."""
        reached = np.full((len(items), len(self._minutes), 2), np.nan)
        limits_s = 60 * np.array(self._minutes)[:, None]
        if self._decay is None:
            limits_s += ROUNDING_S
        search_s = np.inf if self._decay == "exponential" else 60 * self._minutes[-1]
        for item, times in self._setting_off(items):
            if times is None:
                continue
            found = times.counted_within(search_s)
            hour = hour_at(self._engine, self._item(item)[0])
            typical_s = percentile_s(self._engine, 50, hour, found.times)
            for case, time_s in enumerate((typical_s, found.times[:, PESSIMISTIC_S])):
                counted = (
                    _DECAYS[self._decay](time_s / limits_s) * self._opportunities[found.target]
                )
                reached[item - items.start, :, case] = counted.sum(axis=1)
        return reached

    def table(self, items: range, answers: Iterable[Floats]) -> pd.DataFrame:
        """Return a row for each origin and limit."""
        typical, pessimistic = np.concatenate(list(answers)).reshape(-1, 2).T
        width, lost = len(self._minutes), typical - pessimistic
        depart_s, origin = (np.repeat(x, width) for x in zip(*map(self._item, items), strict=True))
        columns = {
            "from_id": self._origins.ids.take(origin),
            "minutes": np.tile(self._minutes, len(items)),
            "typical": typical,
            "pessimistic": pessimistic,
            "lost": lost,
            "lost_share": np.divide(lost, typical, out=np.zeros(len(lost)), where=typical != 0),
            "depart": clock_column(depart_s, self._engine.zone),
            "reason": reason_column(self._origin_reasons(items).repeat(width)),
        }
        if self._population is not None:
            columns["population"] = self._population[origin]
        return pd.DataFrame(columns)

    def result(self, parts: Iterator[pd.DataFrame]) -> pd.DataFrame:
        """Return every row, with their means."""
        whole = super().result(parts)
        whole.attrs["means"] = weighted_means(whole, FIGURES)
        return whole

    def attrs(self) -> dict[str, Any]:
        """Return what the result says about itself."""
        return super().attrs() | {
            "opportunities": self._noun,
            "total_opportunities": float(self._opportunities.sum()),
            "decay": self._decay,
        }

    def inputs(self) -> dict[str, str]:
        """Return what the result depends on."""
        return super().inputs() | {
            "opportunities": digest(self._opportunities),
            "population": digest(self._population),
            "minutes or decay": digest(self._minutes, self._decay),
        }


def weighted_means(rows: pd.DataFrame, names: Iterable[str]) -> list[dict[str, float | None]]:
    """Return, for each limit, what the average person has; with no population, the average place.

    Places with no answer are left out.
    """
    names, means = list(names), []
    for minutes, some in rows.groupby("minutes"):
        some = some.dropna(subset=names)
        people = some["population"] if "population" in some else pd.Series(1.0, some.index)
        total = float(people.sum())
        figures = {x: float((some[x] * people).sum() / total) if total else None for x in names}
        means.append({"minutes": float(minutes), **figures})
    return means
