"""Indexing a plain array in three instructions, where Numba writes thirty for LLVM to remove."""

from typing import Any

from numba import types
from numba.core import compiler_machinery, lowering, typed_passes
from numba.np.arrayobj import load_item, store_item


class _ShortIndexing(lowering.Lower):
    def lower_getitem(self, kind: Any, expression: Any, array: Any, index: Any, call: Any) -> Any:
        if not self._is_plain(call):
            return super().lower_getitem(kind, expression, array, index, call)
        item = load_item(self.context, self.builder, call.args[0], self._address(array, index))
        return self.context.cast(self.builder, item, call.return_type, kind)

    def lower_setitem(self, array: Any, index: Any, value: Any, call: Any) -> Any:
        if not self._is_plain(call):
            return super().lower_setitem(array, index, value, call)
        item = self._cast_var(value, call.args[0].dtype)
        store_item(self.context, self.builder, call.args[0], item, self._address(array, index))
        return None

    def _is_plain(self, call: Any) -> bool:
        array, index = call.args[:2]
        is_row = isinstance(array, types.Array) and array.ndim == 1 and array.layout == "C"
        return is_row and index == types.uintp and not self.context.enable_boundscheck

    def _address(self, array: Any, index: Any) -> Any:
        model = self.context.data_model_manager[self.typeof(array.name)]
        data = model.get(self.builder, self.loadvar(array.name), "data")
        return self.builder.gep(data, [self._cast_var(index, types.uintp)], inbounds=True)


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class ShortLowering(typed_passes.NativeLowering):
    """Numba's pass that writes LLVM's code, with that indexing."""

    _name = "geo_hyperstar_lowering"
    lowering_class = _ShortIndexing
