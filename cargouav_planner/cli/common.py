"""What the commands share: the scenario, the terminal and the output files."""

import os
import sys
import threading
from argparse import Namespace
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..mission.world import World
from ..notice import Code, Notice
from ..plan.flyable import unstated
from ..plan.plan import Plan
from ..reporting import changes, summary
from ..reporting.exports import PICTURES, ROUTES, Product, check_target
from ..reporting.flight_files import MISSIONS
from ..result import Result
from ..runtime.source_file import is_same_file
from ..scenario import Scenario, writer_of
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
    if any(is_same_file(target, source) for source in inputs):
        raise InputError(f"{target} is an input of this command: write to another file.")


@contextmanager
def written(
    scenario: Scenario, product: Product, paths: list[Path], plan: Plan | None = None
) -> Iterator[None]:
    """Write the files before anything is printed, since a reader such as `head` may leave.

    One file that fails does not cost the others.
    """
    writer, notices = writer_of(scenario, product, plan), list[Notice]()
    lines, errors = list[str](), list[str]()
    refused = isinstance(product, Result) and not product.ok
    # A report comes last, since it holds the others' hashes.
    for path in sorted(paths, key=lambda path: path.suffix.lower() == ".html"):
        kind = path.suffix.lower()
        try:
            notices += writer.write(path, paths)
            lines.append(f"Wrote {path}")
        except InputError as error:
            is_stale = kind in ROUTES and os.path.isfile(path)  # noqa: PTH113 (never raises)
            older = " The file there is an older one: do not fly it." if is_stale else ""
            # The status explains a missing route, but not what a mission would still need.
            is_lacking = kind in MISSIONS and any(unstated(writer.world))
            (lines if refused and kind in ROUTES and not is_lacking else errors).append(
                f"{error}{older}"
            )
    yield
    for line in lines:
        note(line)
    tell(dict.fromkeys(notices))
    if errors:
        raise InputError(" ".join(errors))


def show(world: World, result: Result, *, as_json: bool = False) -> None:
    if as_json:
        say(result.to_json())
    else:
        blocks = [
            result.message,
            summary.aligned(summary.comparison(result, world)),
            summary.aligned(summary.tour(result)),
            summary.aligned(summary.modems(result)),
            summary.aligned(summary.listing("altitude", result.altitudes, result)),
            summary.aligned(summary.listing("alternative", result.alternatives, result)),
            "\n".join(summary.details(result)),
            summary.assumptions(result.assumed),
            summary.aligned(changes.rows(result.changes or [])),
            "Nothing has changed since that result." * (result.changes == []),
        ]
        say("\n\n".join(filter(None, blocks)))
    tell(result.notices)


def finish(
    scenario: Scenario,
    plan: Plan,
    paths: list[Path],
    *,
    as_json: bool = False,
    since: Result | None = None,
) -> int:
    """Show a plan and write its files. Gives the exit status."""
    from ..reporting.view import result_of

    with written(scenario, result := result_of(plan, since), paths, plan):
        show(plan.world, result, as_json=as_json)
    return 0 if plan.ok else 1


def note(line: str) -> None:
    print(line, file=sys.stderr)


def tell(notices: Iterable[Notice]) -> None:
    """Warnings come last, where they are seen."""
    for notice in sorted(notices, key=lambda one: one.level == "warning"):
        note(f"{'warning' if notice.level == 'warning' else 'note'}: {notice.text}")


def warn(warnings: Iterable[str]) -> None:
    tell(map(Code.INPUT.warning, warnings))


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
