"""`cargouav compare`."""

from argparse import Namespace

from ..formats.text.files import write_whole
from ..reporting.exports import PICTURES, check_target
from . import common


def run(arguments: Namespace) -> int:
    scenario, figure = common.load(arguments), arguments.figure
    if figure:
        check_target(scenario.world, figure, PICTURES)
    from ..api import Planner

    with common.waiting("comparing"):
        comparison = Planner(scenario).compare(arguments.logs)
    common.say(comparison.to_json() if arguments.json else str(comparison))
    common.warn(comparison.warnings)
    if figure:
        from ..reporting.plots.comparison_view import picture

        write_whole(figure, picture(comparison, figure.suffix.lower()[1:]))
        common.note(f"Wrote {figure}")
    return 0
