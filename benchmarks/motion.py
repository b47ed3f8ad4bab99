"""Does autopilot motion predict real flights? Run `python -m benchmarks.motion`.

The flights are read from the folder that CARGOUAV_SHARED names.
"""

import csv
import json
import sys
from typing import NamedTuple

import numpy as np

from cargouav_planner import Layout, Planner, Scenario
from cargouav_planner.radio.model.network import Network

from .table import Table
from .workloads import SHARED

SIMULATED = {"one_way": ".waypoints", "round_trip": ".waypoints", "tight": ".plan"}
LAST_FITTED_DAY = "2019-06-25"
PAUSES_S = np.arange(0.0, 3.1, 0.5)
STEP_S = 0.02


class Flown(NamedTuple):
    cruise_s: float
    air_s: float | None  # None where the log ends in the air
    longest_outage_s: float


def measured(scenario, times_s, points_m):
    """One flight of a track, on the plain radio formulas and with counting of its own."""
    ticks_s = np.arange(times_s[0], times_s[-1], STEP_S)
    x_m, y_m, z_m = (np.interp(ticks_s, times_s, along) for along in points_m.T)
    away = np.hypot(x_m - x_m[0], y_m - y_m[0]) > 1
    short = np.hypot(x_m - x_m[-1], y_m - y_m[-1]) > 1
    radio, high = scenario.settings.radio, z_m > scenario.settings.limits.link_above_m
    _, sinr_db = Network(scenario.layout, radio).best_cell(x_m[high], y_m[high], z_m[high])
    longest_s = clock_s = covered_s = 0.0
    for in_hole in sinr_db < radio.threshold_db:
        covered_s = 0.0 if in_hole else covered_s + STEP_S
        clock_s = clock_s + STEP_S if in_hole or (clock_s and covered_s <= radio.reconnect_s) else 0
        longest_s = max(longest_s, clock_s)
    air_s = times_s[-1] - times_s[0] if z_m[-1] < 1 else None
    return Flown(STEP_S * np.count_nonzero(away & short), air_s, longest_s)


def flights(scenario, times_s, lat, lon, z_m):
    """Each spell more than 10 cm above the ground."""
    points_m = np.column_stack([*scenario.frame.to_local(lat, lon), z_m])
    edges = np.flatnonzero(np.diff(z_m > 0.1, prepend=False, append=False)).reshape(-1, 2)
    spells = [slice(*edge) for edge in edges if z_m[slice(*edge)].max() > 15]
    return [measured(scenario, times_s[spell], points_m[spell]) for spell in spells]


def compare(table, name, predicted, flown):
    error = predicted.duration_s / flown.cruise_s - 1
    figures = f"{predicted.duration_s:.1f} s against {flown.cruise_s:.1f}"
    table.add(f"{name}: cruise", figures, "2%", abs(error) <= 0.02)
    if flown.air_s is not None:
        error = predicted.flight_s / flown.air_s - 1
        figures = f"{predicted.flight_s:.1f} s against {flown.air_s:.1f}"
        table.add(f"{name}: in the air", figures, "5%", abs(error) <= 0.05)
    over_s = predicted.longest_outage_s - flown.longest_outage_s
    figures = f"{predicted.longest_outage_s:.1f} s against {flown.longest_outage_s:.1f}"
    table.add(f"{name}: longest outage", figures, "-0.5 to +1.5 s", -0.5 <= over_s <= 1.5)


def simulator(table):
    folder = SHARED / "data/sitl"
    settings = {"fidelity": "ideal", "vehicle.motion": "autopilot", "export.autopilot": "ardupilot"}
    settings["mission.payload_kg"] = 0  # the simulator carried none
    scenario = Scenario.load(folder / "town.yaml", settings)
    for name, kind in SIMULATED.items():
        result = Planner(scenario).check(folder / f"{name}{kind}")
        track = np.loadtxt(folder / f"{name}_track.csv", delimiter=",", skiprows=1).T
        for leg, flown in zip(result.legs or [result], flights(scenario, *track), strict=True):
            compare(table, f"{name}, {leg.name}" if result.legs else name, leg, flown)


def energy_errors(rows, vehicle=None):
    """Of whole Matrice 100 flights, as shares of the energy measured at the battery."""
    settings = {"vehicle": {"motion": "autopilot", "model": "dji_m100", **(vehicle or {})}}
    aircraft = Scenario.from_dict(
        {**settings, "fidelity": "ideal", "radio.cells": "site"}, layout=Layout([0], [0])
    )
    errors = []
    for row in rows:
        mission = {"payload_kg": float(row["payload"]) / 1000, "altitude_m": float(row["altitude"])}
        flight = {"speed_mps": float(row["speed"])}
        planner = Planner(aircraft.replace({"mission": mission, "vehicle": flight}))
        result = planner.check(json.loads(row["waypoints_m"]))
        errors.append(result.energy_kj / float(row["energy_kj"]) - 1)
    return np.array(errors)


def deliveries():
    """Those of the days that `vehicle.pause_s` is fitted on, and those of the later days."""
    rows = list(csv.DictReader((SHARED / "data/power/m100_flights.csv").read_text().splitlines()))
    fitted = [row for row in rows if row["date"] <= LAST_FITTED_DAY]
    return fitted, [row for row in rows if row not in fitted]


def energy(table):
    fitted, held_out = deliveries()
    squares = [np.mean(energy_errors(fitted, {"pause_s": pause_s}) ** 2) for pause_s in PAUSES_S]
    table.add(f"Best pause for {len(fitted)} flights", f"{PAUSES_S[np.argmin(squares)]:g} s")
    errors = energy_errors(held_out)
    figures = (
        f"mean {np.abs(errors).mean():.1%}, bias {errors.mean():+.1%}; "
        f"from {errors.min():+.1%} to {errors.max():+.1%}"
    )
    table.add(
        f"Energy of {len(held_out)} later flights", figures, "4%", np.abs(errors).mean() < 0.04
    )


def main():
    table = Table()
    if not (SHARED / "data").is_dir():
        print("The recorded flights are absent; set CARGOUAV_SHARED to their folder.")
        return 1
    simulator(table)
    energy(table)
    return table.show()


if __name__ == "__main__":
    sys.exit(main())
