"""Named tuples of arrays that compiled code passes as one pointer.

Numba would copy every array's seven fields into each call, and that took much of its compiling.
A bundle only borrows its arrays, so compiled code must neither keep it nor return a part of it.
"""

import hashlib
from collections.abc import Hashable, Sequence
from functools import cache
from typing import Any, TypeVar

import numba
import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.core.typing.templates import AttributeTemplate

Class = TypeVar("Class", bound=type)

_numba: Any = extending
_BYTE, _INDEX = ir.IntType(8), ir.IntType(64)


class _Bundle(types.Type):
    def __init__(self, kind: Any, members: Sequence[Any]) -> None:
        self.members = dict(zip(kind._fields, members, strict=True))
        # Numba tells types, and the functions compiled for them, apart by name.
        super().__init__(
            f"{kind.__name__}_{hashlib.sha256(repr(self.members).encode()).hexdigest()[:12]}"
        )


_types: dict[Hashable, _Bundle] = {}


def bundle(kind: Class) -> Class:
    """Mark a named tuple to be passed by reference. Compiled code reads its fields by name."""
    _numba.typeof_impl.register(kind)(lambda value, _: _type_of(value))
    return kind


def _type_of(value: tuple[Any, ...]) -> _Bundle:
    """Return a tuple's type. Numba 0.60 asks at every call, so the answers are kept."""
    key = _signs(value)
    if key not in _types:
        _types[key] = _Bundle(type(value), list(map(numba.typeof, value)))
    return _types[key]


def _signs(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.dtype, value.ndim, value.flags.num
    return (type(value), *map(_signs, value)) if isinstance(value, tuple) else type(value)


_numba.register_model(_Bundle)(_numba.models.OpaqueModel)


@cache
def _offsets(kind: _Bundle) -> tuple[dict[str, int], int]:
    """Return where each field starts, and the size of them all."""
    context, offsets, size = cpu_target.target_context, {}, 0
    for name, member in kind.members.items():
        offsets[name] = size
        size += -(-context.get_abi_sizeof(context.get_value_type(member)) // 8) * 8
    return offsets, size


def _allocate(builder: Any, kind: _Bundle) -> Any:
    words = cgutils.alloca_once(builder, _INDEX, size=_offsets(kind)[1] // 8)
    return builder.bitcast(words, _BYTE.as_pointer())


def _field(context: Any, builder: Any, kind: _Bundle, start: Any, name: str) -> Any:
    address = builder.gep(start, [_INDEX(_offsets(kind)[0][name])], inbounds=True)
    return builder.bitcast(address, context.get_value_type(kind.members[name]).as_pointer())


@_numba.infer_getattr
class _FieldTypes(AttributeTemplate):
    key = _Bundle

    def generic_resolve(self, kind: _Bundle, name: str) -> Any:  # type: ignore[override]
        return kind.members.get(name)


@_numba.lower_getattr_generic(_Bundle)
def _read(context: Any, builder: Any, kind: _Bundle, start: Any, name: str) -> Any:
    value = builder.load(_field(context, builder, kind, start, name))
    if isinstance(kind.members[name], types.Array):  # with no owner, it has no references to count
        return builder.insert_value(value, value.type.elements[0](None), 0)
    return value


@_numba.unbox(_Bundle)
def _from_python(kind: _Bundle, given: Any, call: Any) -> Any:
    """Describe a tuple on the caller's stack. Numba has checked the types of its fields."""
    start = _allocate(call.builder, kind)
    signature = ir.FunctionType(ir.IntType(32), [given.type, start.type])
    describe = cgutils.get_or_insert_function(call.builder.module, signature, "numba_adapt_ndarray")
    for index, (name, member) in enumerate(kind.members.items()):
        item = call.pyapi.tuple_getitem(given, index)
        field = _field(call.context, call.builder, kind, start, name)
        if isinstance(member, types.Array):
            call.builder.call(describe, [item, call.builder.bitcast(field, start.type)])
        else:
            call.builder.store(call.unbox(member, item).value, field)
    return _numba.NativeValue(start)


def _bundled(typing: Any, made: Any) -> Any:
    """Return the bundle of a tuple that was made in compiled code, and that the caller keeps."""
    kind = _Bundle(made.instance_class, made.types)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start = _allocate(builder, kind)
        for index, name in enumerate(kind.members):
            field = _field(context, builder, kind, start, name)
            builder.store(builder.extract_value(values[0], index), field)
        return start

    return kind(made), generate


bundled = _numba.intrinsic(_bundled)
