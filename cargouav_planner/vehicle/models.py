"""The aircraft that ship with the planner, and the user's changes to them."""

from dataclasses import fields, replace

from ..settings.schema import VehicleSettings
from .rotorcraft import Rotorcraft

MODELS = {
    # Table I of the published paper.
    "zeng_20n": Rotorcraft(
        20.0, disc_area_m2=0.503, tip_speed_mps=120, drag_ratio=0.6, tabulated_downwash_mps=4.03
    ),
    # Its preprint, arXiv 1804.02238v1.
    "zeng_100n": Rotorcraft(
        100.0, disc_area_m2=0.79, tip_speed_mps=200, drag_ratio=0.3, tabulated_downwash_mps=7.2
    ),
}


def rotorcraft(vehicle: VehicleSettings) -> Rotorcraft:
    stated = {entry.name: getattr(vehicle, entry.name, None) for entry in fields(Rotorcraft)}
    changes = {name: value for name, value in stated.items() if value is not None}
    if changes.keys() & {"weight_n", "disc_area_m2", "air_density_kg_m3"}:
        changes["tabulated_downwash_mps"] = None
    return replace(MODELS[vehicle.model], **changes)
