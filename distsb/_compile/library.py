"""Optimises and assembles a kernel once, with its helpers inside it.

Numba would also do both for each helper alone, and again for each helper that calls that one.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import llvmlite.binding as llvm
from numba.core import codegen
from numba.core.registry import cpu_target

# How Numba's symbols begin: for a function's environment, and for the ways to call it from outside.
_ENVIRONMENT = "_ZN08NumbaEnv"
_WRAPPERS = "_ZN7cpython", "cfunc."


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    _final_module: Any

    def _optimize_functions(self, module: Any) -> None:
        """The passes over the whole module do the same."""
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        if not self._is_helper():
            super()._optimize_final_module()

    def _finalize_final_module(self) -> None:
        if not self._is_helper():
            super()._finalize_final_module()
            return
        # Callers take a copy of its code. Numba only needs somewhere to note its environment.
        stub = llvm.parse_assembly("\n".join(map(str, self._environments())))
        stub.triple, stub.data_layout = self._final_module.triple, self._codegen._data_layout
        self._codegen._add_module(stub)
        self._finalized = True

    def _is_helper(self) -> bool:
        names = (function.name for function in self._final_module.functions)
        return bool(self._environments()) and not any(name.startswith(_WRAPPERS) for name in names)

    def _environments(self) -> list[Any]:
        variables = self._final_module.global_variables
        return [each for each in variables if each.name.startswith(_ENVIRONMENT)]


@contextmanager
def optimising_once() -> Iterator[None]:
    """For whoever holds Numba's lock, so that the program's own functions are compiled as ever."""
    generator = cpu_target.target_context.codegen()
    before, generator._library_class = generator._library_class, _Library
    try:
        yield
    finally:
        generator._library_class = before
