"""`cargouav check`."""

from argparse import Namespace

from ..reporting.exports import FOR_RESULTS
from ..result import Result
from ..runtime.stop import StopToken
from . import common


def run(arguments: Namespace) -> int:
    scenario = common.load(arguments)
    paths = common.targets(scenario, arguments, FOR_RESULTS)
    since = None if arguments.since is None else Result.load(arguments.since)
    for path in paths if since else ():
        common.keep_inputs(path, arguments.since)
    from ..checking import check_file

    plan = check_file(scenario, arguments.route, StopToken())
    return common.finish(scenario, plan, paths, as_json=arguments.json, since=since)
