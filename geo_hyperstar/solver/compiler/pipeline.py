"""The steps from a function's bytecode to machine code, less those that the solver needs not."""

from typing import Any

from numba.core import compiler

from geo_hyperstar.interpreter import with_roomy_stack
from geo_hyperstar.solver.compiler.libraries import Library, LinkedOnly
from geo_hyperstar.solver.compiler.lowering import ShortLowering
from geo_hyperstar.solver.compiler.plain_typing import PlainTyping

# They serve closures, `with`, literals and expressions of whole arrays.
_NEEDLESS_PASSES = {
    "annotate_types",
    "dead_branch_prune",
    "dump_parfor_diagnostics",
    "find_literally",
    "inline_closure_likes",
    "inline_inlinables",
    "inline_overloads",
    "literal_unroll",
    "LiteralPropagation",
    "make_function_op_code_to_jit_function",
    "nopython_rewrites",
    "nopython_supported_feature_validation",
    "rewrite_semantic_constants",
    "Rewrite_dynamic_raises",
    "with_lifting",
}


class KernelCompiler(compiler.Compiler):
    """Compiles a function that Python calls."""

    library_kind: Any = Library

    def define_pipelines(self) -> Any:
        """Return the passes."""
        state = self.state
        state.library = self.library_kind(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.counts_references = state.flags.nrt
        state.library.enable_object_caching()
        state.type_annotation = None
        state.typingctx = PlainTyping(state.typingctx)
        (steps,) = super().define_pipelines()
        # That one marks where variables die, which only the counting of references needs.
        needless = _NEEDLESS_PASSES if state.flags.nrt else _NEEDLESS_PASSES | {"ir_legalization"}
        steps.passes = [
            (ShortLowering if step.name() == "native_lowering" else step, description)
            for step, description in steps.passes
            if step.name() not in needless
        ]
        steps.finalize()
        return [steps]

    @with_roomy_stack
    def compile_extra(self, function: Any) -> Any:
        """Compile as usual."""
        return super().compile_extra(function)


class CalleeCompiler(KernelCompiler):
    """Compiles a function that Python never calls."""

    library_kind = LinkedOnly
