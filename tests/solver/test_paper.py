"""The numerical example of Bell, Trozzi, Hosseinloo, Gentile and Fonzone, on their Table 1."""

import csv
import itertools
from pathlib import Path

import pytest

import geo_hyperstar as gh
from geo_hyperstar.solver.reference import Link, hyperstar
from tests.toy_roads import both_ways, probabilities, toy_router

PATH = [37, 36, 35, 27, 19, 11, 3, 2, 1]
with (Path(__file__).parents[2] / "notebooks" / "paper_grid.csv").open() as table:
    GRID = both_ways([(int(i), int(j), float(km)) for i, j, km in list(csv.reader(table))[1:]])


def hours(km):
    def undelayed(time):
        quick_km = min(km, max(0.0, 0.1 - time) * 50)
        return quick_km / 50 + (km - quick_km) / 20

    return undelayed


def solve(potential_kph):
    links = [Link(i, j, hours(km), lambda _: 0.0001) for i, j, km in GRID]
    return hyperstar(links, 37, 1, lambda node: sum(divmod(node - 1, 8)) / potential_kph)


@pytest.mark.parametrize(("potential_kph", "selected"), [(float("inf"), 217), (50, 157)])
def test_reference_gives_the_papers_time_path_and_counts(potential_kph, selected):
    solution = solve(potential_kph)
    assert round(solution.u[1], 4) == 0.3857
    assert solution.selected == selected
    used = {(i, j) for (i, j, _), p in zip(GRID, solution.p, strict=True) if p}
    assert used == set(itertools.pairwise(PATH))


def test_an_infeasible_potential_misses_the_fastest_path():
    solution = solve(25)
    assert (round(solution.u[1], 4), solution.selected) == (0.3969, 69)


@pytest.mark.parametrize("resolution", ["junction", "corridor"])
@pytest.mark.parametrize("potential", ["none", "great-circle", "hierarchy", "landmarks"])
def test_compiled_solver_gives_the_papers_time_and_path(potential, resolution):
    router = toy_router(
        [(i, j, 100 * km, 0.36, {"speed_kph": 50.0}) for i, j, km in GRID],
        {node: (1000 * ((node - 1) % 8), 1000 * ((node - 1) // 8)) for node in range(1, 65)},
        gh.Profile({"default": {"speed_factor": {"00:00": 1.0, "08:06": 0.4}}}),
    )
    trip = router.route(
        37, 1, depart="2026-03-10T08:00", resolution=resolution, potential=potential
    )
    assert round(trip.pessimistic_s / 3600, 4) == 0.3857
    assert probabilities(trip) == dict.fromkeys(itertools.pairwise(PATH), 1.0)


def test_figure_1_leaves_out_a_path_that_could_be_faster():
    # Node 2 is reached at 7 pessimistically, too late for node 4, though 1-2-4 can take only 4.
    router = toy_router([(1, 2, 2, 5), (1, 3, 3, 1), (2, 4, 2, 1), (3, 4, 2, 1)])
    trip = router.route(1, 4, resolution="junction")
    assert probabilities(trip) == {(1, 3): 1, (3, 4): 1}
    assert (trip.pessimistic_s, trip.fastest_s) == pytest.approx((7, 4))
