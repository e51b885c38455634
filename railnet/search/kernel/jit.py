"""How kernel functions are compiled.

The kernel allocates nothing: every array comes from Python. That lets it run without numba's reference counting,
which would otherwise cost more than the re-timing itself.
"""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# numba renews a cached function when its own file changes, but not when a file that it calls into does.
# This digest is part of every entry's argument types, so a change to any kernel file renews them all.
SOURCE_DIGEST = hashlib.sha256(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
).hexdigest()[:12]


def entry(function: Function) -> Function:
    """A function that Python calls. It is cached on disk and releases the interpreter lock."""
    return cast(Function, njit(cache=True, nogil=True, _nrt=False, error_model="numpy")(function))


def inner(function: Function) -> Function:
    """A function that only the kernel calls."""
    return cast(Function, register_jitable(_nrt=False, error_model="numpy", no_cfunc_wrapper=True)(function))


def inline(function: Function) -> Function:
    """An inner function so short that handing it the state would cost more than its work."""
    options = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, "forceinline": True}
    return cast(Function, register_jitable(**options)(function))
