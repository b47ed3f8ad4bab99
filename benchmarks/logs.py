"""The radio model and the learned SINR against real flights, and a million samples."""

import resource
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from cargouav_planner import Planner, Scenario
from cargouav_planner.formats.logs import read_logs
from cargouav_planner.radio.learning.learned import LearnedField
from cargouav_planner.radio.model import antenna
from cargouav_planner.radio.model.channel import CHANNELS
from cargouav_planner.radio.model.link import Link
from cargouav_planner.runtime.stop import StopToken

from .table import Table
from .workloads import SHARED

LINK = SHARED / "data" / "link"
UKM, AERPAW = {"lat": 2.922147, "lon": 101.775464}, {"lat": 35.727451, "lon": -78.695974}
UKM_CELLS = (109, 110, 173)  # those of the one known mast
UKM_FILES = [LINK / f"ukm_{height_m}m.csv" for height_m in range(30, 151, 20)]
RADIO = Scenario.from_dict({"fidelity": "ideal"}).settings.radio


def logs_of(paths, origin):
    scenario = Scenario.from_dict({"fidelity": "ideal", "origin": origin})
    return read_logs(paths, scenario.settings, scenario.frame)[0]


def rms(errors_db):
    return float(np.sqrt(np.mean(np.square(errors_db))))


def left_out(table):
    logs, rows = logs_of(UKM_FILES, UKM), []
    for log in logs:
        others, has = [one for one in logs if one is not log], np.isfinite(log.sinr_db)
        found = LearnedField(others, StopToken()).at(log.points_m[has], StopToken())
        constant_db = np.nanmean(np.concatenate([one.sinr_db for one in others]))
        errors_db = log.sinr_db[has] - found.mean_db
        inside = np.abs(errors_db) <= 1.6449 * np.sqrt(found.variance_db2)
        rows.append((errors_db, inside, log.sinr_db[has] - constant_db))
    for what, chosen in (("all seven", rows), ("the five heights in between", rows[1:-1])):
        errors_db, inside, constant_db = map(np.concatenate, zip(*chosen, strict=True))
        table.add(
            f"UKM SINR, each flight left out: {what}",
            f"{rms(errors_db):.2f} dB, {inside.mean():.0%} inside; "
            f"a constant {rms(constant_db):.2f} dB",
            "3.0 dB, 85-95%",
            rms(errors_db) <= 3.0 and 0.85 <= inside.mean() <= 0.95,
        )


def from_one_flight(table):
    """Each flight is predicted from one other alone, where a map of logs alone has no hole."""
    nr_files = sorted(LINK.glob("aerpaw_nr_*.csv"))
    for name, logs in (("UKM", logs_of(UKM_FILES, UKM)), ("AERPAW NR", logs_of(nr_files, AERPAW))):
        inside, below = [], []
        for taught in logs:
            field = LearnedField([taught], StopToken())
            for log in (one for one in logs if one is not taught):
                found = field.at(log.points_m, StopToken())
                if (near := np.isfinite(log.sinr_db) & (found.weight >= 0.5)).any():
                    sds = (log.sinr_db - found.mean_db)[near] / np.sqrt(found.variance_db2[near])
                    inside.append(np.mean(np.abs(sds) <= 1.6449))
                    below.append(np.mean(sds < -1.6449))
        table.add(
            f"{name} SINR, from one other flight: {len(inside)} pairs",
            f"{min(inside):.0%} to {max(inside):.0%} inside, at most {max(below):.0%} below",
        )


