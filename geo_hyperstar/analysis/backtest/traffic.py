"""Observations as traffic that the solver can drive through."""

from dataclasses import dataclass

import numpy as np

from geo_hyperstar.arrays import Floats, Ids
from geo_hyperstar.profiles.calibration.fitting import by_link, percentiles
from geo_hyperstar.profiles.calibration.observations import (
    Observations,
    local_minutes,
)
from geo_hyperstar.profiles.calibration.periods import period_count, period_of
from geo_hyperstar.profiles.junction_times import unmeasured_turns
from geo_hyperstar.routing.engine import Engine
from geo_hyperstar.solver.graph import DELAY_SHARE, RATE_COUNT, SPEED_FACTOR, Graph, Timeline

_FRESH_S = 15 * 60  # how long a reading stands for the road, unless readings are further apart
_BLOCK = 2048  # steps whose local hours are looked up together


@dataclass(frozen=True)
class Traffic:
    """The real speeds after one departure. Each observed link has a group of its own."""

    graph: Graph
    timeline: Timeline
    observed: Floats  # [step, group]: the share of the link that has a fresh reading

    def step_at(self, elapsed_s: float | Floats) -> Ids:
        """Return the step of the timeline."""
        return np.asarray(self.timeline.step_end.searchsorted(elapsed_s, side="right"))

    def groups(self, links: Ids) -> Ids:
        """Return the links' columns in the rates."""
        return np.asarray(self.graph.arcs["group"][self.graph.first_arc[links]])


class Recording:
    """Observations, ready to be played from any moment."""

    def __init__(self, engine: Engine, seen: Observations) -> None:
        self._engine, self._sections = engine, seen.sections
        self._weekend_days = engine.costed.profile.weekend_days
        self._hours_by_block: dict[int, Ids] = {}
        self.step_s = 60 * seen.interval_minutes()
        seen, unix_s = seen.in_steps(self.step_s // 60, "UTC")
        self.unix_s = unix_s  # a moment in each step that each reading covers
        order = np.argsort(unix_s, kind="stable")
        self._step = unix_s[order] // self.step_s
        self._section, self._pace = seen.section[order], seen.pace[order]

        count = len(seen.sections.length_m)
        shape = period_count(60), count
        (hourly,) = percentiles(seen.pace, self._hours(unix_s), seen.section, shape, (50,), 1)
        always = np.zeros_like(seen.section)
        (overall,) = percentiles(seen.pace, always, seen.section, (1, count), (50,), 1)
        self._median = np.where(np.isnan(hourly), overall, hourly)
        self.links = by_link(seen.sections, overall)[0]

        costs = engine.costed.costs
        group = costs.group.copy()
        group[self.links] = costs.rates.shape[1] + np.arange(len(self.links))
        arcs = engine.graph.arcs.copy()
        arcs["group"][:-1] = group[engine.graph.link]
        turns = engine.graph.turns.copy()
        turns["time_s"] *= unmeasured_turns(engine.roads, self.links)
        self._graph = engine.graph._replace(turns=turns, arcs=arcs, road_arcs=arcs)

    def traffic(self, depart_s: float, duration_s: float) -> Traffic:
        """Return the traffic from a departure; after `duration_s` its last speeds go on."""
        engine, links = self._engine, self.links
        first, last = (int(time // self.step_s) for time in (depart_s, depart_s + duration_s))
        pace, fresh = self._paces(first, last + 1)
        _, covered, (link_pace, link_fresh) = by_link(self._sections, pace, fresh)

        plan = engine.calendar.timeline(depart_s)
        reading_ends = np.arange(first + 1, last + 1) * self.step_s - depart_s
        ends = np.union1d(reading_ends, plan.step_end[plan.step_end < duration_s])
        starts = np.append(0.0, ends)
        planned, reading = (
            edges.searchsorted(starts, "right") for edges in (plan.step_end, reading_ends)
        )

        # A road that was never observed is taken to lose half of its maximum delay.
        rates = plan.rates[plan.slot[planned]]
        usual = rates[:, :, SPEED_FACTOR] / (1 + rates[:, :, DELAY_SHARE] / 2)
        base_s = engine.costed.costs.base_s[links]
        seen_s = (covered * link_pace)[reading] * engine.roads.length_m[links]
        rest_s = (1 - covered[reading]) * base_s / usual[:, engine.costed.costs.group[links]]
        factors = np.hstack([usual, base_s / (seen_s + rest_s)])
        real = np.zeros((*factors.shape, RATE_COUNT))
        real[:, :, SPEED_FACTOR] = factors
        slots = np.arange(len(starts), dtype=np.int32)
        timeline = Timeline(np.append(ends, np.inf), slots, plan.live[planned], real)
        observed = np.hstack([np.zeros_like(usual), (covered * link_fresh)[reading]])
        return Traffic(self._graph, timeline, observed)

    def _paces(self, first: int, stop: int) -> tuple[Floats, Floats]:
        """Return each section's pace in some steps, and 1 where that comes from a fresh reading."""
        earlier = max(_FRESH_S // self.step_s - 1, 0)
        shape = stop - first + earlier, self._median.shape[1]
        rows = slice(*self._step.searchsorted([first - earlier, stop]))
        cell = (self._step[rows] - first + earlier) * shape[1] + self._section[rows]
        totals, counts = (
            np.bincount(cell, w, shape[0] * shape[1]) for w in (self._pace[rows], None)
        )
        with np.errstate(invalid="ignore"):
            read = (totals / counts).reshape(shape)
        pace = read[earlier:]
        for age in range(1, earlier + 1):
            pace = np.where(np.isnan(pace), read[earlier - age : -age], pace)
        median = self._median[self._hours_of_steps(first, stop)]
        return np.where(np.isnan(pace), median, pace), np.isfinite(pace).astype(np.float64)

    def _hours_of_steps(self, first: int, stop: int) -> Ids:
        """A change of time zone costs as much for a few steps as for thousands."""
        blocks, known = range(first // _BLOCK, stop // _BLOCK + 1), self._hours_by_block
        for block in blocks:
            if block not in known:
                known[block] = self._hours((block * _BLOCK + np.arange(_BLOCK)) * self.step_s)
        return np.concatenate([known[block] for block in blocks])[first % _BLOCK :][: stop - first]

    def _hours(self, unix_s: Ids) -> Ids:
        minutes = local_minutes(unix_s, self._engine.roads.timezone)
        return period_of(minutes, 60, self._weekend_days).astype(np.int64)
