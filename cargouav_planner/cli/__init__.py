"""The `cargouav` command. Results go to stdout, and all else to stderr."""

import io
import logging
import sys
from collections.abc import Sequence
from importlib import import_module

from ..errors import PlannerError
from .arguments import parser

BAD_INPUT = 2
INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    """The exit status: 0 for `ok`, 1 for any other result, 2 for bad input."""
    arguments = parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a site's name may not fit the locale
        sys.stdout.reconfigure(errors="backslashreplace")
    logging.basicConfig(format="%(message)s")
    try:
        status: int = import_module(f".{arguments.command}", __name__).run(arguments)
    except PlannerError as error:
        line = "".join(c if c.isprintable() else " " for c in str(error))
        print(f"error: {line}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return INTERRUPTED
    return status
