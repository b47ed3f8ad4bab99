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
    usual = replace(world, modems=tuple(modem.as_usual for modem in world.modems))
    step_m = min(map(_step_m, usual.networks.values()))
    now = before = _source(world, altitude_m, usual)
    if usual.coverage_hash != world.coverage_hash:
        before = _source(usual, altitude_m, usual)
    return rates_within(bounds_m, step_m, now, before, token)


def _step_m(world: World) -> float:
    if world.layout is None:
        return max(
            world.coverage.step_m if world.coverage else _DETAILED_STEP_M / 2, _FINEST_STEP_M
        )
    is_smooth = not world.measurements and world.settings.radio.pattern == "smooth"
    return _SMOOTH_STEP_M if is_smooth else _DETAILED_STEP_M


def _source(world: World, altitude_m: float, usual: World) -> RateSource:
    source, networks = world.source_at(altitude_m), world.networks.values()
    each = tuple((one.coverage, one.settings.radio, one.uncertainty) for one in networks)
    links = world.coverage_hash, usual.coverage_hash, each, source.link.router
    return RateSource(
        source, MAPS.rate_blocks((links, world.terrain and world.terrain.hash, altitude_m))
    )
