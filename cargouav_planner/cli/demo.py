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
    path = (
        arguments.scenario or shipped("drill.yaml" if arguments.fly else "town.yaml")
    ).absolute()
    scenario = Scenario.load(path)
    figure = arguments.figure or Path("out/flight.gif" if arguments.fly else "out/demo.png")
    check_target(scenario.world, figure, (".gif",) if arguments.fly else PICTURES)
    if arguments.log is not None:
        if not arguments.fly:
            raise InputError("--log is the log of a flight: add --fly.")
        check_target(scenario.world, arguments.log, (".csv",))
    try:
        require_ros()
    except MissingDependencyError as error:
        if arguments.fly:
            raise
        common.note(f"{error}\nPlanning through the library instead.")
        result = Planner(scenario).plan()
    else:
        if arguments.fly:
            return _fly(path, scenario, figure, arguments)
        from ..ros.demo import plan_through_node

        reply, points_m = plan_through_node(path, common.note)
        if arguments.scenario:  # the node's path is only its first leg, and a refusal has none
            common.note(f"The node replied: {reply}")
            result = Planner(scenario).plan()
        elif points_m is None:
            raise InputError(reply)
        else:
            result = replace(Planner(scenario).check(points_m), message=reply.partition(": ")[2])
    with common.written(scenario, result, [figure]):
        common.show(scenario.world, result)
    return 0 if result.ok else 1


def _fly(path: Path, scenario: Scenario, figure: Path, arguments: Namespace) -> int:
    from ..reporting.plots.animation import Moment, flight_gif
    from ..ros.demo import fly

    if arguments.scenario and not (result := Planner(scenario).plan()).ok:
        common.show(scenario.world, result)
        return 1
    logbook = fly(path, common.note, mast_fails=arguments.scenario is None)
    if arguments.log is not None:
        write_whole(arguments.log, logbook.csv_text(scenario.frame))
        common.note(f"Wrote {arguments.log}")
    cruise = [fix for fix in logbook.fixes if fix.cruising]
    moments = [Moment(fix.point_m, fix.route, fix.scenario.world) for fix in cruise]
    write_whole(
        figure, flight_gif(scenario.world, moments, [route_m for route_m, _ in logbook.routes])
    )
    common.note(f"Wrote {figure}")
    return 0
