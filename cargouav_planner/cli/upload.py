"""`cargouav upload`."""

import sys
from argparse import Namespace
from typing import TYPE_CHECKING

from ..errors import InputError
from ..reporting.summary import aligned
from ..runtime.stop import StopToken
from . import common

if TYPE_CHECKING:
    from ..uploading import Upload


def run(arguments: Namespace) -> int:
    scenario = common.load(arguments)
    from ..uploading import upload

    def confirm(offer: "Upload") -> bool:
        common.show(scenario.world, offer.result)
        common.say(f"\n{_table(offer)}\n")
        return arguments.yes or _agrees(f"Write this to {offer.autopilot}? [y/N] ")

    token = StopToken(progress=common.Bars())
    done = upload(scenario, arguments.to, arguments.mission, confirm, arguments.backups, token)
    if not done.result.ok:
        common.show(scenario.world, done.result)
    if not done.sent:
        common.note("Nothing was uploaded.")
        return 1
    common.warn(done.warnings)
    if done.backup is not None:
        common.note(f"Wrote the old values to {done.backup}")
    common.say(f"{done.autopilot} holds the mission, and all was read back as it was sent.")
    return 0


def _table(offer: "Upload") -> str:
    rows = [[f"{name}, items", str(old), str(new)] for name, (old, new) in offer.items.items()]
    rows += [[name, f"{old:g}", f"{new:g}"] for name, (old, new) in offer.changes.items()]
    return aligned([[offer.autopilot, "now", "new"], *rows])


def _agrees(question: str) -> bool:
    print(question, end="", file=sys.stderr, flush=True)
    if not (answer := sys.stdin.readline() if sys.stdin else ""):
        print(file=sys.stderr)
        raise InputError(
            "Nothing was uploaded, since nobody answered: give --yes to skip the question."
        )
    return answer.strip().lower() in ("y", "yes")
