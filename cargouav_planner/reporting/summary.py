"""A result's figures as rows of text, for the terminal and for the report."""

from ..result import Figures, Option, Result
from ..settings.schema import Settings

Rows = list[list[str]]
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
    "cost",
)


def comparison(result: Result, settings: Settings) -> Rows:
    """The route beside the straight line and the limits. The first row holds the titles."""
    columns: dict[str, Figures] = {"route": result} if result.waypoints else {}
    columns |= {leg.name: leg for leg in result.legs}
    if result.straight is not None:
        blocked = result.straight.status == "blocked"
        columns["straight line" + " (blocked)" * blocked] = result.straight
    if not columns:
        return []
    outage_s = settings.limits.outage_s
    limits = {
        "battery": "100%",
        "outage": f"{settings.limits.outage_ratio * 100:g}%",
        "longest outage": "" if outage_s is None else f"{outage_s:g} s",
    }
    rows = zip(_TITLES, *map(_cells, columns.values()), strict=True)
    return [["", *columns, "limit"], *([*row, limits.get(row[0], "")] for row in rows)]


def listing(title: str, options: list[Option], chosen: Result) -> Rows:
    rows = [[title, "status", *_TITLES]]
    for option in options:
        mark = " (chosen)" * (chosen.ok and option.waypoints == chosen.waypoints)
        rows.append([option.name + mark, str(option.status), *_cells(option)])
    return rows if options else []


def details(result: Result) -> list[str]:
    lines = []
    if result.waypoints:
        terminal = result.terminal_outage_s
        lines.append(
            f"{len(result.waypoints)} waypoints at {result.inputs['altitude_m']:g} m; "
            f"{result.handoffs_a3} handoff{'' if result.handoffs_a3 == 1 else 's'} "
            "with A3 hysteresis"
            + (
                "."
                if terminal is None
                else f"; longest outage in take-off or landing {terminal:.1f} s."
            )
        )
    if result.landing_charge is not None and result.landing_charge >= 0:
        lines.append(f"It lands with {result.landing_charge:.0%} of its charge left.")
    if result.range_m is not None:
        lines.append(f"The battery allows a cruise of {result.range_m / 1000:.1f} km.")
    if (search := result.search) is not None and search.gap is not None:
        proof = "proven best" if search.gap == 0 else f"proven within {search.gap:.2%} of the best"
        lines.append(
            f"The search took {search.seconds:.3f} s: {proof} on {search.step_m:g} m tiles."
        )
    return lines


def aligned(rows: Rows) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in rows
    )


def _cells(figures: Figures) -> list[str]:
    if figures.length_m is None or figures.duration_s is None:
        return ["-"] * len(_TITLES)
    return [
        f"{figures.length_m / 1000:.2f} km",
        _minutes(figures.duration_s),
        "-" if figures.flight_s is None else _minutes(figures.flight_s),
        f"{figures.energy_kj:.1f} kJ",
        "-" if figures.battery_used is None else f"{figures.battery_used:.1%}",
        str(figures.handoffs),
        str(figures.reconnects),
        f"{figures.outage_ratio:.1%}",
        f"{figures.longest_outage_s:.1f} s",
        f"{figures.cost:.1f}",
    ]


def _minutes(duration_s: float) -> str:
    minutes, seconds = divmod(round(duration_s), 60)
    return f"{minutes}:{seconds:02d} min"
