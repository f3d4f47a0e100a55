"""How LLVM's code is optimised. Numba would do so three times, and again for every caller."""

import copy
from typing import Any

from llvmlite import binding
from numba.core import codegen

_HAS_NEW_PASSES = binding.llvm_version_info >= (20,)  # from Numba 0.62
_OURS = "_ZN13geo_hyperstar"


class Library(codegen.JITCodeLibrary):
    """Code that is tidied function by function, and optimised once as a whole."""

    counts_references = True

    def _pass_builder(self) -> Any:
        # A higher level takes longer, and makes no search quicker.
        options = binding.create_pipeline_tuning_options(speed_level=1)
        options.loop_vectorization, options.loop_unrolling = False, not self.counts_references
        return binding.create_pass_builder(self._codegen._tm, options)

    def _optimize_functions(self, module: Any) -> None:
        if not _HAS_NEW_PASSES:
            super()._optimize_functions(module)
            return
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes = binding.create_new_function_pass_manager()
                passes.add_sroa_pass()
                passes.add_simplify_cfg_pass()
                passes.add_instruction_combine_pass()
                if self.counts_references:
                    passes.add_refprune_pass()
                passes.run(function, self._pass_builder())

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == binding.Linkage.linkonce_odr and function.name.startswith(_OURS):
                function.linkage = "internal"  # so that one with a single caller is moved there
        if not _HAS_NEW_PASSES:
            super()._optimize_final_module()
            return
        builder = self._pass_builder()
        builder.getModulePassManager().run(self._final_module, builder)


class LinkedOnly(Library):
    """Code that is optimised and made into machine code only as a part of its callers."""

    @property
    def codegen(self) -> Any:
        """Numba's maker of machine code, which has nowhere to note this code's Python objects."""
        maker: Any = copy.copy(self._codegen)
        maker.set_env = lambda *_: None
        return maker

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if not function.is_declaration and function.linkage == binding.Linkage.external:
                function.linkage = "linkonce_odr"  # as callers need it, so Numba makes no copy

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True
