"""`cargouav plan`."""

from argparse import Namespace

from ..mission.request import stated_request
from ..reporting.exports import FOR_RESULTS
from ..runtime.stop import StopToken
from . import common


def run(arguments: Namespace) -> int:
    scenario = common.load(arguments)
    paths = common.targets(scenario, arguments, FOR_RESULTS)
    from .. import pipeline  # brings Numba, which bad input need not wait for

    world, token = scenario.world, StopToken(progress=common.Bars())
    with common.waiting("planning"):
        request = stated_request(world)
        plan = pipeline.plan(world, request, token, with_alternatives=arguments.alternatives)
    return common.finish(scenario, plan, paths, as_json=arguments.json)
