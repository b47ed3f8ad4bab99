"""The aircraft that ship with the planner, and the user's changes to them."""

import math
from dataclasses import fields, replace

from ..errors import IncompleteError, InputError
from ..settings.presets import GRAVITY_MPS2
from ..settings.schema import Settings, VehicleSettings
from .base import Vehicle
from .multirotor import Multirotor
from .paper_rotor import PaperRotor
from .rotorcraft import Rotorcraft

# Non-negative least squares on the 0 g and 250 g flights of Rodrigues et al. (CC BY 4.0,
# DOI 10.1184/R1/12683453). It leaves no constant term, so the tip speed has no effect. The
# efficiency is assumed: it cancels in level flight, and scales only the extra power of a climb.
_M100 = Rotorcraft(
    3.715 * GRAVITY_MPS2,
    disc_area_m2=4 * math.pi * 0.15**2,
    tip_speed_mps=100,
    drag_ratio=2.365,
    profile_drag=0.0,
    induced_factor=0.4083,
    relief=0.248,
    efficiency=0.8,
)
MODELS = {
    # Table I of the published paper.
    "zeng_20n": Rotorcraft(
        20.0, disc_area_m2=0.503, tip_speed_mps=120, drag_ratio=0.6, tabulated_downwash_mps=4.03
    ),
    # Its preprint, arXiv 1804.02238v1.
    "zeng_100n": Rotorcraft(
        100.0, disc_area_m2=0.79, tip_speed_mps=200, drag_ratio=0.3, tabulated_downwash_mps=7.2
    ),
    "dji_m100": _M100,
    "custom": _M100,  # the only measured shape of a multirotor's power curve that we have
}
MODEL_NAMES = {
    "zeng_20n": "the paper's rotorcraft",
    "zeng_100n": "the paper's larger rotorcraft",
    "dji_m100": "DJI Matrice 100",
    "custom": "a multirotor",
}


def vehicle_for(settings: Settings, load_kg: float = 0.0) -> Vehicle:
    """The scenario's aircraft in its wind, with a load aboard."""
    kind = PaperRotor if settings.vehicle.motion == "instant" else Multirotor
    return kind(rotorcraft(settings.vehicle).carrying(load_kg), settings.vehicle, settings.wind)


def rotorcraft(vehicle: VehicleSettings) -> Rotorcraft:
    stated = {entry.name: getattr(vehicle, entry.name, None) for entry in fields(Rotorcraft)}
    changes = {name: value for name, value in stated.items() if value is not None}
    if vehicle.mass_kg is not None:
        changes["weight_n"] = vehicle.mass_kg * GRAVITY_MPS2
    if vehicle.rotors is not None and vehicle.rotor_diameter_m is not None:
        changes["disc_area_m2"] = vehicle.rotors * math.pi * (vehicle.rotor_diameter_m / 2) ** 2
    described = {"weight_n", "disc_area_m2"} <= changes.keys() and vehicle.hover_w is not None
    if vehicle.model == "custom" and not described:
        raise IncompleteError(
            "The aircraft is a custom one, and is only partly described: give vehicle.mass_kg, "
            "rotors, rotor_diameter_m and hover_w, or name a built-in one in vehicle.model."
        )
    if changes.keys() & {"weight_n", "disc_area_m2", "air_density_kg_m3"}:
        changes["tabulated_downwash_mps"] = None
    craft = replace(MODELS[vehicle.model], **changes)
    return craft if vehicle.hover_w is None else _hovering_at(craft, vehicle.hover_w)


def _hovering_at(craft: Rotorcraft, hover_w: float) -> Rotorcraft:
    """Whatever the other terms leave of the measured power is induced, and grows with weight."""
    others_w = replace(craft, induced_factor=-1.0).hover_w
    if hover_w - others_w < craft.ideal_hover_w:
        raise InputError(
            f"vehicle.hover_w is {hover_w:g}, but this aircraft cannot hover on less than "
            f"{others_w + craft.ideal_hover_w:.0f} W: check its mass, rotors and power."
        )
    factor = (hover_w - others_w) * craft.efficiency / craft.ideal_hover_w - 1
    return replace(craft, induced_factor=factor)
