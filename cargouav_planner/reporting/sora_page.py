"""SORA's working, as rows of text: each step with its inputs and its rule."""

from pathlib import Path

from ..formats.text.files import plain_name
from ..mission import sora
from ..mission.world import World
from ..result import GroundRisk
from .places import place_text
from .summary import Rows

_UNKNOWN = "not known"
_MITIGATIONS = {
    "m1a": "M1(A), shelter",
    "m1b": "M1(B), restricted times and places",
    "m1c": "M1(C), watching the ground",
    "m2": "M2, a gentler impact",
}


def working(world: World, found: GroundRisk) -> dict[str, Rows]:
    """Return a table for each step. The first row of each holds its titles."""
    parts = {
        "The volumes (Annex A.5.2)": _volumes(world, found),
        "The people": _people(world, found),
        "The class and the SAIL": _classes(world, found),
    }
    return {title: [["item", "value", "from"], *rows] for title, rows in parts.items()}


def _volumes(world: World, found: GroundRisk) -> Rows:
    settings = world.settings
    fall = (
        "V √(2H/g) + D/2, ballistic"
        if settings.sora.buffer == "ballistic"
        else "H + D/2, one to one"
    )
    covers = (
        "the route, its stops and every return on a lost link"
        if found.returns
        else "the route and its stops"
    )
    reaction = f"V · {sora.REACTION_S:g} s"
    return [
        ["Size, D", f"{settings.vehicle.size_m:g} m", "stated, with the rotors"],
        ["Greatest speed flown, V", f"{found.speed_mps:.3g} m/s", "over the ground"],
        ["Flight geography, to each side", f"{found.geography_m:g} m", f"round {covers}"],
        ["Its top", f"{found.top_m:.1f} m", "the greatest height above the ground"],
        [
            "Contingency volume, to each side",
            f"{found.contingency_m:.1f} m",
            f"{sora.POSITION_ERRORS_M:g} m of errors + {reaction} + V²/2g, to stop at 45° of pitch",
        ],
        [
            "Its top, H",
            f"{found.contingency_top_m:.1f} m",
            f"the top above + {sora.BAROMETER_M:g} m for a barometer + 0.7 {reaction} + V²/2g",
        ],
        ["Ground risk buffer", f"{found.buffer_m:.1f} m", fall],
        [
            "Adjacent area",
            f"{found.adjacent_m / 1000:g} km",
            "3 min at top speed, held to 5 to 35 km",
        ],
    ]


def _people(world: World, found: GroundRisk) -> Rows:
    grid = world.settings.population
    unit = {"per_cell": "people in each cell", "per_km2": "people per km²"}[grid.unit or ""]
    gaps = "; its gaps are stated to be empty" * (grid.gaps == "empty")
    cell = _UNKNOWN if found.cell_m is None else f"{found.cell_m:,.0f} m"
    where = f"in the footprint, at {place_text(world, found.densest)}" if found.densest else ""
    casualties = found.casualties_per_crash
    return [
        ["Grid", plain_name(Path(grid.file or "").name), unit + gaps],
        [
            "Its largest cell here",
            cell,
            f"Table 4 asks for {found.wanted_cell_m:g} m. Finer cells are smoothed to 200 m",
        ],
        ["Footprint that it does not cover", f"{found.unknown_share:.1%}", ""],
        ["Greatest density", _density(found.max_density_km2), where],
        ["Mean density under the aircraft", _density(found.mean_density_km2), "by time in the air"],
        [
            "Mean density of the adjacent area",
            _density(found.adjacent_density_km2),
            "outside the buffer; it sets the containment",
        ],
        [
            "Critical area",
            f"{found.critical_area_m2:.1f} m²",
            f"Annex F, for {found.mass_kg:.3g} kg at top speed",
        ],
        [
            "Casualties in a crash",
            _UNKNOWN if casualties is None else f"{casualties:.2g}",
            "mean density times critical area, with no shelter",
        ],
    ]


def _classes(world: World, found: GroundRisk) -> Rows:
    craft, stated = world.settings.vehicle, world.settings.sora
    column = sora.Aircraft(craft.size_m or 0, craft.max_airspeed_mps or 0, found.mass_kg).column
    none = _UNKNOWN if found.unknown_share else "outside SORA"
    mitigations = [
        [
            _MITIGATIONS[name],
            f"-{credit}" if (credit := sora.CREDITS[name].get(level)) else "0",
            f"Table 5: {level}",
        ]
        for name, level in vars(stated.mitigations).items()
    ]
    return [
        ["Top speed", f"{craft.max_airspeed_mps:g} m/s", "stated, as its maker allows"],
        [
            "Intrinsic class",
            str(found.intrinsic_class or none),
            "Table 1" + (", up to {:g} m and {:g} m/s".format(*column) if column else ""),
        ],
        *mitigations,
        ["Final class", str(found.final_class or none), "never below that of controlled ground"],
        ["Residual air risk", stated.air_risk or "not stated", "the applicant's own finding"],
        ["SAIL", found.sail or "none", "from the final class and the air risk"],
    ]


def _density(density_km2: float | None) -> str:
    return _UNKNOWN if density_km2 is None else f"{density_km2:,.0f} per km²"
