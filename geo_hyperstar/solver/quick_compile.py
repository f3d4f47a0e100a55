"""Two ways to shorten Numba's compiling. They change no result, and no other package's code.

They reach into Numba's classes, so the checks try them with its oldest and its newest release.
"""

from typing import Any

from numba.core import codegen, compiler, types
from numba.core.datamodel import models
from numba.core.datamodel.registry import default_manager


class _LinkedOnly(codegen.JITCodeLibrary):
    """Code that is optimised and made into machine code only as a part of its callers."""

    def _optimize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # keeps a copy for the callers
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"


class CalleeCompiler(compiler.Compiler):
    """Compiles a function that Python never calls."""

    def define_pipelines(self) -> Any:
        """Return the usual passes, which will write to a library that is only linked."""
        state = self.state
        state.library = _LinkedOnly(state.targetctx.codegen(), state.func_id.func_qualname)
        return super().define_pipelines()


class _WholeTuple(models.TupleModel):
    """A tuple that is passed as one argument, and not as the hundred numbers in its arrays."""

    def get_argument_type(self) -> Any:
        return self.get_value_type()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return value

    def from_argument(self, builder: Any, value: Any) -> Any:
        return value


def _tuple_model(manager: Any, kind: Any) -> Any:
    is_ours = kind.instance_class.__module__.startswith(__package__)
    return (_WholeTuple if is_ours else models.TupleModel)(manager, kind)


default_manager.register(types.NamedTuple, _tuple_model)
