"""LLVM code that is optimised only once, in the function that Python calls."""

from __future__ import annotations

from typing import Any

from llvmlite import binding
from numba.core import cgutils, codegen
from numba.core.registry import cpu_target

# What Python reaches by name. LLVM may inline, change or drop all else.
_EXPORTED = "_ZN7cpython"


class Unoptimised(codegen.JITCodeLibrary):  # type: ignore[misc]
    """The LLVM text of one inner function, and the libraries that it calls.

    Numba would link, optimise and assemble each function once for every level of callers above it.
    """

    def __init__(
        self, name: str, text: str = "", callees: list[Any] | None = None, *, brief: bool = False
    ) -> None:
        codegen.CodeLibrary.__init__(self, cpu_target.target_context.codegen(), name)
        self.text, self._brief = text, brief
        self.callees = self._linking_libraries = callees or []

    def add_ir_module(self, module: Any) -> None:
        assert not self.text
        for function in module.functions:
            if not function.is_declaration and function.linkage in ("", "external"):
                function.linkage = "linkonce_odr"
        if self._brief:
            _mark_cold(module)
        self.text = str(module)

    def finalize(self) -> None:
        for library in self.callees:
            self._reload_init.update(library._reload_init)
        self._finalized = True

    def parsed(self) -> Any:
        return binding.parse_assembly(cgutils.normalize_ir_text(self.text))

    def _get_module_for_linking(self) -> Any:
        """For a function that Numba compiles in its own way, such as a lambda."""
        module = self.parsed()
        _link_callees(module, self)
        return module


class Whole(codegen.JITCodeLibrary):  # type: ignore[misc]
    """The function that Python calls, and all that it leads to, as machine code.

    A `brief` one runs too little to repay LLVM's slower passes.
    """

    def __init__(self, name: str, *, brief: bool) -> None:
        super().__init__(cpu_target.target_context.codegen(), name)
        self.enable_object_caching()
        self._brief = brief
        self.callees = self._linking_libraries

    def add_ir_module(self, module: Any) -> None:
        if self._brief:
            _mark_cold(module)
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._codegen._check_llvm_bugs()
        module = self._final_module
        _link_callees(module, self)
        for library in self.callees:
            self._reload_init.update(library._reload_init)
        module.verify()
        for function in module.functions:
            if not function.is_declaration and not function.name.startswith(_EXPORTED):
                function.linkage = "internal"
        self._run(_inlining())
        for function in module.functions:
            if _is_left_alone(function):
                function.add_function_attribute("noinline")
                function.add_function_attribute("optnone")
        if self._brief:
            self._run(_tidying())
        else:
            self._run(*self._codegen._module_pass_manager())
        self._finalize_final_module()

    def _run(self, passes: Any, builder: Any = None) -> None:
        passes.run(self._final_module, builder or self._codegen._pass_builder())


def _mark_cold(module: Any) -> None:
    for function in module.functions:
        if not function.is_declaration and "alwaysinline" not in function.attributes:
            function.attributes.add("cold")


def _is_left_alone(function: Any) -> bool:
    """Whether it only unpacks the arguments, or is seldom run."""
    cold = any(b"cold" in group.split() for group in function.attributes)
    return function.name.startswith(_EXPORTED) or (cold and not function.is_declaration)


def _inlining() -> Any:
    """Passes that inline by force, and leave little to count references for."""
    passes = binding.create_new_module_pass_manager()
    passes.add_sroa_pass()
    passes.add_instruction_combine_pass()
    passes.add_simplify_cfg_pass()
    passes.add_always_inliner_pass()
    passes.add_sroa_pass()
    passes.add_simplify_cfg_pass()
    passes.add_refprune_pass()
    return passes


def _tidying() -> Any:
    passes = binding.create_new_module_pass_manager()
    passes.add_jump_threading_pass()
    passes.add_instruction_combine_pass()
    passes.add_simplify_cfg_pass()
    passes.add_refprune_pass()
    return passes


def _link_callees(module: Any, caller: Unoptimised | Whole) -> None:
    order: dict[Any, None] = {}
    for callee in caller.callees:
        _callees_first(callee, order)
    # LLVM takes in only what is called so far, so callers must come before their callees.
    for library in reversed(order):
        if isinstance(library, Unoptimised):
            module.link_in(library.parsed())
        else:
            module.link_in(library._get_module_for_linking(), preserve=True)


def _callees_first(library: Any, order: dict[Any, None]) -> None:
    if library not in order:
        for callee in library.callees if isinstance(library, Unoptimised) else ():
            _callees_first(callee, order)
        order[library] = None
