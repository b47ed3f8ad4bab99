"""`cargouav study` and `cargouav batch`."""

from argparse import Namespace
from collections import Counter

from ..errors import InputError
from ..exports import check_target
from ..formats.files import write_whole
from ..formats.missions_csv import read_missions
from ..formats.rows_csv import rows_csv_text
from ..study.journal import Journal
from ..summary import aligned
from . import shell


def study(arguments: Namespace) -> int:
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
    shell.say(aligned(rows))
    shell.note(f"Wrote six figures and their tables to {arguments.out}")
    return 0


def batch(arguments: Namespace) -> int:
    scenario, out = shell.load(arguments), arguments.out
    check_target(scenario, out, (".csv",))
    shell.keep_inputs(out, arguments.scenario, arguments.missions)
    missions, warnings = read_missions(arguments.missions)
    shell.warn(warnings)
    from ..study.batch import TITLES, run_batch

    journal = Journal(out.with_name(f".{out.name}.journal"))
    rows = run_batch(scenario, missions, journal, arguments.scheduler)
    write_whole(out, rows_csv_text(rows, TITLES))
    journal.path.unlink()
    counts = Counter(row["status"] for row in rows)
    listed = ", ".join(f"{count} {status}" for status, count in counts.most_common())
    shell.say(f"{len(rows)} missions: {listed}.")
    shell.note(f"Wrote {out}")
    return 0 if counts["ok"] == len(rows) else 1
