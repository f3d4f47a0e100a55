"""Keeping what is worked out from a network or a trip, so that it is not worked out again."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

Owner = TypeVar("Owner")
Value = TypeVar("Value")


def kept(make: Callable[[Owner], Value]) -> Callable[[Owner], Value]:
    """Remember a function's value while its argument lives. The value must not refer to that."""
    values: WeakKeyDictionary[Owner, Value] = WeakKeyDictionary()

    @wraps(make)
    def remembered(owner: Owner) -> Value:
        if owner not in values:
            values[owner] = make(owner)
        return values[owner]

    return remembered
