"""The errors that users can catch."""

import math
from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Integral, Real


class GeoHyperstarError(Exception):
    """Something is wrong with the input or the request; the message says what to do."""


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
