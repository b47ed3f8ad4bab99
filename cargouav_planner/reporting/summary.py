"""A result's figures as rows of text, for the terminal and for the report."""

import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

from ..mission.free_space import HeightBand
from ..mission.request import home_stop, loads_kg, stops_from
from ..mission.world import World
from ..result import Figures, GroundRisk, LinkFigures, Option, Result, Risk
from ..runtime.digits import percent, rounded_down, rounded_up
from . import lost_link

Rows = list[list[str]]
_KEPT = {True: "kept", False: "broken"}
_TITLES = (
    "length",
    "time",
    "in the air",
    "energy",
    "battery",
    "handoffs",
    "reconnects",
    "outage",
    "longest outage",
    "chance",
    "people per km²",
    "exposure",
    "cost",
)


def comparison(result: Result, world: World) -> Rows:
    """The route beside the straight line and the limits. The first row holds the titles."""
    columns: dict[str, Figures] = {"route": result} if result.waypoints else {}
    if "stops" not in result.inputs:  # a tour's legs would be too wide, so `tour` lists them
        columns |= {leg.name: leg for leg in result.legs}
    if result.straight is not None:
        blocked = result.straight.status in (
            "blocked",
            "clearance_limit",
            "ceiling_limit",
            "ground_risk_limit",
        )
        columns["straight line" + " (blocked)" * blocked] = result.straight
    if not columns:
        return []
    settings = world.settings
    outage_s, confidence = settings.outage_limit_s, settings.limits.confidence
    limits = {
        "battery": "100%",
        "outage": f"{settings.limits.outage_ratio * 100:g}%",
        "longest outage": "" if outage_s is None else f"{outage_s:g} s",
        "chance": f"{confidence * 100:g}%" if confidence else "",
    }
    rows = _by_figure(columns.values())
    if "terrain_hash" in result.inputs:
        rows += _heights(list(columns.values()))
        band = HeightBand.of(world, result.inputs["altitude_m"])
        limits["least clearance"] = f"{band.clearance_m:g} m"
        limits["greatest height"] = f"{band.ceiling_m:g} m"
    return [["", *columns, "limit"], *([*row, limits.get(row[0], "")] for row in rows)]


def listing(title: str, options: list[Option], chosen: Result) -> Rows:
    titles, *cells = zip(*_by_figure(options), strict=True)
    rows = [[title, "status", *titles]]
    for option, own in zip(options, cells, strict=True):
        same_speed = option.speed_mps in (None, chosen.inputs.get("speed_mps"))
        is_chosen = chosen.ok and same_speed and option.waypoints == chosen.waypoints
        rows.append([option.name + (" (chosen)" if is_chosen else ""), str(option.status), *own])
    if any(option.total_cost is not None for option in options):
        rows[0].append("cost with climb and descent")
        for row, option in zip(rows[1:], options, strict=True):
            row.append("-" if option.total_cost is None else f"{option.total_cost:.1f}")
    return rows if options else []


def tour(result: Result) -> Rows:
    """A row for each leg of a tour, with the load that it carries."""
    if not (result.legs and (stops := result.inputs.get("stops"))):
        return []
    aboard_kg = loads_kg([*stops_from(stops), home_stop((0, 0))])
    titles, *cells = zip(*_by_figure(result.legs), strict=True)
    rows = [["leg", "aboard", *titles]]
    for leg, load_kg, own in zip(result.legs, aboard_kg, cells, strict=False):
        rows.append([leg.name, f"{load_kg:g} kg", *own])
    return rows


def modems(result: Result) -> Rows:
    """The joint link beside each modem's own, and what the loss of its network would leave."""
    if not result.modems:
        return []
    title, risk, line = "link", result.risk, result.straight
    joint = _link_cells(result) if result.waypoints else []
    if not result.waypoints and risk is not None:
        ratio, longest_s, handoffs = risk.outage_ratio, risk.longest_outage_s, risk.handoffs_a3
        medians = Figures(
            chance=risk.chance,
            outage_ratio=ratio.p50,
            longest_outage_s=longest_s.p50,
            handoffs=int(handoffs.p50),
        )
        title, joint = "link of the safest route", _link_cells(medians)
    elif not result.waypoints and line is not None:
        title, joint = "link of the straight line", _link_cells(line)
    rows = [
        [title, "chance", "outage", "longest outage", "handoffs", "limits", "if its network fails"],
        ["all modems", *joint, "", ""],
    ]
    for name, one in result.modems.items():
        left = "no link"
        if one.without is not None:
            chance = "" if one.without.chance is None else f", {percent(one.without.chance)}"
            left = f"limits {_KEPT[one.without.holds]}{chance}"
        rows.append([f"{name} alone", *_link_cells(one), _KEPT[one.holds], left])
    return rows if rows[1][1] != "-" else [[row[0], *row[2:]] for row in rows]


def _link_cells(link: Figures | LinkFigures) -> list[str]:
    chance = "-" if link.chance is None else percent(link.chance)
    return [
        chance,
        f"{link.outage_ratio:.1%}",
        f"{link.longest_outage_s:.1f} s",
        str(link.handoffs),
    ]


