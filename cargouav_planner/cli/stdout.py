"""Standard output, whose failure must not cost the files that are still to be written."""

import os
import sys

from ..errors import PlannerError

_failures: list[OSError] = []


def say(text: str, end: str = "\n") -> None:
    try:
        print(text, end=end, flush=True)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):  # a reader such as `head` may leave early
            _failures.append(error)


def require_written() -> None:
    say("", end="")
    if _failures:
        cause = _failures.pop().strerror
        raise PlannerError(f"The standard output cannot be written ({cause}): send it elsewhere.")
