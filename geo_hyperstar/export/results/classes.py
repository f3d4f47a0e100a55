"""The classes of a legend: round breaks that separate the values."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from geo_hyperstar.arrays import Floats, Ids
from geo_hyperstar.export import palette

_FULLEST_SHARE = 0.45  # of the values; with more in one class, even steps hide too much
_MOST_SAMPLED = 100_000
_MOST_COUNTED = 50  # whole numbers up to this are labelled "2 to 4", then "5 to 9"
_ROUNDING = 1e-9  # a half that was summed to 0.49999... belongs with the halves

_Ends = tuple[float | None, float | None]


class Classes(NamedTuple):
    """Ranges of values, from low to high. A value on a break is in the class above it."""

    breaks: Floats
    colours: list[str]
    labels: list[str]

    def of(self, values: ArrayLike) -> Ids:
        """Return the class of each value."""
        nudged = np.asarray(values, np.float64) + _ROUNDING
        return np.searchsorted(self.breaks, nudged, side="right")

    def colours_of(self, values: ArrayLike) -> list[str]:
        """Return the colour of each value, which is grey where it is missing."""
        known = np.isfinite(np.asarray(values, np.float64))
        graded = zip(known, self.of(values), strict=True)
        return [self.colours[grade] if is_known else palette.UNKNOWN for is_known, grade in graded]

    def used_by(self, values: ArrayLike) -> list[int]:
        """Return the classes that hold any of some values, from high to low, as a legend runs."""
        return sorted(set(self.of(_known(values)).tolist()), reverse=True)


def classes(
    values: ArrayLike,
    colours: Sequence[str],
    unit: str = "",
    *,
    finest: float = 0.0,
    ends: _Ends = (None, None),
) -> Classes:
    """Return classes in even steps, or of about equal counts where the values bunch.

    Breaks are multiples of `finest` or of a rounder step, so that a difference too small to
    matter gets no colour of its own. The labels end at the values, unless `ends` gives a limit.
    """
    if not len(known := _known(values)):
        return Classes(known, [], [])
    sample = np.sort(known[:: 1 + len(known) // _MOST_SAMPLED])
    finest = finest or (1.0 if _are_whole(known) else np.abs(known).max() / 1000)
    breaks = _separating(sample, _even_breaks(sample, len(colours), finest))
    if _fullest(sample, breaks) > _FULLEST_SHARE:
        by_count = _separating(sample, _breaks_by_count(sample, len(colours), finest))
        breaks = min(breaks, by_count, key=lambda each: _fullest(sample, each))
    return _labelled(known, breaks, colours, unit, ends)


def classes_from_top(values: ArrayLike, colours: Sequence[str], unit: str = "") -> Classes:
    """Return classes that go 1, 2, 5, 10 up to the highest value, where only the high matter."""
    if not len(known := _known(values)) or known.max() <= 0:
        return _labelled(known, [], colours, unit)
    rungs = _round_steps(known.max(), known.max() / 10 ** len(colours))
    breaks = [rung for rung in rungs if rung < known.max()][: len(colours) - 1]
    scale = _labelled(known, _separating(np.sort(known), breaks), colours, unit)
    if len(scale.breaks) and (np.ptp(known[scale.of(known) == 0]) or not _are_counts(known)):
        scale.labels[0] = f"under {_number(scale.breaks[0])}{unit}"
    return scale


def change_classes(
    changes: ArrayLike, least: float, worse: str, better: str, *, more_is_worse: bool = True
) -> Classes:
    """Return classes on both sides of "No change", which holds what is smaller than `least`.

    `worse` and `better` end the labels, as in " min slower". Worse is orange.
    """
    known = _known(changes)
    sides = [(palette.LESS, better), (palette.MORE, worse)][:: 1 if more_is_worse else -1]
    down, up = (
        classes_from_top(size[size >= least], colours, words)
        for size, (colours, words) in zip((-known, known), sides, strict=True)
    )
    # A fall of exactly 5 belongs with the falls of 5 to 10.
    below = [2 * _ROUNDING - size for size in [*down.breaks[::-1], least]] if down.labels else []
    above = [least, *up.breaks] if up.labels else []
    return Classes(
        np.array([*below, *above]),
        [*down.colours[::-1], palette.UNKNOWN, *up.colours],
        [*down.labels[::-1], "No change", *up.labels],
    )


def spread(colours: Sequence[str], count: int) -> list[str]:
    """Return some colours from end to end of a scale; a single one is from its middle."""
    places = np.linspace(0, 1, count) if count > 1 else [0.5] * count
    if count <= len(colours):
        return [colours[round(place * (len(colours) - 1))] for place in places]
    channels = np.array([list(bytes.fromhex(colour[1:])) for colour in colours]).T
    mixed = [np.interp(places, np.linspace(0, 1, len(colours)), each) for each in channels]
    return ["#" + bytes(rgb).hex() for rgb in np.rint(mixed).astype(int).T.tolist()]


def _known(values: ArrayLike) -> Floats:
    numbers = np.asarray(values, np.float64)
    return numbers[np.isfinite(numbers)]


def _are_whole(values: Floats) -> bool:
    return bool((values == values.round()).all())


def _are_counts(values: Floats) -> bool:
    return _are_whole(values) and bool(values.max() <= _MOST_COUNTED)


def _round_steps(most: float, least: float) -> Iterator[float]:
    """Yield such as 50, 20, 10, 5, 2 and 1, from the power of ten above `most` down to `least`."""
    for power in range(math.ceil(math.log10(most)), math.floor(math.log10(least)) - 1, -1):
        steps = (float(f"{digit}e{power}") for digit in (5, 2, 1))
        yield from (step for step in steps if step >= least)


def _even_breaks(ordered: Floats, most: int, finest: float) -> list[float]:
    """Return the finest even steps that fit, letting a few outliers join the end classes."""
    low, high = np.quantile(ordered, [0.02, 0.98], method="nearest")
    breaks: list[float] = []
    for step in _round_steps(max(high - low, finest), finest):
        multiples = range(math.floor(low / step) + 1, math.floor(high / step + _ROUNDING) + 1)
        if len(multiples) >= most:
            break
        breaks = [step * multiple for multiple in multiples]
    return breaks


def _breaks_by_count(ordered: Floats, most: int, finest: float) -> list[float]:
    """Return the roundest number near each quantile. A value that many share counts once."""
    distinct = np.unique(ordered)
    shares = (np.arange(1, most)[:, None] + [-0.4, 0, 0.4]) / most
    breaks = []
    for low, aim, high in np.quantile(distinct, shares):
        for step in _round_steps(max(abs(low), abs(high), finest), finest):
            if low <= (rounded := step * round(aim / step)) <= high:
                break
        breaks.append(rounded)
    return breaks


def _separating(ordered: Floats, breaks: Sequence[float]) -> list[float]:
    """Return the breaks that leave no class empty."""
    tidy = sorted({float(f"{value:.12g}") for value in breaks})
    by_count_below = dict(zip(np.searchsorted(ordered + _ROUNDING, tidy), tidy, strict=True))
    return [value for below, value in by_count_below.items() if 0 < below < len(ordered)]


def _fullest(values: Floats, breaks: Sequence[float]) -> float:
    return float(np.bincount(Classes(np.array(breaks), [], []).of(values)).max() / len(values))


def _labelled(
    known: Floats,
    breaks: list[float],
    colours: Sequence[str],
    unit: str,
    ends: _Ends = (None, None),
) -> Classes:
    if not len(known):
        return Classes(known, [], [])
    scale = Classes(np.array(breaks), spread(colours, len(breaks) + 1), [])
    lowest, highest, grade = float(known.min()), float(known.max()), scale.of(known)
    # The two ends are rounded outwards, no more coarsely than their own classes are wide.
    first, last = ([*breaks, highest][0] - lowest, highest - [lowest, *breaks][-1])
    edges = [-_rounded_up(-lowest, first), *breaks, _rounded_up(highest, last)]
    for side, end in zip((0, -1), ends, strict=True):
        edges[side] = edges[side] if end is None else end
    for number, (low, high) in enumerate(pairwise(edges)):
        held = known[grade == number]
        if _are_counts(known):
            low, high = held.min(), held.max()
        elif number == 0 and np.ptp(held) <= _ROUNDING:  # such as the places that lose nothing
            low = high = _short(held[0], low, [*breaks, math.inf][number])
        scale.labels.append(" to ".join(dict.fromkeys(map(_number, (low, high)))) + unit)
    return scale


def _short(value: float, low: float, high: float) -> float:
    """Return a class's only value in a few digits, which still lie in the class."""
    rounded = (float(f"{value:.{digits}g}") for digits in range(3, 12))
    return next((each for each in rounded if low <= each < high), value)


def _rounded_up(value: float, width: float) -> float:
    if not value:
        return 0.0
    step = 10.0 ** math.floor(math.log10(max(width, abs(value) / 100)))
    step = min(step, 10.0 ** math.floor(math.log10(abs(value))))
    return math.ceil(value / step - _ROUNDING) * step


def _number(value: float) -> str:
    return f"{value + 0.0:,.9f}".rstrip("0").rstrip(".")