def details(result: Result) -> list[str]:
    lines = []
    if result.waypoints:
        terminal = result.terminal_outage_s
        height = f"{result.inputs['altitude_m']:g} m"
        if "terrain_hash" in result.inputs:
            height = f"about {height} above the ground"
        if "speed_mps" in result.inputs:
            height += f" and {result.inputs['speed_mps']:g} m/s"
        parts = [f"{len(result.waypoints)} waypoints at {height}"]
        if result.risk is None:  # else simulated flights count them
            parts.append(
                f"{result.handoffs_a3} handoff{'s' * (result.handoffs_a3 != 1)} with A3 hysteresis"
            )
        if terminal is not None:
            parts.append(f"longest outage in take-off or landing {terminal:.1f} s")
        lines.append("; ".join(parts) + ".")
    if result.risk is not None:
        lines += _of_risk(result.risk, "" if result.waypoints else " of the safest route found")
    if result.landing_charge is not None and result.landing_charge >= 0:
        lines.append(f"It lands with {result.landing_charge:.0%} of its charge left.")
    if result.contingency is not None:
        lines.append(lost_link.sentence(result.contingency))
    if (people := result.ground_risk) is not None and people.max_density_km2 is not None:
        whose = "The" if result.waypoints else "The straight line's"
        lines.append(
            f"{whose} footprint reaches {people.reach_m:.0f} m to each side"
            f"{', with the returns' * bool(people.returns)}, and holds up to "
            f"{people.max_density_km2:,.0f} people per km²."
        )
    if result.range_m is not None:
        lines.append(f"The battery allows a cruise of {result.range_m / 1000:.1f} km.")
    if (search := result.search) is not None and search.gap is not None:
        proof = "proven best" if search.gap == 0 else f"proven within {search.gap:.2%} of the best"
        lines.append(
            f"The search took {search.seconds:.3f} s: {proof} on {search.step_m:g} m tiles."
        )
    return lines


def risk_columns(risk: Risk | None) -> dict[str, float | None]:
    """What a flat list of figures should show beside the medians and the chance."""
    return {
        "outage_ratio_p95": None if risk is None else risk.outage_ratio.p95,
        "chance_at_full_load": None if risk is None else risk.chance_at_full_load,
        "evidence": None if risk is None else risk.evidence,
    }


def people_columns(found: GroundRisk | None) -> dict[str, Any]:
    """What a flat list of figures should show of the ground risk."""
    return {
        "max_density_km2": found and found.max_density_km2,
        "ground_risk_class": found and found.final_class,
        "sail": found and found.sail,
    }


def assumptions(assumed: Mapping[str, object]) -> str:
    """The settings that nobody stated, in the form that `--set` takes."""
    pairs = (
        f"{key}={value:g}" if isinstance(value, float) else f"{key}={str(value).lower()}"
        for key, value in assumed.items()
    )
    return (
        textwrap.fill(f"Assumed: {', '.join(pairs)}.", 100, subsequent_indent="  ")
        if assumed
        else ""
    )


def aligned(rows: Rows) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in rows
    )


def _of_risk(risk: Risk, whose: str) -> list[str]:
    low, high = map(percent, risk.chance_interval)
    ratio, longest, handoffs = risk.outage_ratio, risk.longest_outage_s, risk.handoffs_a3
    lines = [
        f"Of {risk.draws:,} simulated flights{whose}, {percent(risk.chance)} keep the link limits "
        f"(95% interval {low} to {high}).",
        f"Nine in ten have {ratio.p5:.1%} to {ratio.p95:.1%} of outage, a longest outage of "
        f"{longest.p5:.1f} to {longest.p95:.1f} s, "
        f"and {handoffs.p5:g} to {handoffs.p95:g} handoffs.",
    ]
    if (loaded := risk.chance_at_full_load) is not None and loaded != risk.chance:
        lines.append(
            f"No flight has measured the network's load. With every cell busy, "
            f"{percent(loaded)} keep the limits."
        )
    if (loss := risk.mast_loss) is not None:
        lines.append(
            f"The mast that matters most is {loss.site}. Without it the chance is "
            f"{loss.chance:.0%}, with {loss.outage_ratio:.1%} of outage, "
            f"{loss.longest_outage_s:.1f} s at the longest."
        )
    return lines


def _by_figure(columns: Iterable[Figures]) -> list[tuple[str, ...]]:
    """Each title with its cells. The chance and the people are left out where there are none."""
    rows = zip(_TITLES, *map(_cells, columns), strict=True)
    return [
        row
        for row in rows
        if row[0] not in ("chance", "people per km²", "exposure") or set(row[1:]) - {"-"}
    ]


def _heights(columns: list[Figures]) -> list[tuple[str, ...]]:
    """Each is rounded towards its limit, so that a breach shows."""
    lows = (one.min_clearance_m for one in columns)
    highs = (one.max_height_m for one in columns)
    return [
        (
            "least clearance",
            *("-" if m is None else f"{rounded_down(round(m, 2), 0):.0f} m" for m in lows),
        ),
        (
            "greatest height",
            *("-" if m is None else f"{rounded_up(round(m, 2), 0):.0f} m" for m in highs),
        ),
    ]


def _cells(figures: Figures) -> list[str]:
    if figures.length_m is None or figures.duration_s is None:
        return ["-"] * len(_TITLES)
    return [
        f"{figures.length_m / 1000:.2f} km",
        minutes(figures.duration_s),
        "-" if figures.flight_s is None else minutes(figures.flight_s),
        f"{figures.energy_kj:.1f} kJ",
        "-" if figures.battery_used is None else f"{figures.battery_used:.1%}",
        str(figures.handoffs),
        str(figures.reconnects),
        f"{figures.outage_ratio:.1%}",
        f"{figures.longest_outage_s:.1f} s",
        "-" if figures.chance is None else percent(figures.chance),
        "-" if figures.mean_density_km2 is None else f"{figures.mean_density_km2:,.0f}",
        "-" if figures.exposure_h_km2 is None else f"{figures.exposure_h_km2:,.1f}",
        f"{figures.cost:.1f}",
    ]


def minutes(duration_s: float) -> str:
    return "{}:{:02d} min".format(*divmod(round(duration_s), 60))
