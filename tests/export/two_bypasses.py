"""A straight road from a to e, of four stretches of 1 km and 100 s, with a way round two of them.

        n
       / \\
  a - b - c - d - e
           \\ /
            s

Blocking b-c costs 2 x 110 - 100 = 120 s, and blocking c-d costs 2 x 470 - 100 = 840 s.
"""

from tests.toy_roads import toy_router

PLACES = {name: (1000 * index, 0) for index, name in enumerate("abcde")} | {
    "n": (1500, 500),
    "s": (2500, -900),
}


def two_bypasses():
    roads = [
        ("a", "b", 100, "First Street"),
        ("b", "c", 100, "Mill Lane"),
        ("c", "d", 100, "High Bridge"),
        ("d", "e", 100, "Last Street"),
        ("b", "n", 110, "North Loop"),
        ("n", "c", 110, "North Loop"),
        ("c", "s", 470, "Ford Road"),
        ("s", "d", 470, "Ford Road"),
    ]
    edges = [(*ends, time_s, 0, {"name": name}) for *ends, time_s, name in roads]
    return toy_router(edges, PLACES)
