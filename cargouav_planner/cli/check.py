"""`cargouav check`."""

from argparse import Namespace

from ..reporting.exports import FOR_RESULTS
from ..runtime.stop import StopToken
from . import common


def run(arguments: Namespace) -> int:
    scenario = common.load(arguments)
    paths = common.targets(scenario, arguments, FOR_RESULTS)
    from ..api import check_file

    scenario, result = check_file(scenario, arguments.route, StopToken())
    common.show(scenario, result, as_json=arguments.json)
    common.write(scenario, result, paths)
    return 0 if result.ok else 1
