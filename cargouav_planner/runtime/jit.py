"""How hot loops are compiled: without the GIL, and cached on disk where a cache can be written."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from ..errors import MissingDependencyError
from .extras import install_command

Function = TypeVar("Function", bound=Callable[..., Any])


try:
    import numba
except (ImportError, AttributeError) as error:  # the second, beside an old coverage
    _COMMAND = install_command("numba 'coverage>=7.6.1'")
    raise MissingDependencyError(
        f"Numba cannot be imported ({error}). Install it with: {_COMMAND}"
    ) from error

# Kernels never allocate, so they go without reference counts, which would dominate small calls.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False}
UNCACHED: list[str] = []  # the kernels that every run must compile anew


@cache
def _sources_digest() -> str:
    here = Path(__file__)
    sources = [
        here,
        *sorted(here.parents[1].glob("radio/**/*.py")),
        *sorted(here.parents[1].glob("search/*.py")),
    ]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    # Numba's cache outlives an upgrade, and misses changes to helpers in other files.
    function.__qualname__ += f"_{_sources_digest()}"
    try:
        return cast(Function, _loading_quickly(numba.njit(cache=True, **_OPTIONS)(function)))
    except RuntimeError:  # neither the install nor the home directory is writable
        UNCACHED.append(function.__name__)
        return cast(Function, numba.njit(**_OPTIONS)(function))


def _loading_quickly(dispatcher: Any) -> Any:
    """Before it reads its cache, Numba loads its whole compiler and SciPy's BLAS: half a start.

    Compiled code needs only the runtime. Where Numba's insides have changed, it goes its own way.
    """
    from numba.core.runtime import rtsys

    held = getattr(dispatcher, "_cache", None)
    if held is not None and hasattr(held, "_load_overload"):
        usual = held.load_overload

        def load(signature: Any, context: Any) -> Any:
            rtsys.initialize(context)
            try:
                return held._load_overload(signature, context)
            except OSError:
                return usual(signature, context)

        held.load_overload = load
    return dispatcher


def inlined(function: Function) -> Function:
    """Compile a small helper into the kernels that call it."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))


def vectorised(function: Function) -> Function:
    """Compile a SIMD loop that kernels call. Sums keep their order, so results are repeatable."""
    flags = {"contract", "nnan", "ninf", "nsz"}
    return cast(Function, numba.njit(fastmath=flags, **_OPTIONS)(function))
