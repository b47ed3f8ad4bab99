"""The warnings of a result: what was assumed, extrapolated or left unproven."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..radio.channel import CHANNELS
from ..route.measure import Measurement
from ..runtime.arrays import Floats
from .scout import Finding
from .ways import Mission

if TYPE_CHECKING:
    from ..scenario import Scenario

LEGAL_CEILING_M = 120.0
_LONG_DETOUR = 1.5


def about_inputs(scenario: "Scenario", altitude_m: float, points_m: Floats) -> Iterator[str]:
    """`points_m` are the corners of what was judged: a route or an area."""
    yield from scenario.warnings
    yield from assumptions(scenario)
    if (layout := scenario.layout) is None:
        return
    range_m = CHANNELS[scenario.settings.radio.environment].range_m(altitude_m)
    farthest_m = np.zeros(len(layout))
    for x_m, y_m in points_m[:, :2]:
        farthest_m = np.maximum(farthest_m, np.hypot(layout.x_m - x_m, layout.y_m - y_m))
    if far := {layout.site[row] for row in np.flatnonzero(farthest_m > range_m)}:
        yield (
            f"Path loss is extrapolated for {len(far)} of {len(set(layout.site))} sites: distances "
            f"reach {farthest_m.max() / 1000:.1f} km, "
            f"past the model's range of {range_m / 1000:g} km."
        )


def assumptions(scenario: "Scenario") -> Iterator[str]:
    """What neither the layout nor the scenario states."""
    if (layout := scenario.layout) is None:
        return
    radio = scenario.settings.radio
    sectors = f"{radio.sectors_per_site} sectors from {radio.azimuth_deg:g} deg"
    defaults = {
        ("height_m",): f"height {CHANNELS[radio.environment].mast_m:g} m",
        ("azimuth_deg", "first_azimuth_deg"): sectors,
        ("downtilt_deg",): f"downtilt {radio.downtilt_deg:g} deg",
        ("power_dbm", "eirp_dbm"): f"power {radio.power_dbm:g} dBm",
        ("carrier_mhz",): f"carrier {radio.carrier_mhz:g} MHz",
    }
    assumed = []
    for columns, text in defaults.items():
        silent = int(np.isnan([layout.column(name) for name in columns]).all(axis=0).sum())
        if silent and f"radio.{columns[0]}" not in scenario.stated:
            assumed.append(text if silent == len(layout) else f"{text} ({silent} rows)")
    if assumed:
        yield f"Assumed where the layout is silent: {', '.join(assumed)}."


def about_lines(
    mission: Mission, lines: list[Measurement], terminal_outage_s: float | None
) -> Iterator[str]:
    if (top_m := max(line.points_m[:, 2].max() for line in lines)) > LEGAL_CEILING_M:
        yield (
            f"The route flies at {top_m:g} m, "
            f"above the usual legal ceiling of {LEGAL_CEILING_M:g} m."
        )
    for line in lines:
        direct_m = math.dist(line.points_m[0], line.points_m[-1])
        if line.length_m > _LONG_DETOUR * direct_m > 0:
            yield f"The route is {line.length_m / direct_m:.1f} times as long as the straight line."
        if direct_m > 0 and line.gauge.flight.too_fast(*(line.points_m[-1] - line.points_m[0])[:2]):
            yield "The wind closes the direct heading, so the route tacks: a lower speed opens it."
    limit_s = mission.settings.limits.outage_s
    if limit_s is not None and terminal_outage_s is not None and terminal_outage_s > limit_s:
        yield (
            f"Take-off or landing has an outage of {terminal_outage_s:.1f} s, over limits.outage_s "
            f"({limit_s:g} s), which binds only the cruise."
        )


def about_search(mission: Mission, findings: list[Finding]) -> Iterator[str]:
    for finding in findings:
        if finding.outcome is not None and finding.outcome.stop != "finished":
            limit = "time" if finding.outcome.stop == "timeout" else "label"
            yield (
                f"The search reached its {limit} limit: the route meets every limit, but may cost "
                f"up to {finding.outcome.gap:.1%} more than the best."
            )
        if mission.scenario.layout is not None and finding.step_m < mission.settings.area.step_m:
            yield (
                f"Tiles of {mission.settings.area.step_m:g} m gave no route, so this one was found "
                f"on {finding.step_m:g} m: it relies on narrow strips of coverage or narrow gaps."
            )
