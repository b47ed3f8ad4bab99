"""Libraries that only some features need."""

import importlib
import re
import shlex
import sys
from contextlib import suppress
from functools import cache
from typing import Any

from ..errors import MissingDependencyError

_LEAST = {"numpy": "1.24", "numba": "0.59", "shapely": "2.0", "matplotlib": "3.6"}


def install_command(package: str) -> str:
    """The command that adds a package to the running interpreter."""
    # Ubuntu 24.04 guards its system Python against pip.
    flags = "" if sys.prefix != sys.base_prefix else " --user --break-system-packages"
    return f"{shlex.quote(sys.executable)} -m pip install{flags} {package}"


@cache
def require_versions() -> None:
    """Refuse libraries that are too old, which rosdep installs and pip would not."""
    from importlib.metadata import PackageNotFoundError, version

    old = {}
    for name, least in _LEAST.items():
        with suppress(PackageNotFoundError):  # its import says so, if it is needed
            if _numbers(found := version(name)) < _numbers(least):
                old[f"{name} {found}"] = shlex.quote(f"{name}>={least}")
    if old:
        raise MissingDependencyError(
            f"The planner cannot run with {', '.join(old)}. Install later versions with: "
            f"{install_command(' '.join(old.values()))}"
        )


def _numbers(version: str) -> list[int]:
    return [int(number) for number in re.findall("[0-9]+", version)[:3]]


def imported(module: str, extra: str, needed_for: str, package: str = "") -> Any:
    package = package or module.partition(".")[0]
    try:
        return importlib.import_module(module)
    except ImportError:
        raise MissingDependencyError(
            f"{needed_for} needs {package}, of the extra {extra!r}. "
            f"Install it with: {install_command(package)}"
        ) from None
