"""The errors that users can catch."""

from collections.abc import Iterable
from difflib import get_close_matches


class GeoHyperstarError(Exception):
    """Something is wrong with the input or the request; the message says what to do."""


class NoRouteError(GeoHyperstarError):
    """No legal route joins the two places."""


def suggestion(typed: object, choices: Iterable[object]) -> str:
    """Return the sentence that follows an unknown name: the nearest choice, or all of them."""
    names = [str(choice) for choice in choices]
    if nearest := get_close_matches(str(typed), names, n=1):
        return f"Did you mean {nearest[0]!r}?"
    return f"Choose from: {', '.join(names)}."
