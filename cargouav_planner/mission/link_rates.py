"""A world's map of expected rates, from the blocks that earlier plans have left."""

from dataclasses import replace

from ..radio.cache import MAPS
from ..radio.rates import LinkRates, RateSource, rates_within
from ..runtime.stop import StopToken
from ..world.grid import Bounds
from .world import World

# A smooth antenna's rates change slowly. An array has thin lobes, and logs and maps have edges.
_SMOOTH_STEP_M, _DETAILED_STEP_M, _FINEST_STEP_M = 80.0, 40.0, 10.0


def link_rates(world: World, altitude_m: float, bounds_m: Bounds, token: StopToken) -> LinkRates:
    """They depend on neither the limits nor the aircraft, so every mission shares them."""
    usual = world
    if world.layout is not None and world.usual is not None:
        usual = replace(world, layout=world.usual.layout, measurements=world.usual.measurements)
    step_m = _DETAILED_STEP_M
    if world.layout is None:
        step_m = max(world.coverage.step_m if world.coverage else step_m / 2, _FINEST_STEP_M)
    if usual.layout and not usual.measurements and world.settings.radio.pattern == "smooth":
        step_m = _SMOOTH_STEP_M
    now = before = _source(world, altitude_m, usual)
    if usual.coverage_hash != world.coverage_hash:
        before = _source(usual, altitude_m, usual)
    return rates_within(bounds_m, step_m, now, before, token)


def _source(world: World, altitude_m: float, usual: World) -> RateSource:
    network = world.coverage_hash, usual.coverage_hash, world.coverage, world.settings.radio
    key = network, world.uncertainty, world.terrain and world.terrain.hash, altitude_m
    return RateSource(world.source_at(altitude_m), MAPS.rate_blocks(key))
