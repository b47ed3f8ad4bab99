"""Libraries that only some features need."""

import importlib
import shlex
import sys
from typing import Any

from ..errors import MissingDependencyError


def install_command(package: str) -> str:
    """The command that adds a package to the running interpreter."""
    # Ubuntu 24.04 guards its system Python against pip.
    flags = "" if sys.prefix != sys.base_prefix else " --user --break-system-packages"
    return f"{shlex.quote(sys.executable)} -m pip install{flags} {package}"


def imported(module: str, extra: str, needed_for: str) -> Any:
    package = module.partition(".")[0]
    try:
        return importlib.import_module(module)
    except ImportError:
        raise MissingDependencyError(
            f"{needed_for} needs {package}, of the extra {extra!r}. "
            f"Install it with: {install_command(package)}"
        ) from None
