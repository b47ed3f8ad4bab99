"""`cargouav check`."""

from argparse import Namespace

from ..reporting.exports import FOR_RESULTS
from ..runtime.stop import StopToken
from . import common


def run(arguments: Namespace) -> int:
    scenario = common.load(arguments)
    paths = common.targets(scenario, arguments, FOR_RESULTS)
    from ..checking import check_file

    plan = check_file(scenario, arguments.route, StopToken())
    return common.finish(scenario, plan, paths, as_json=arguments.json)
