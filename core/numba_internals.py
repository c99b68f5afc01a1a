"""All that we use of numba beyond its documented interface.

Left to itself, numba optimises every function and generates its code, and does both again in each
caller. It also unrolls vector loops, and counts references in functions that allocate nothing. With
its documented options alone, small problems take over twice as long, and compiling a third longer.

A numba on which any of this fails still gives the right answers, through the documented options of
machine_code.py. A test then fails, and names what has changed.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from llvmlite import binding
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_Linkage: Any = binding.Linkage


def _definitions(module: Any) -> list[Any]:
    return [function for function in module.functions if not function.is_declaration]


class _InnerLibrary(JITCodeLibrary):
    """It keeps its functions for callers to take in, and generates no code for them."""

    def _optimize_functions(self, ll_module: Any) -> None:
        ll_module.data_layout = self._codegen._data_layout
        for function in _definitions(ll_module):
            builder = self._pass_builder()
            builder.getFunctionPassManager().run(function, builder)

    def _optimize_final_module(self) -> None:
        for function in _definitions(self._final_module):
            function.linkage = _Linkage.available_externally

    def _pass_builder(self) -> Any:
        tuning = binding.create_pipeline_tuning_options(speed_level=3)
        tuning.loop_vectorization = True
        tuning.loop_unrolling = tuning.loop_interleaving = tuning.slp_vectorization = False
        return binding.create_pass_builder(self._codegen._tm, tuning)


class _EntryLibrary(_InnerLibrary):
    """It is optimised with its inner loops, and then takes in other entries as they are."""

    def __init__(self, codegen: Any, name: str) -> None:
        super().__init__(codegen, name)
        self._entries: dict[Any, Any] = {}

    def add_linking_library(self, library: Any) -> None:
        module = library._get_module_for_linking()
        if any(function.name.startswith("_ZN7cpython") for function in _definitions(module)):
            self._entries[library] = module  # only an entry has a wrapper for Python
        else:
            super().add_linking_library(library)

    def _optimize_final_module(self) -> None:
        for function in _definitions(self._final_module):
            if function.linkage != _Linkage.external:
                function.linkage = _Linkage.internal
        builder = self._pass_builder()
        passes = builder.getModulePassManager()
        passes.add_refprune_pass()
        passes.run(self._final_module, builder)
        for module in self._entries.values():
            self._final_module.link_in(module, preserve=True)


class InnerPipeline(Compiler):
    library: type[_InnerLibrary] = _InnerLibrary

    def compile_extra(self, func: Any) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), func.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(func)


class EntryPipeline(InnerPipeline):
    library = _EntryLibrary


def quick_options(kind: str) -> dict[str, Any]:
    """Options for `njit`. Only an entry gets a wrapper, and an inner loop counts no references."""
    entry = kind == "entry"
    options = {"no_cfunc_wrapper": True, "no_cpython_wrapper": not entry, "no_rewrites": True}
    pipeline = EntryPipeline if entry else InnerPipeline
    return options | {"_nrt": kind != "inner", "pipeline_class": pipeline}


def cache_folder(dispatcher: Any) -> Path:
    return Path(dispatcher.stats.cache_path)


def wrap_compile(dispatcher: Any, wrapper: Callable[..., Any]) -> None:
    """The wrapper gets numba's own method and the signature."""
    dispatcher.compile = partial(wrapper, dispatcher.compile)
