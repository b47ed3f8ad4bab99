"""Words for what a lost link would lead to: the summary's lines, the warnings and a few figures."""

from collections.abc import Iterator

from ..evaluation.constraints import rounded_down, rounded_up
from ..evaluation.contingency import contingency_of
from ..evaluation.route import EvaluatedRoute
from ..mission.itinerary import Itinerary
from ..mission.landing_sites import HOME
from ..radio.coverage import CoverageMap
from ..result import Contingency, Result, Return, amended
from ..runtime.stop import StopToken
from . import messages

_FIGURES = ("divert_m", "longest_outage_s", "battery_used", "min_clearance_m")
COLUMNS = ("return_unsafe", *(f"return_{name}" for name in _FIGURES))
UNSAFE = "If the link is lost, the autopilot's own return may be unsafe."
_NO_HOME = (
    "The aircraft is in the air and mission.home is not set, so returns on a lost link are "
    "judged to where this route begins: set mission.home to the place of take-off."
)


def with_contingency(
    result: Result, route: EvaluatedRoute, token: StopToken, ready: CoverageMap | None = None
) -> Result:
    found, itinerary = contingency_of(route, token, ready), route.itinerary
    remarks = [] if itinerary.knows_home else [_NO_HOME]
    if faults := [_fault(itinerary, found, name) for name in found.unsafe]:
        remarks.append(
            f"{UNSAFE} {' '.join(faults)} "
            "Add landing sites with contingency.sites, or change contingency.return_m."
        )
    return amended(result, contingency=found, warnings=[*result.warnings, *remarks])


def columns(found: Contingency | None) -> dict[str, float | str | None]:
    """For a batch's table and the node's diagnostics."""
    if found is None:
        return dict.fromkeys(COLUMNS)
    values = [(worst := getattr(found, name)) and worst.value for name in _FIGURES]
    return dict(zip(COLUMNS, [" ".join(found.unsafe), *values], strict=True))


def lines(found: Contingency) -> Iterator[str]:
    low = found.min_clearance_m
    ground = "" if low is None or low.value is None else f", {_clears(low.value)}"
    used = rounded_up(found.battery_used.value or 0, 2)
    yield (
        f"On a lost link, a return is at most {(found.divert_m.value or 0) / 1000:.2f} km, "
        f"lands with up to {used:.0%} of the battery used{ground}, "
        f"and is silent for up to {rounded_up(found.longest_outage_s.value or 0, 1):g} s."
    )


def _clears(height_m: float) -> str:
    shown_m = rounded_down(height_m, 0)
    return (
        f"flies {-shown_m:g} m into the ground"
        if shown_m < 0
        else f"clears the ground by {shown_m:g} m"
    )


def _fault(itinerary: Itinerary, found: Contingency, name: str) -> str:
    settings, band, worst = itinerary.settings, itinerary.airspace.band, getattr(found, name)
    if name in ("zones", "obstacles"):
        near = messages.near_zone if name == "zones" else messages.near_obstacle
        others = f", and returns meet {len(worst) - 1} more" if len(worst) > 1 else ""
        return f"{_which(worst[0])} comes {near(itinerary, worst[0].name)}{others}."
    if (value := worst.value) is None:
        return f"{_which(worst)} passes {messages.UNKNOWN_GROUND}."
    match name:
        case "battery_used":
            fault = f"needs {rounded_up(value, 2):.0%} of the battery above battery.reserve_wh"
        case "airspeed_mps":
            fault = (
                f"needs an airspeed of {rounded_up(value, 1):g} m/s, over vehicle.max_airspeed_mps"
            )
        case "longest_outage_s":
            limit = f"limits.outage_s ({settings.limits.outage_s:g} s)"
            fault = f"is silent for {rounded_up(value, 1):g} s, over {limit}"
        case "min_clearance_m":
            fault = f"{_clears(value)}, under terrain.clearance_m ({band.clearance_m:g} m)"
        case _:
            limit = f"terrain.ceiling_m ({band.ceiling_m:g} m)"
            fault = f"is {rounded_up(value, 0):g} m above the terrain, over {limit}"
    return f"{_which(worst)} {fault}."


def _which(one: Return) -> str:
    site = HOME if one.site == HOME else repr(one.site)
    return f"The one from ({one.x:.0f}, {one.y:.0f}) to {site}"
