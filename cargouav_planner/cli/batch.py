"""`cargouav batch`."""

from argparse import Namespace
from collections import Counter

from ..batch.journal import Journal
from ..errors import InputError
from ..formats.batch_table import read_missions
from ..formats.text.files import write_whole
from ..formats.text.rows_csv import rows_csv_text
from ..reporting.exports import check_target
from ..reporting.flight_files import require_stated
from . import common


def run(arguments: Namespace) -> int:
    scenario, out = common.load(arguments), arguments.out
    check_target(scenario.world, out, (".csv",))
    common.keep_inputs(out, arguments.scenario, arguments.missions)
    if arguments.flights is not None:
        try:
            require_stated(scenario.world)
            if arguments.flights.exists() and not arguments.flights.is_dir():
                raise InputError(f"{arguments.flights} is a file: name a folder.")
        except InputError as error:
            raise InputError(f"--flights cannot be written, since {error}") from None
    missions, warnings = read_missions(arguments.missions, scenario.frame)
    from ..batch.missions import TITLES, run_batch

    journal = Journal(out.with_name(f".{out.name}.journal"))
    rows = run_batch(scenario, missions, journal, arguments.scheduler, warnings, arguments.flights)
    write_whole(out, rows_csv_text(rows, TITLES))
    journal.path.unlink()
    common.warn(warnings)
    counts = Counter(row["status"] for row in rows)
    listed = ", ".join(f"{count} {status}" for status, count in counts.most_common())
    common.say(f"{len(rows)} missions: {listed}.")
    common.note(f"Wrote {out}")
    flown = len(rows)
    if arguments.flights is not None:
        flown = sum(".plan" in row["files"] for row in rows)
        common.note(
            f"Wrote {flown} missions, and each planned row's report, in {arguments.flights}"
        )
    return 0 if counts["ok"] == flown == len(rows) else 1
