"""Algorithm A0 of Bell, Trozzi, Hosseinloo, Gentile and Fonzone, step by step in plain Python.

It is slow, and exists to be read and to check the compiled solver. A turn is a link to it.
It departs from the printed text in four places, each marked below.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

MIN_DELAY = 1e-6
TIE = 1e-9


class Link(NamedTuple):
    """A link from node i to node j; c and d depend on the time of entry."""

    i: Hashable
    j: Hashable
    c: Callable[[float], float]  # undelayed travel time
    d: Callable[[float], float]  # maximum delay


class Solution(NamedTuple):
    """What A0 finds."""

    u: dict[Hashable, float]  # pessimistic arrival times, by node
    p: list[float]  # probabilities, by link
    selected: int  # how many links step 2 selected


def hyperstar(
    links: Sequence[Link],
    r: Hashable,
    s: Hashable,
    h: Callable[[Hashable], float] = lambda node: 0.0,
) -> Solution:
    """Find the hyperpath from origin `r` to destination `s`, guided by the potential `h`."""
    # Step 1: initialisation.
    u: dict[Hashable, float] = defaultdict(lambda: math.inf, {r: 0.0})
    f: dict[Hashable, float] = defaultdict(float)
    last_x: dict[Hashable, float] = defaultdict(lambda: -math.inf)
    unselected = list(range(len(links)))
    attractive: list[tuple[int, float]] = []
    left: set[Hashable] = set()

    def x(a: int) -> float:
        i = links[a].i
        return u[i] + links[a].c(u[i]) if u[i] < math.inf else math.inf

    while unselected:
        # Step 2: select a link.
        a = min(unselected, key=lambda a: x(a) + h(links[a].j))
        unselected.remove(a)
        i, j, _, d = links[a]
        x_a = x(a)
        # The printed stop test leaves out the potential, but the paper's counts need it.
        if x_a == math.inf or x_a + h(j) > u[s] + TIE:
            break
        left.add(i)

        # Step 3: update its head. Printed as "u_j >= x", which lets ties close a cycle.
        if j not in left and (x_a < u[j] - TIE or x_a <= last_x[j] + TIE):
            d_a = max(d(u[i]), MIN_DELAY)
            beta = f[j] * u[j] if f[j] else 1.0
            u[j] = (beta + x_a / d_a) / (f[j] + 1 / d_a)  # printed with beta in the divisor
            f[j] += 1 / d_a
            last_x[j] = x_a
            attractive.append((a, d_a))

    # Step 4: loading. Printed as "by decreasing key", which loses probability when keys tie.
    y: dict[Hashable, float] = defaultdict(float, {s: 1.0})
    p = [0.0] * len(links)
    for a, d_a in reversed(attractive):
        i, j, _, _ = links[a]
        p[a] = y[j] / (f[j] * d_a)
        y[i] += p[a]
    return Solution(dict(u), p, len(links) - len(unselected))