def rsrp_sets():
    """Each set's links and logged RSRP."""
    read = {"delimiter": ",", "skip_header": 1}
    rows = np.vstack([np.genfromtxt(path, usecols=(1, 2, 3, 5, 6), **read) for path in UKM_FILES])
    rows = rows[np.isfinite(rows).all(axis=1) & np.isin(rows[:, 3], UKM_CELLS)]
    ground_m = np.hypot(*Scenario.from_dict({"origin": UKM}).frame.to_local(*rows.T[:2]))
    yield "UKM LTE", Link(rows[:, 2], 30.0, ground_m, 2.6), rows[:, 4]
    ground_m, above_m, rsrp_dbm = np.genfromtxt(LINK / "suburban_mit.csv", **read).T[[1, 3, 4]]
    yield "Suburban LTE", Link(above_m + 30, 30.0, ground_m, 2.6), rsrp_dbm
    for kind, carrier_ghz in (("lte", 2.1575), ("nr", 3.4)):
        logs = logs_of(sorted(LINK.glob(f"aerpaw_{kind}_*.csv")), AERPAW)
        rows = np.vstack([np.column_stack([log.points_m, log.rsrp_dbm]) for log in logs])
        x_m, y_m, z_m, rsrp_dbm = rows[np.isfinite(rows[:, 3])].T
        yield f"AERPAW {kind.upper()}", Link(z_m, 10.0, np.hypot(x_m, y_m), carrier_ghz), rsrp_dbm


def envelope_db(elevation_deg):
    """The main lobe, and beyond it the curve that touches every sidelobe."""
    steer = np.sin(np.radians(elevation_deg)) + np.sin(np.radians(RADIO.downtilt_deg))
    phase = np.pi * antenna.SPACING_WAVELENGTHS * np.abs(steer)
    outer_db = -10 * np.log10(RADIO.elements * np.sin(phase) ** 2 + 1e-12)
    main_db = antenna.array_gain_db(elevation_deg, RADIO.downtilt_deg, RADIO.elements)
    return np.where(phase < np.pi / 2 / RADIO.elements, main_db, outer_db)


def unfitted(table):
    stepped = CHANNELS[RADIO.environment]
    for name, link, rsrp_dbm in rsrp_sets():
        array = link.elevation_deg, RADIO.downtilt_deg, RADIO.elements
        element_dbi = antenna.element_gain_dbi(link.elevation_deg, 0.0)
        smooth_db = element_dbi - replace(stepped, smooth=True).mean_loss_db(link)
        models = {
            "field": smooth_db + antenna.array_gain_db(*array, 15),
            "ideal": element_dbi - stepped.mean_loss_db(link) + antenna.array_gain_db(*array),
            "envelope": smooth_db + envelope_db(link.elevation_deg),
            "free space": -20 * link.lg_slant,
            "a constant": 0.0,
        }
        errors_db = {model: np.std(rsrp_dbm - gain_db) for model, gain_db in models.items()}
        shown = ", ".join(f"{model} {error_db:.2f}" for model, error_db in errors_db.items())
        table.add(
            f"{name}, RMS in dB after one offset", shown, "field 7.2", errors_db["field"] <= 7.2
        )


def million(table):
    """Lanes 50 m apart over 10 x 10 km, with a sample every 2 m."""
    x_m, y_m = (one.ravel() for one in np.meshgrid(np.arange(0, 1e4, 2), np.arange(0, 1e4, 50)))
    noise_db = np.random.default_rng(0).normal(0, 2, len(x_m))
    rows = np.column_stack(
        [x_m, y_m, 100 + 0 * x_m, 6 * np.sin(x_m / 300) * np.cos(y_m / 200) + noise_db]
    )
    area = {"x_min_m": 0, "y_min_m": 0, "x_max_m": 1e4, "y_max_m": 1e4, "step_m": 20}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "city.csv"
        np.savetxt(path, rows, "%.1f", ",", header="x,y,altitude,sinr", comments="")
        started_s = time.perf_counter()
        given = {
            "fidelity": "ideal",
            "measurements.files": [str(path)],
            "area": area,
            "mission.altitude_m": 100,
        }
        Planner(Scenario.from_dict(given)).coverage()
        seconds = time.perf_counter() - started_s
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    measured = f"{seconds:.1f} s, {peak_mb:.0f} MB at the peak"
    table.add("A million samples read, and 500 x 500 tiles predicted", measured)


def main():
    table = Table()
    million(table)
    if LINK.is_dir():
        left_out(table)
        from_one_flight(table)
        unfitted(table)
    else:
        table.add("Real flights", "skipped: set CARGOUAV_SHARED to the folder of third-party data")
    return table.show()


if __name__ == "__main__":
    sys.exit(main())
