"""A short cut through numba's compiler, for functions that are only ever inlined.

numba optimises each function in full and makes machine code of it, with all that it calls, and then
does so again for each caller up to the entry. Here a function is only tidied, and that work is done
once, for the entry.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.errors import NumbaError


class InliningCompiler(Compiler):
    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self._standard = lambda: Compiler(*arguments, **keywords)

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        try:
            return self._compile_for_inlining(function)
        except NumbaError:
            raise  # the function's own fault
        except Exception:
            return self._standard().compile_extra(function)

    def _compile_for_inlining(self, function: Callable[..., Any]) -> Any:
        state = self.state
        if not hasattr(state.flags, "no_compile"):  # setting it would pass unnoticed
            return self._standard().compile_extra(function)
        state.flags = state.flags.copy()
        state.flags.no_compile = True
        state.library = _InlinedLibrary(state.targetctx.codegen(), function.__qualname__)
        result = super().compile_extra(function)
        result.library.finalize()
        # Callers find the code by its entry point, which must be a built-in of its own. A call
        # from Python lands there too, and this one answers it with a KeyError that says why.
        handle = f"{{only compiled code can call the kernel {function.__name__}}}".format
        state.targetctx.insert_user_function(handle, result.fndesc, [result.library])
        return result._replace(entry_point=handle)


class _InlinedLibrary(JITCodeLibrary):
    """LLVM code that is linked into its callers, and never run by itself."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._final_module.data_layout

    def _optimize_final_module(self) -> None:
        # These undo the packing and unpacking of named tuples, which is most of the code. Left to
        # the entry, that would take longer than it does here.
        passes = llvm.create_new_module_pass_manager()
        passes.add_always_inliner_pass()
        passes.add_sroa_pass()
        passes.add_instruction_combine_pass()
        passes.add_simplify_cfg_pass()
        passes.run(self._final_module, self._codegen._pass_builder(opt=0))

    def _finalize_final_module(self) -> None:
        self._finalized = True
