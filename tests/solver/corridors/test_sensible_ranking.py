"""A detour may not make a slow route the likeliest, or the mean route slow, unless it is safer.

With two corridors, the paper shares probability in inverse proportion to their maximum delays.
"""

import pytest

from tests.toy_roads import DEPART, toy_router

FASTEST_S = 600
PLACES = {
    "home": (0, 0),
    "main_1": (500, 0),
    "main_2": (3500, 0),
    "detour_1": (300, 600),
    "detour_2": (3700, 600),
    "work": (4000, 0),
}


def road(name, seconds, delay_s):
    stops = ["home", f"{name}_1", f"{name}_2", "work"]
    return [
        (tail, head, share * seconds, share * delay_s, {"highway": "primary"})
        for tail, head, share in zip(stops, stops[1:], (0.125, 0.75, 0.125), strict=False)
    ]


def routes(main_delay_s, detour_s, detour_delay_s):
    edges = road("main", FASTEST_S, main_delay_s) + road("detour", detour_s, detour_delay_s)
    return toy_router(edges, PLACES).route("home", "work", depart=DEPART).routes()


def test_a_route_that_is_slower_with_and_without_delays_does_not_lead():
    # The detour would get 300 / 500 of the drivers, though it takes 920 s at worst against 900 s.
    found = routes(main_delay_s=300, detour_s=720, detour_delay_s=200)
    assert found.undelayed_s[0] == pytest.approx(FASTEST_S)


def test_a_long_detour_that_is_no_safer_does_not_drag_the_mean_time_up():
    # The detour would get 400 / 820 of the drivers, for a mean of 732 s.
    found = routes(main_delay_s=400, detour_s=870, detour_delay_s=420)
    assert found.probability.sum() == pytest.approx(1)
    assert (found.probability * found.undelayed_s).sum() <= 1.2 * FASTEST_S


def test_a_slower_route_leads_if_it_is_sooner_when_both_are_delayed():
    found = routes(main_delay_s=300, detour_s=720, detour_delay_s=100)
    assert found.undelayed_s.tolist() == pytest.approx([720, FASTEST_S])
    assert found.probability.tolist() == pytest.approx([0.75, 0.25])


def test_a_slower_route_that_ranks_second_is_kept():
    found = routes(main_delay_s=300, detour_s=720, detour_delay_s=450)
    assert found.undelayed_s.tolist() == pytest.approx([FASTEST_S, 720])
    assert found.probability.tolist() == pytest.approx([0.6, 0.4])
