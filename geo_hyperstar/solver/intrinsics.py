"""Hints and instructions for the processor. Only compiled code can call them."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types

from geo_hyperstar.solver.jit import inlined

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


@inlined
def unsigned(index: int) -> Any:
    """Show the compiler that an index is not negative, so that it need not count from the end."""
    return np.int64(np.uint32(index))


prefetch = _intrinsic(_prefetch)
