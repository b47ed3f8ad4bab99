"""The `cargouav` command. Results go to stdout, and all else to stderr."""

import errno
import io
import logging
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from importlib import import_module

from ..errors import PlannerError
from ..runtime.extras import require_versions
from .arguments import parser
from .stdout import require_written

BAD_INPUT = 2
INTERRUPTED = 130
TERMINATED = 143
_WITH_WORKERS = ("batch", "study")
_NO_MEMORY = "There is not enough memory: free some, or raise area.step_m, or give smaller files."


class _Terminated(KeyboardInterrupt):
    """SIGTERM, which unwinds as Ctrl-C does."""


def main(argv: Sequence[str] | None = None) -> int:
    """The exit status: 0 for `ok`, 1 for any other result, 2 for bad input or another error."""
    try:
        status = _run(argv)
        require_written()
    except PlannerError as error:
        return _failed(str(error))
    except (MemoryError, OSError) as error:
        if isinstance(error, OSError) and error.errno != errno.ENOMEM:
            raise
        return _failed(_NO_MEMORY)
    except KeyboardInterrupt as error:
        print("Interrupted.", file=sys.stderr)
        return TERMINATED if isinstance(error, _Terminated) else INTERRUPTED
    return status


def _run(argv: Sequence[str] | None) -> int:
    try:
        arguments = parser().parse_args(argv)
    except SystemExit:
        require_written()  # the help, or the version
        raise
    require_versions()
    if isinstance(sys.stdout, io.TextIOWrapper):  # a site's name may not fit the locale
        sys.stdout.reconfigure(errors="backslashreplace")
    logging.basicConfig(format="%(message)s")
    hears_signals = threading.current_thread() is threading.main_thread()
    with _unwinding() if arguments.command in _WITH_WORKERS and hears_signals else nullcontext():
        status: int = import_module(f".{arguments.command}", __name__).run(arguments)
    return status


@contextmanager
def _unwinding() -> Iterator[None]:
    """By default SIGTERM would end this process alone, and leave its workers running."""

    def unwind(*_: object) -> None:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a second must not cut the cleaning short
        raise _Terminated

    before = signal.signal(signal.SIGTERM, unwind)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _failed(message: str) -> int:
    line = "".join(c if c.isprintable() else " " for c in message)
    print(f"error: {line}", file=sys.stderr)
    return BAD_INPUT
