"""A plan's ground risk, with what an applicant should know about it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..evaluation.contingency import ReturnJudge
from ..evaluation.ground_risk import GroundRisk, ground_risk, swept, volumes_of
from ..evaluation.returns import triangles_m
from ..evaluation.route import EvaluatedRoute
from ..mission import sora
from ..notice import Code, Notice
from ..result import Status
from .plan import Plan
from .verdicts import STUDY, Verdict, class_in_words, wider_grid

_SHELTERS_KG = 25.0
_SAME_CELL = 1.05


def with_ground_risk(plan: Plan, route: EvaluatedRoute, returns: ReturnJudge | None = None) -> Plan:
    """`returns` are those that the autopilot will fly on a lost link, if it flies any."""
    itinerary, most = route.itinerary, plan.world.settings.limits.ground_risk_class
    if plan.world.population is None:
        return plan
    fans_m = [] if returns is None else triangles_m(itinerary, route.paths)
    found = ground_risk(
        itinerary, route.flown, route.exposures, fans_m, 0.0 if returns is None else returns.top_m
    )
    plan = replace(plan, assessment=replace(plan.assessment, ground_risk=found))
    if not plan.ok:
        return plan
    if most is not None and not 0 < (found.final_class or 0) <= most:
        cause = f"With its returns, the flight is not within limits.ground_risk_class ({most})."
        helps = ("set contingency.action to continue",)
        return replace(plan, verdict=Verdict(Status.GROUND_RISK_LIMIT, cause, helps))
    figures, opening, lacking = plan.verdict.cause.partition(f" {STUDY}")
    cause = f"{figures} {class_in_words(found)}{opening}{lacking}"
    return replace(plan, verdict=replace(plan.verdict, cause=cause)).noting(*_notices(found, route))


def _notices(found: GroundRisk, route: EvaluatedRoute) -> Iterator[Notice]:
    settings, code = route.itinerary.settings, Code.PEOPLE
    if found.unknown_share:
        yield code.warning(
            f"The population grid does not cover {max(found.unknown_share, 0.001):.1%} of the "
            f"footprint, so the flight has no ground risk class: {wider_grid(settings)}."
        )
    elif found.final_class is None or found.final_class > 7:
        yield code.warning(
            "The ground risk is too high for SORA to apply, so the flight has no SAIL: set "
            "limits.ground_risk_class to 7 or less."
        )
    elif found.sail is None:
        yield code.info("The SAIL needs the air risk too: set sora.air_risk.")
    if found.adjacent_density_km2 is None and not found.unknown_share:
        yield code.info(
            f"The population grid does not cover all the ground within {found.adjacent_m / 1000:g} "
            f"km, so the adjacent area has no density: {wider_grid(settings)}."
        )
    if (found.cell_m or 0) > _SAME_CELL * found.wanted_cell_m:
        yield Code.COARSE_GRID.warning(
            f"The population grid has cells of {found.cell_m:,.0f} m, and SORA asks for "
            f"{found.wanted_cell_m:g} m. It can hide a crowd, so the true class may be higher."
        )
    if settings.sora.mitigations.m1a != "none":
        if (found.max_density_km2 or 0) >= sora.BANDS_KM2[-1]:
            yield code.warning(
                "SORA gives no credit for shelter, M1(A), over an assembly of people."
            )
        if found.mass_kg > _SHELTERS_KG:
            yield code.warning(f"Above {_SHELTERS_KG:g} kg, shelter, M1(A), needs evidence.")
    if found.returns and found.final_class:
        itinerary, line = route.itinerary, swept(route.waypoints)
        assert itinerary.world.population is not None
        cells = itinerary.world.population.around(np.array(route.waypoints), found.reach_m)
        touched = cells.near(line, volumes_of(itinerary, route.flown).reach_m)
        alone = itinerary.aircraft.final_class(
            cells.peak_km2[touched].max(), settings.sora.mitigations
        )
        if alone is not None and alone < found.final_class:
            yield code.info(
                f"The returns on a lost link raise the ground risk class from {alone} to "
                f"{found.final_class}. To finish the mission instead, set contingency.action to "
                "continue."
            )
