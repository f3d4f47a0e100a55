"""A matrix's times as short text for a page. assets/pairs.js reads it back."""

from typing import Any

import numpy as np

from geo_hyperstar.export import palette
from geo_hyperstar.export.results.drawing import ClickedTimes

MOST_BYTES = 800_000
# Characters that JSON in a script takes as they are.
_DIGITS = bytes(code for code in range(35, 127) if chr(code) not in "\\<")
_NO_PAIR, _NO_ANSWER, _FIRST_TIME = range(3)


def pair_data(
    pairs: ClickedTimes, target_count: int, favoured: list[int]
) -> tuple[dict[str, Any], str | None]:
    """Return the times from as many sources as fit, and a note of what was left out.

    The other times go before any source does. The `favoured` sources stay, with an even spread.
    """
    seconds = pairs.seconds
    known = [values[~np.isnan(values)] for values in seconds.values()]
    least = min(int(values.min(initial=0)) for values in known)
    codes = max(int(values.max(initial=0)) for values in known) - least + _FIRST_TIME + 1
    width = next(count for count in range(1, 9) if len(_DIGITS) ** count >= codes)
    sources, row_bytes, note = np.unique(pairs.source), max(width * target_count, 1), None
    if len(sources) * len(seconds) * row_bytes > MOST_BYTES:
        seconds = dict([next(iter(seconds.items()))])

        note = (
            "To keep the page small, a click shows only the pessimistic time."
            if len(pairs.seconds) > 1
            else None
        )
    if len(sources) > (room := max(MOST_BYTES // row_bytes, 1)):
        first = np.intersect1d(favoured[:room], sources).astype(int)
        rest = np.setdiff1d(sources, first)
        spread = rest[np.linspace(0, len(rest) - 1, room - len(first)).astype(int)]
        which = "origins" if pairs.sources_are_origins else "destinations"
        note = (
            f"To keep the page small, it holds only the pessimistic times of {room:,} of the"
            f" {len(sources):,} {which}. To see another, map its rows of the matrix."
        )
        sources = np.union1d(first, spread)
    kept = np.isin(pairs.source, sources)
    cells = np.full((len(sources), target_count, len(seconds)), _NO_PAIR)
    times = np.column_stack([values[kept] for values in seconds.values()])
    cells[np.searchsorted(sources, pairs.source[kept]), pairs.target[kept]] = np.where(
        np.isnan(times), _NO_ANSWER, times - least + _FIRST_TIME
    )
    digits = cells[..., None] // len(_DIGITS) ** np.arange(width)[::-1] % len(_DIGITS)
    text = np.frombuffer(_DIGITS, np.uint8)[digits]
    return {
        "rows": {
            int(each): row.tobytes().decode() for each, row in zip(sources, text, strict=True)
        },
        "digits": _DIGITS.decode(),
        "width": width,
        "offset": least - _FIRST_TIME,
        "labels": list(seconds),
        "breaks": (pairs.scale.breaks * 60).tolist(),
        "colours": [*pairs.scale.colours, palette.INK if pairs.is_change else palette.UNKNOWN],
        "keys": pairs.keys,
        "sourcesAreOrigins": pairs.sources_are_origins,
        "isChange": pairs.is_change,
        "hasPins": pairs.has_pins,
    }, note
