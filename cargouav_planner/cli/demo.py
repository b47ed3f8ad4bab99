"""`cargouav demo`."""

import signal
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from ..api import Planner
from ..errors import InputError, MissingDependencyError
from ..formats.text.files import write_whole
from ..reporting.exports import PICTURES, check_target
from ..ros.main import require_ros
from ..scenario import Scenario
from ..shipped import shipped
from . import common


def run(arguments: Namespace) -> int:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the node is stopped too
    path = shipped("town.yaml")
    scenario = Scenario.load(path)
    figure = arguments.figure or Path("out/flight.gif" if arguments.fly else "out/demo.png")
    check_target(scenario.world, figure, (".gif",) if arguments.fly else PICTURES)
    try:
        require_ros()
    except MissingDependencyError as error:
        if arguments.fly:
            raise
        common.note(f"{error}\nPlanning through the library instead.")
        result = Planner(scenario).plan()
    else:
        if arguments.fly:
            return _fly(path, scenario, figure)
        from ..ros.demo import plan_through_node

        reply, points_m = plan_through_node(path, common.note)
        if points_m is None:
            raise InputError(reply)
        result = replace(Planner(scenario).check(points_m), message=reply.partition(": ")[2])
    common.show(scenario, result)
    common.write(scenario, result, [figure])
    return 0 if result.ok else 1


def _fly(path: Path, scenario: Scenario, figure: Path) -> int:
    from ..reporting.plots.animation import Moment, flight_gif
    from ..ros.demo import fly

    logbook = fly(path, common.note)
    cruise = [fix for fix in logbook.fixes if fix.cruising]
    moments = [Moment(fix.point_m, fix.route, fix.scenario.world) for fix in cruise]
    write_whole(
        figure, flight_gif(scenario.world, moments, [route_m for route_m, _ in logbook.routes])
    )
    common.note(f"Wrote {figure}")
    return 0
