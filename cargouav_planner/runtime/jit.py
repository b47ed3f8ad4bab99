"""How hot loops are compiled: without the GIL, and cached on disk where a cache can be written."""

import hashlib
import shlex
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from ..errors import MissingDependencyError

Function = TypeVar("Function", bound=Callable[..., Any])


def numba_install_command() -> str:
    """The command that adds Numba to the running interpreter."""
    # Ubuntu 24.04 has no python3-numba, and guards its system Python against pip.
    flags = "" if sys.prefix != sys.base_prefix else " --user --break-system-packages"
    return f"{shlex.quote(sys.executable)} -m pip install{flags} numba"


try:
    import numba
except ImportError as error:
    raise MissingDependencyError(
        f"Numba cannot be imported ({error}). Install it with: {numba_install_command()}"
    ) from error

# Kernels never allocate, so they go without reference counts, which would dominate small calls.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False}


@cache
def _sources_digest() -> str:
    here = Path(__file__)
    sources = [
        here,
        *sorted(here.parents[1].glob("radio/*.py")),
        *sorted(here.parents[1].glob("search/*.py")),
    ]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    # Numba's cache outlives an upgrade, and misses changes to helpers in other files.
    function.__qualname__ += f"_{_sources_digest()}"
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # neither the install nor the home directory is writable
        return cast(Function, numba.njit(**_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """Compile a small helper into the kernels that call it."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))


def vectorised(function: Function) -> Function:
    """Compile a SIMD loop that kernels call. Sums keep their order, so results are repeatable."""
    flags = {"contract", "nnan", "ninf", "nsz"}
    return cast(Function, numba.njit(fastmath=flags, **_OPTIONS)(function))
