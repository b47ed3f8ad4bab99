"""Defaults that follow other settings. A stated setting always beats its preset."""

from collections.abc import Mapping
from typing import Any

from .people import SoraSettings
from .schema import (
    FAILSAFE_LEAD_S,
    BatterySettings,
    ExportSettings,
    Settings,
    VehicleSettings,
    within_s,
)

GRAVITY_MPS2 = 9.80665

FIDELITY: dict[str, dict[str, Any]] = {
    "ideal": {},
    "field": {
        "vehicle.motion": "autopilot",
        "limits.confidence": 0.9,
        "radio.environment": "free_space",
        "radio.pattern": "smooth",
        "radio.null_floor_db": 15.0,
        "radio.height_bands": "smooth",
        "radio.load": 0.5,
        "radio.threshold_db": -10.0,
        "radio.handoff_db": 7.0,
        "radio.handoff_s": 0.32,
        "uncertainty.shadowing_db": 8.0,
        "uncertainty.correlation_m": 300.0,
        "uncertainty.tilt_deg": 2.0,
        "uncertainty.azimuth_deg": 10.0,
        "uncertainty.position_m": 3.0,
    },
}
MOTION_KEYS = (
    *("climb_mps", "descent_mps", "land_mps", "land_below_m"),
    *("accel_mps2", "jerk_mps3", "lag_s", "corner_m", "pause_s", "drop_s"),
)
# The autopilots' own defaults, and the Matrice's from flight logs. docs/models.md has the sources.
MOTIONS = {
    name: dict(zip(MOTION_KEYS, values, strict=True))
    for name, values in {
        "px4": (3.0, 1.5, 0.7, 10.0, 3.0, 4.0, 1.5, 2.0, 1.5, 5.0),
        "ardupilot": (2.5, 1.5, 0.5, 10.0, 2.5, 1.0, 0.0, 2.0, 1.5, 3.0),
        "dji_m100": (3.0, 2.8, 1.0, 18.0, 1.9, 100.0, 0.0, 0.0, 1.0, 5.0),
    }.items()
}
_OF_INSTANT_MOTION = ("climb_mps", "descent_mps")  # it has defaults of its own for these

# A setting of the 3GPP model that is stated brings its part of that model with it.
_OF_3GPP = {
    "radio.elements": {"radio.pattern": "array"},
    "radio.null_floor_db": {"radio.pattern": "array"},
    "radio.height_bands": {"radio.environment": "uma"},
}
# Presets that go with one choice. Free space overstates logged power, which the noise makes up for.
_WITH_A_CHOICE = {
    ("radio.pattern", "smooth"): {"radio.downtilt_deg": 6.0},
    ("radio.environment", "free_space"): {"radio.noise_dbm": -80.0},
}

OUTAGE_S = 10.0
RESERVE_SHARE = 0.2
_OF_A_CUSTOM_AIRCRAFT = {f"vehicle.{name}" for name in ("mass_kg", "rotors", "hover_w")}
# The greatest airspeed and take-off mass of each built-in aircraft. docs/aircraft.md says why.
_LIMITS = {"zeng_20n": (36.0, 4.08), "zeng_100n": (60.0, 20.4), "dji_m100": (17.0, 4.715)}
_MOST_MASS_SHARE = 2.0  # of an aircraft's own


def with_presets(stated: Mapping[str, Any]) -> dict[str, Any]:
    fidelity = stated.get("fidelity", Settings.fidelity)
    flat = dict(FIDELITY[fidelity])
    for key in stated.keys() & _OF_3GPP.keys():
        flat |= _OF_3GPP[key]
    flat |= stated
    for (key, choice), presets in _WITH_A_CHOICE.items():
        flat = presets | flat if flat.get(key) == choice else flat
    if stated.keys() & _OF_A_CUSTOM_AIRCRAFT:
        flat.setdefault("vehicle.model", "custom")
    capacity_wh = flat.get("battery.capacity_wh", BatterySettings.capacity_wh)
    return {
        "battery.reserve_wh": round(RESERVE_SHARE * capacity_wh, 9),
        "sora.geography_m": max(SoraSettings.geography_m, least_geography_m(flat)),
        **_motion(flat),
        "vehicle.cornering": flat.get("export.autopilot", ExportSettings.autopilot),
        **_aircraft_limits(flat),
        **(_link_limits(flat) if fidelity == "field" else {}),
        **flat,
    }


def least_geography_m(flat: Mapping[str, Any]) -> float:
    """SORA asks for a flight geography of three times the aircraft's size, from side to side."""
    return round(1.5 * float(flat.get("vehicle.size_m", 0.0)), 9)


def _motion(flat: Mapping[str, Any]) -> dict[str, float]:
    of_autopilot = MOTIONS[flat.get("export.autopilot", ExportSettings.autopilot)]
    motion = dict(MOTIONS.get(flat.get("vehicle.model", ""), of_autopilot))
    if flat.get("terrain.file"):  # above home, an autopilot may touch down at its rate of descent
        motion["descent_mps"] = min(motion["descent_mps"], of_autopilot["descent_mps"])
    return {
        f"vehicle.{name}": value
        for name, value in motion.items()
        if flat.get("vehicle.motion") == "autopilot" or name not in _OF_INSTANT_MOTION
    }


def _aircraft_limits(flat: Mapping[str, Any]) -> dict[str, float | None]:
    model = flat.get("vehicle.model", VehicleSettings.model)
    airspeed_mps, mass_kg = _LIMITS.get(model, (None, None))
    if own_kg := flat.get("vehicle.mass_kg") or flat.get("vehicle.weight_n", 0.0) / GRAVITY_MPS2:
        mass_kg = round(_MOST_MASS_SHARE * own_kg, 3)
    return {"vehicle.max_airspeed_mps": airspeed_mps, "vehicle.max_mass_kg": mass_kg}


def _link_limits(flat: Mapping[str, Any]) -> dict[str, float]:
    """Where one of the two is stated, the other follows it."""
    timeout_s = flat.get("export.link_timeout_s")
    outage_s = flat.get("limits.outage_s", OUTAGE_S if timeout_s is None else within_s(timeout_s))
    return {
        "limits.outage_s": outage_s,
        "export.link_timeout_s": round(outage_s + FAILSAFE_LEAD_S, 9),
    }
