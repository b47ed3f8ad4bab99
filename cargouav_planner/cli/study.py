"""`cargouav study`."""

from argparse import Namespace

from ..errors import InputError
from ..reporting.summary import aligned
from . import common


def run(arguments: Namespace) -> int:
    if arguments.seed < 0:
        raise InputError(f"--seed is {arguments.seed}: give a whole number from 0.")
    from ..study.paper import run_study
    from ..study.trials import FULL, QUICK

    methods = run_study(
        arguments.out, arguments.seed, QUICK if arguments.quick else FULL, arguments.scheduler
    )
    rows = [
        ["method", "sectors", "missions", "routes", "hold when flown", "cost over the planner's"]
    ]
    for line in methods:
        counts = (
            line[name] for name in ("sectors", "missions", "routes", "routes_that_hold_when_flown")
        )
        extra = line["cost_over_planner"]
        rows.append([line["method"], *map(str, counts), "-" if extra is None else f"{extra:+.1%}"])
    common.say(aligned(rows))
    common.note(f"Wrote six figures and their tables to {arguments.out}")
    return 0
