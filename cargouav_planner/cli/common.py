"""What the commands share: the scenario, the terminal and the output files."""

import sys
import threading
from argparse import Namespace
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..reporting import summary
from ..reporting.exports import PICTURES, ROUTES, Product, check_target, save
from ..result import Result
from ..scenario import Scenario
from ..scenario.overrides import parse_overrides
from .stdout import say as say


def load(arguments: Namespace) -> Scenario:
    with waiting("reading"):
        return Scenario.load(arguments.scenario, parse_overrides(arguments.set))


def targets(scenario: Scenario, arguments: Namespace, kinds: tuple[str, ...]) -> list[Path]:
    """The files to write, checked before the work begins."""
    figures = [arguments.figure] if arguments.figure else []
    for paths, allowed in ((arguments.out, kinds), (figures, PICTURES)):
        for path in paths:
            check_target(scenario.world, path, allowed)
            keep_inputs(path, arguments.scenario, getattr(arguments, "route", arguments.scenario))
    return [*arguments.out, *figures]


def keep_inputs(target: Path, *inputs: Path) -> None:
    if any(target.resolve() == source.resolve() for source in inputs):
        raise InputError(f"{target} is an input of this command: write to another file.")


def write(scenario: Scenario, product: Product, paths: list[Path]) -> None:
    """One file that fails does not cost the others."""
    warnings, errors = [], []
    # A report comes last, since it holds the others' hashes.
    for path in sorted(paths, key=lambda path: path.suffix.lower() == ".html"):
        if isinstance(product, Result) and not product.ok and path.suffix.lower() in ROUTES:
            older = " The file there is an older one: do not fly it." if path.exists() else ""
            note(f"{path} was not written, since the status is {product.status}.{older}")
            continue
        try:
            warnings += save(scenario.world, product, path, beside=paths)
            note(f"Wrote {path}")
        except InputError as error:
            errors.append(error)
    warn(dict.fromkeys(warnings))
    if errors:
        raise errors[0]


def show(scenario: Scenario, result: Result, *, as_json: bool = False) -> None:
    if as_json:
        say(result.to_json())
    else:
        blocks = [
            result.message,
            summary.aligned(summary.comparison(result, scenario.settings)),
            summary.aligned(summary.tour(result)),
            summary.aligned(summary.listing("altitude", result.altitudes, result)),
            summary.aligned(summary.listing("alternative", result.alternatives, result)),
            "\n".join(summary.details(result)),
        ]
        say("\n\n".join(filter(None, blocks)))
    warn(result.warnings)


def note(line: str) -> None:
    print(line, file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        note(f"warning: {warning}")


@contextmanager
def waiting(task: str) -> Iterator[None]:
    """Shows on a terminal that long work of unknown length is going on."""
    done = threading.Event()

    def tick() -> None:
        if sys.stderr.isatty() and not done.wait(1.0):
            from tqdm import tqdm

            with tqdm(desc=task, initial=1, bar_format="{desc}: {n} s", leave=False) as line:
                while not done.wait(1.0):
                    line.update()

    (ticker := threading.Thread(target=tick, daemon=True)).start()
    try:
        yield
    finally:
        done.set()
        ticker.join()


class Bars:
    """Progress bars, which show only on a terminal and only once the work has proved long."""

    def __init__(self) -> None:
        self._bars: dict[str, Any] = {}

    def __call__(self, task: str, done: int, total: int) -> None:
        if not sys.stderr.isatty():
            return
        if task not in self._bars:
            from tqdm import tqdm

            look = "{l_bar}{bar}| {elapsed}<{remaining}"
            self._bars[task] = tqdm(
                desc=task, total=total, initial=done, delay=0.5, leave=False, bar_format=look
            )
        self._bars[task].update(done - self._bars[task].n)
        if done >= total:
            self._bars.pop(task).close()
