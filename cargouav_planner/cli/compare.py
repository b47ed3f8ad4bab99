"""`cargouav compare`."""

from argparse import Namespace
from collections import defaultdict
from pathlib import Path

from ..formats.text.files import write_whole
from ..reporting.exports import PICTURES, check_target
from . import common


def run(arguments: Namespace) -> int:
    scenario, figure = common.load(arguments), arguments.figure
    if figure:
        check_target(scenario.world, figure, PICTURES)
    from ..api import Planner

    with common.waiting("comparing"):
        comparison = Planner(scenario).compare(_by_modem(arguments.logs, scenario.modems))
    if figure:
        from ..reporting.plots.comparison_view import picture

        write_whole(figure, picture(comparison, figure.suffix.lower()[1:]))
        common.note(f"Wrote {figure}")
    common.say(comparison.to_json() if arguments.json else str(comparison))
    common.warn(comparison.warnings)
    return 0


def _by_modem(logs: list[Path], modems: tuple[str, ...]) -> dict[str, list[Path]]:
    """NAME=FILE is that modem's log. Any other is for all of them."""
    found = defaultdict(list)
    for log in logs:
        name, equals, file = str(log).partition("=")
        is_own = equals and name in modems
        found[name if is_own else ""].append(Path(file) if is_own else log)
    return found
