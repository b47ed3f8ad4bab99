"""`cargouav plan`."""

from argparse import Namespace

from ..reporting.exports import FOR_RESULTS
from . import common


def run(arguments: Namespace) -> int:
    scenario = common.load(arguments)
    paths = common.targets(scenario, arguments, FOR_RESULTS)
    from ..api import Planner

    with common.waiting("planning"):
        result = Planner(scenario, progress=common.Bars()).plan(alternatives=arguments.alternatives)
    common.show(scenario, result, as_json=arguments.json)
    common.write(scenario, result, paths)
    return 0 if result.ok else 1
