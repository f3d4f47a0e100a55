"""Operations that are written straight into their callers. Only compiled code can call them."""

import operator
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.typing.templates import signature
from numba.np.arrayobj import populate_array

_intrinsic: Any = extending.intrinsic
_ALIGNMENT = 16
_INT = ir.IntType(32)
_READ, _WRITE, _KEEP_IN_EVERY_CACHE, _DATA = _INT(0), _INT(1), _INT(3), _INT(1)


def _prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Start loading `array[index]` into the cache. An index past the end does no harm."""
    return _loading(array, _READ)


def _prefetch_to_write(typing: Any, array: Any, index: Any) -> Any:
    """Like `prefetch`. It takes the memory from other cores, so threads must not share it."""
    return _loading(array, _WRITE)


def _loading(array: Any, purpose: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> None:
        data = context.make_array(array)(context, builder, values[0]).data
        address = builder.bitcast(builder.gep(data, [values[1]]), ir.IntType(8).as_pointer())
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INT, _INT, _INT])
        function = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(function, [address, purpose, _KEEP_IN_EVERY_CACHE, _DATA])

    return types.void(array, types.intp), generate


def _choice(beats: Any, typing: Any, one: Any, other: Any) -> Any:
    kind = typing.unify_types(types.unliteral(one), types.unliteral(other))

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        compare = context.get_function(beats, signature(types.boolean, kind, kind))
        return builder.select(compare(builder, values[::-1]), values[1], values[0])

    return signature(kind, kind, kind), generate


def _lesser(typing: Any, one: Any, other: Any) -> Any:
    return _choice(operator.lt, typing, one, other)


def _greater(typing: Any, one: Any, other: Any) -> Any:
    return _choice(operator.gt, typing, one, other)


def _allocation(dtype: Any, *, zeroed: bool) -> Any:
    kind = types.Array(dtype.dtype, 1, "C")

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        array, (count, _) = context.make_array(kind)(context, builder), values
        with cgutils.if_unlikely(builder, cgutils.is_neg_int(builder, count)):
            context.call_conv.return_user_exc(builder, ValueError, ("negative size",))
        item = count.type(context.get_abi_sizeof(context.get_data_type(kind.dtype)))
        size = builder.mul(count, item)
        memory = context.nrt.meminfo_alloc_aligned(builder, size, _ALIGNMENT)
        data = context.nrt.meminfo_data(builder, memory)
        if zeroed:
            cgutils.memset(builder, data, size, 0)
        populate_array(array, builder.bitcast(data, array.data.type), [count], [item], item, memory)
        return array._getvalue()

    return signature(kind, types.intp, dtype), generate


def _empty(typing: Any, count: Any, dtype: Any) -> Any:
    """Like `np.empty`, which Numba would compile for each type."""
    return _allocation(dtype, zeroed=False)


def _zeros(typing: Any, count: Any, dtype: Any) -> Any:
    return _allocation(dtype, zeroed=True)


prefetch, prefetch_to_write = _intrinsic(_prefetch), _intrinsic(_prefetch_to_write)
empty, zeros = _intrinsic(_empty), _intrinsic(_zeros)
lesser, greater = _intrinsic(_lesser), _intrinsic(_greater)
