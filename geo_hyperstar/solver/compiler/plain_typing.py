"""Simpler rules for the types of calls, which leave less to compile."""

import operator
from typing import Any

from numba import types
from numba.core.typing.templates import signature

from geo_hyperstar.solver.compiler.intrinsics import greater, lesser

_signatures: dict[tuple[Any, ...], Any] = {}


class PlainTyping:
    """Stands in for Numba's typing context, and differs from it in three ways.

    A function is compiled once, whatever the width of the integers that it is given, and whether
    or not they are constants. An index never counts from the end. `min` and `max` take two numbers.
    """

    def __init__(self, usual: Any) -> None:
        self._usual = usual

    def __getattr__(self, name: str) -> Any:
        return getattr(self._usual, name)

    def resolve_value_type(self, value: Any) -> Any:
        """Return the type of a global name's value."""
        ours = lesser if value is min else greater if value is max else value
        return self._usual.resolve_value_type(ours)

    def resolve_function_type(self, function: Any, given: Any, keywords: Any) -> Any:
        """Return the signature of a call. Numba would search all its overloads anew each time."""
        key = function, tuple(given), tuple(dict(keywords).items())
        if key not in _signatures:
            if isinstance(function, types.Dispatcher):
                given = tuple(map(_widened, given))
            found = self._usual.resolve_function_type(function, given, keywords)
            is_index = getattr(function, "typing_key", function) is operator.getitem
            _signatures[key] = _from_start(found) if is_index else found
        return _signatures[key]

    def resolve_setitem(self, array: Any, index: Any, value: Any) -> Any:
        """Return the signature of `array[index] = value`."""
        return _from_start(self._usual.resolve_setitem(array, index, value))


def _widened(kind: Any) -> Any:
    return types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind)


def _from_start(indexing: Any) -> Any:
    """Make a signature's index unsigned, if it is whole numbers into an array."""
    if indexing is None or not isinstance(indexing.args[0], types.Array):
        return indexing
    array, index, *value = indexing.args
    if isinstance(index, types.Integer):
        index = types.uintp
    elif isinstance(index, types.Tuple | types.UniTuple) and all(
        isinstance(part, types.Integer) for part in index.types
    ):
        index = types.UniTuple(types.uintp, len(index))
    return signature(indexing.return_type, array, index, *value)
