"""`cargouav batch`."""

from argparse import Namespace
from collections import Counter

from ..batch.journal import Journal
from ..formats.batch_table import read_missions
from ..formats.text.files import write_whole
from ..formats.text.rows_csv import rows_csv_text
from ..reporting.exports import check_target
from . import common


def run(arguments: Namespace) -> int:
    scenario, out = common.load(arguments), arguments.out
    check_target(scenario.world, out, (".csv",))
    common.keep_inputs(out, arguments.scenario, arguments.missions)
    missions, warnings = read_missions(arguments.missions, scenario.frame)
    common.warn(warnings)
    from ..batch.missions import TITLES, run_batch

    journal = Journal(out.with_name(f".{out.name}.journal"))
    rows = run_batch(scenario, missions, journal, arguments.scheduler, warnings)
    write_whole(out, rows_csv_text(rows, TITLES))
    journal.path.unlink()
    counts = Counter(row["status"] for row in rows)
    listed = ", ".join(f"{count} {status}" for status, count in counts.most_common())
    common.say(f"{len(rows)} missions: {listed}.")
    common.note(f"Wrote {out}")
    return 0 if counts["ok"] == len(rows) else 1
