"""Defaults that follow other settings. A stated setting always beats its preset."""

from collections.abc import Mapping
from typing import Any

FIDELITY: dict[str, dict[str, Any]] = {
    "ideal": {},
    "field": {
        "vehicle.motion": "autopilot",
        "radio.null_floor_db": 15.0,
        "radio.height_bands": "smooth",
        "uncertainty.shadowing_db": 4.0,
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
LINK_TIMEOUTS_S = {"px4": 10.0, "ardupilot": 5.0}
_OF_INSTANT_MOTION = ("climb_mps", "descent_mps")  # it has defaults of its own for these


def with_presets(stated: Mapping[str, Any]) -> dict[str, Any]:
    flat = {**FIDELITY[stated.get("fidelity", "ideal")], **stated}
    autopilot = flat.get("export.autopilot", "px4")
    presets = {"export.link_timeout_s": LINK_TIMEOUTS_S[autopilot]}
    for name, value in MOTIONS.get(flat.get("vehicle.model", ""), MOTIONS[autopilot]).items():
        if flat.get("vehicle.motion") == "autopilot" or name not in _OF_INSTANT_MOTION:
            presets[f"vehicle.{name}"] = value
    return {**presets, **flat}
