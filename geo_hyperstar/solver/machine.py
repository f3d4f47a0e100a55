"""Two processor instructions that Numba does not offer. Only compiled code can call them."""

from typing import Any

from llvmlite import ir
from numba import extending, types

_intrinsic: Any = extending.intrinsic
_INT = ir.IntType(32)
_READ, _KEEP_IN_EVERY_CACHE, _DATA = _INT(0), _INT(3), _INT(1)


def _prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Start loading `array[index]` into the cache. An index past the end does no harm."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        data = context.make_array(array)(context, builder, values[0]).data
        address = builder.bitcast(builder.gep(data, [values[1]]), ir.IntType(8).as_pointer())
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INT, _INT, _INT])
        function = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(function, [address, _READ, _KEEP_IN_EVERY_CACHE, _DATA])

    return types.void(array, types.intp), generate


def _trailing_zeros(typing: Any, word: Any) -> Any:
    """Return the position of a word's lowest set bit."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], ir.IntType(1)(0))

    return types.int64(types.int64), generate


prefetch = _intrinsic(_prefetch)
trailing_zeros = _intrinsic(_trailing_zeros)
