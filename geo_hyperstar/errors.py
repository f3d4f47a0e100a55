"""The errors that users can catch, and the notices that they read."""

import logging
import math
import re
from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Integral, Real

# Control characters but the line feed, and the marks that reorder a line.
TERMINAL_COMMANDS = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def harmless(text: object) -> str:
    """Return text with anything that a terminal would obey spelt out, as Python spells it."""
    return TERMINAL_COMMANDS.sub(lambda found: ascii(found[0])[1:-1], str(text))


def _make_harmless(record: logging.LogRecord) -> bool:
    record.msg, record.args = harmless(record.getMessage()), ()
    return True


# Messages quote users' files. Every notice passes this filter, and every error the class below.
notices = logging.getLogger("geo_hyperstar")
notices.addFilter(_make_harmless)


class GeoHyperstarError(Exception):
    """Something is wrong with the input or the request; the message says what to do."""

    def __init__(self, *args: object) -> None:
        super().__init__(*(harmless(arg) if isinstance(arg, str) else arg for arg in args))


class NoRouteError(GeoHyperstarError):
    """No legal route joins the two places."""


def missing_extra(feature: str, library: str, extra: str) -> GeoHyperstarError:
    """Return the error for an optional library that is not installed."""
    return GeoHyperstarError(
        f'{feature} needs {library}. Install it with: pip install "geo-hyperstar[{extra}]"'
    )


def suggestion(typed: object, choices: Iterable[object]) -> str:
    """Return the sentence that follows an unknown name: the nearest choice, or all of them."""
    names = [str(choice) for choice in choices]
    if nearest := get_close_matches(str(typed), names, n=1):
        return f"Did you mean {nearest[0]!r}?"
    return f"Choose from: {', '.join(names)}."


def one_of(value: object, name: str, choices: Iterable[str]) -> None:
    """Refuse an option that is not among its choices."""
    choices = list(choices)
    if not isinstance(value, str) or value not in choices:
        raise GeoHyperstarError(f"Unknown {name} {value!r}. {suggestion(value, choices)}")


def whole_number(value: object, name: str, least: int, most: float = math.inf) -> int:
    """Return an option as an int, or refuse it."""
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        bounds = f"of {least} or more" if most == math.inf else f"from {least} to {most}"
        raise GeoHyperstarError(f"{name} must be a whole number {bounds}, not {value!r}.")
    return int(value)


def positive_number(value: object, name: str, most: float = math.inf) -> float:
    """Return an option as a finite float above zero, or refuse it."""
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    if not (0 < number <= most and math.isfinite(number)):
        bound = "" if most == math.inf else f" and at most {most:g}"
        raise GeoHyperstarError(f"{name} must be a number above 0{bound}, not {value!r}.")
    return number
