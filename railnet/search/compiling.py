"""Loading the kernel, and saying so when it has to be compiled first."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from pkgutil import resolve_name
from subprocess import DEVNULL
from typing import Any, get_args

import numpy as np
from numba import typeof
from numba.core import event
from numpy.typing import NDArray

from railnet.model.calls import Floats
from railnet.model.settings import Progress
from railnet.search.exact.paths import Relaxation, route_trains
from railnet.search.kernel.anneal import Chain, anneal
from railnet.search.kernel.critical import find_critical_arcs
from railnet.search.kernel.records import State, Tree
from railnet.search.kernel.tree import dive, replay
from railnet.search.loading import load_cached
from railnet.search.sequencing.anneal import resequence
from railnet.search.sequencing.records import Sequences
from railnet.search.sequencing.running import tabulate_costs
from railnet.search.tables import Table, field_types, table

_COMPILING = "Compiling the search, which takes about half a minute. "
# The tree and its annealing share most of their code, so they compile together. The others share none of it.
_OWN: list[Any] = [replay, dive, anneal, find_critical_arcs]
_BESIDE: list[Any] = [tabulate_costs, resequence]
_NUMBERS = {Floats: np.float64, NDArray[np.float32]: np.float32}
_CACHED, _UNCACHED = "Later runs start at once", "To keep it for later runs, set NUMBA_CACHE_DIR to a writable folder"


class _FirstCompile(event.Listener):  # type: ignore[misc]
    """numba raises its compile event only when the cache has nothing to offer."""

    def __init__(self, action: Callable[[], object]) -> None:
        self.actions = [action]

    def on_start(self, _: object) -> None:
        while self.actions:
            self.actions.pop()()

    def on_end(self, _: object) -> None:
        """Nothing to do."""


def compile_kernel(progress: Progress | None = None, *, with_bound: bool = False) -> None:
    """Have every entry of the kernel ready, so that no search's clock runs while numba works."""
    beside: list[Any] = [*_BESIDE, *[route_trains] * with_bound]
    if all(function.signatures for function in (*_OWN, *beside)):
        return
    is_cached = bool(_OWN[0].stats.cache_path)
    message = _COMPILING + (_CACHED if is_cached else _UNCACHED)
    with event.install_listener("numba:compile", _FirstCompile(lambda: progress and progress(message, None))):
        with _compiling_beside([*_BESIDE, route_trains]) if is_cached and (os.cpu_count() or 1) > 1 else nullcontext():
            _load_or_compile_all(_OWN)
        _load_or_compile_all(beside)


@contextmanager
def _compiling_beside(entries: list[Any]) -> Iterator[None]:
    """Once this process has to compile, have another put these in the cache. If that fails, they are only not there."""
    processes: list[subprocess.Popen[bytes]] = []

    def start() -> None:
        names = (f"{each.__module__}:{each.__name__}" for each in entries)
        # Without -P, modules in the user's working folder would come before those of this process's path.
        command = [sys.executable, "-P", "-m", __name__, *names]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
        with suppress(OSError):
            processes.append(subprocess.Popen(command, env=environment, stdin=DEVNULL, stdout=DEVNULL, stderr=DEVNULL))

    try:
        with event.install_listener("numba:compile", _FirstCompile(start)):
            yield
        for process in processes:
            process.wait()
    finally:
        for process in processes:
            process.kill()
            process.wait()


def _load_or_compile_all(entries: Iterable[Any]) -> None:
    for function in entries:
        if not function.signatures:
            load_or_compile(function)


def load_or_compile(function: Any) -> None:
    hints = [hint for name, hint in field_types(function.py_func).items() if name != "return"]
    signature = tuple(typeof(_example(hint)) for hint in hints)
    if load_cached(function, signature):
        return
    try:
        function.compile(signature)
    # A damaged cache file can raise anything. A fault of the code itself is raised again by the second try.
    except Exception:
        # If it has been compiled, only saving it has failed, as on a full disk.
        if not function.signatures:
            function.recompile()  # which empties its cache
            function.compile(signature)


def _example(hint: Any, name: str = "") -> object:
    """A value of the type that an entry declares."""
    if hint in (State, Tree, Chain, Relaxation, Sequences):
        return hint(*(_example(part, name) for name, part in field_types(hint).items()))
    if hint is int:
        return 0
    if getattr(hint, "__origin__", None) is Table:
        return table(get_args(hint)[0])
    return np.zeros((1, 1, 1) if name == "headways" else 1, _NUMBERS.get(hint, np.int64))


if __name__ == "__main__":
    _load_or_compile_all(map(resolve_name, sys.argv[1:]))
