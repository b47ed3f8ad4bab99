"""`cargouav plan` and `cargouav check`."""

from argparse import Namespace
from dataclasses import replace

from .. import summary
from ..exports import FOR_RESULTS
from ..formats.files import about
from ..result import Result
from ..scenario import Scenario
from . import shell


def plan(arguments: Namespace) -> int:
    scenario = shell.load(arguments)
    paths = shell.targets(scenario, arguments, FOR_RESULTS)
    from ..planner import Planner

    with shell.waiting("planning"):
        result = Planner(scenario, progress=shell.Bars()).plan(alternatives=arguments.alternatives)
    show(scenario, result, as_json=arguments.json)
    shell.write(scenario, result, paths)
    return 0 if result.ok else 1


def check(arguments: Namespace) -> int:
    from ..formats.routes import read_route

    scenario = shell.load(arguments)
    paths = shell.targets(scenario, arguments, FOR_RESULTS)
    route = read_route(arguments.route, scenario.frame, scenario.settings.export.autopilot)
    from ..planner import Planner

    warnings, speed_mps = list(route.warnings), scenario.settings.vehicle.speed_mps
    if (own_mps := route.settings.get("vehicle.speed_mps", speed_mps)) != speed_mps:
        warnings.append(f"The mission's own speed of {own_mps:g} m/s replaces vehicle.speed_mps.")
    with about(arguments.route):
        scenario = scenario.replace(route.settings)
        result = Planner(scenario).check(route.points_m)
    result = replace(result, warnings=[*warnings, *result.warnings])
    show(scenario, result, as_json=arguments.json)
    shell.write(scenario, result, paths)
    return 0 if result.ok else 1


def show(scenario: Scenario, result: Result, *, as_json: bool = False) -> None:
    if as_json:
        shell.say(result.to_json())
    else:
        blocks = [
            result.message,
            summary.aligned(summary.comparison(result, scenario.settings)),
            summary.aligned(summary.listing("altitude", result.altitudes, result)),
            summary.aligned(summary.listing("alternative", result.alternatives, result)),
            "\n".join(summary.details(result)),
        ]
        shell.say("\n\n".join(filter(None, blocks)))
    shell.warn(result.warnings)
