"""`cargouav check`."""

from argparse import Namespace

from ..formats.text.files import about
from ..reporting.exports import FOR_RESULTS
from ..result import amended
from . import common


def run(arguments: Namespace) -> int:
    from ..formats.any_route import read_route

    scenario = common.load(arguments)
    paths = common.targets(scenario, arguments, FOR_RESULTS)
    route = read_route(arguments.route, scenario.frame, scenario.settings.export.autopilot)
    from ..api import Planner

    warnings, speed_mps = list(route.warnings), scenario.settings.vehicle.speed_mps
    if (own_mps := route.settings.get("vehicle.speed_mps", speed_mps)) != speed_mps:
        warnings.append(f"The mission's own speed of {own_mps:g} m/s replaces vehicle.speed_mps.")
    with about(arguments.route):
        scenario = scenario.replace(route.settings)
        result = Planner(scenario).check(route.points_m)
    result = amended(result, warnings=[*warnings, *result.warnings])
    common.show(scenario, result, as_json=arguments.json)
    common.write(scenario, result, paths)
    return 0 if result.ok else 1
