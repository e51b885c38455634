"""How kernel functions are compiled.

The kernel allocates nothing: every array comes from Python. That lets it run without numba's reference counting,
which would otherwise cost more than the re-timing itself.
"""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit, types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from railnet.search.statement import records

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


@cache
def _digest(package: Path) -> str:
    """Of all the code that a function in this package can call."""
    sources = {*Path(__file__).parent.glob("*.py"), *package.glob("*.py"), Path(records.__file__)}
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(sources))).hexdigest()[:12]


def entry(function: Function) -> Function:
    """A function that Python calls. It is cached on disk and releases the interpreter lock."""
    # numba renews a cached function when its own file changes, but not when a file that it calls into does.
    function.__qualname__ += f"_{_digest(Path(function.__code__.co_filename).parent)}"
    compiled = njit(nogil=True, **_OPTIONS)(function)
    # With no folder to write to, as in a read-only container, it is compiled in each run.
    with suppress(RuntimeError):
        compiled.enable_caching()
    return cast(Function, compiled)


class _InnerLibrary(JITCodeLibrary):  # type: ignore[misc]
    """Code that is only ever linked into an entry, and optimised and turned into machine code there.

    numba would do both for each function, and again in each of its callers.
    """

    def _optimize_final_module(self) -> None:
        self._shared_module = self._final_module.clone()
        for module, linkage in (self._shared_module, "linkonce_odr"), (self._final_module, "available_externally"):
            for function in module.functions:
                if not function.is_declaration:
                    function.linkage = linkage


class _InnerCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _InnerLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


def inner(function: Function, *, forceinline: bool = False) -> Function:
    """A function that only the kernel calls."""
    compiled = njit(no_cpython_wrapper=True, forceinline=forceinline, pipeline_class=_InnerCompiler, **_OPTIONS)(
        function
    )
    compile_for = compiled.compile
    # Otherwise it would be compiled anew for each width of integer, constant and enumeration that it is given.
    compiled.compile = lambda arguments: compile_for(tuple(map(_widened, arguments)))
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """An inner function so short that handing it the state would cost more than its work."""
    return inner(function, forceinline=True)


def _widened(kind: Any) -> Any:
    return types.int64 if isinstance(kind, types.Integer | types.IntEnumMember) else types.unliteral(kind)
