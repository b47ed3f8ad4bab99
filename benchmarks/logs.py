"""The radio model and what logs teach, against real flights; and a million samples."""

import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from cargouav_planner import Layout, Planner, Scenario
from cargouav_planner.formats.logs import read_logs
from cargouav_planner.radio.learning.learned import LearnedField
from cargouav_planner.radio.model.network import Network
from cargouav_planner.runtime.stop import StopToken

from .table import Table
from .workloads import SHARED

LINK = SHARED / "data" / "link"
UKM, AERPAW = {"lat": 2.922147, "lon": 101.775464}, {"lat": 35.727451, "lon": -78.695974}
CHANGZHOU = {"lat": 31.71182, "lon": 119.84746}
UKM_CELLS = (109, 110, 173)  # those of the one known mast
UKM_FILES = [LINK / f"ukm_{height_m}m.csv" for height_m in range(30, 151, 20)]
CHANGZHOU_FILES = [LINK / f"changzhou_722_100_L{load}.csv" for load in (0, 50)]
ARRAY = {"radio": {"pattern": "array", "environment": "uma"}}  # with filled nulls and smooth bands
RESOURCE_ELEMENTS_DB = 10 * np.log10(1200)  # RSRP is the power in one of those of 20 MHz
BUSY_M = 50  # a stretch is busy this near a likely handoff


def logs_of(paths, origin):
    scenario = Scenario.from_dict({"origin": origin})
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
    """Each set's mast height and carrier, and its samples' distances, heights and RSRP."""
    read = {"delimiter": ",", "skip_header": 1}
    rows = np.vstack([np.genfromtxt(path, usecols=(1, 2, 3, 5, 6), **read) for path in UKM_FILES])
    rows = rows[np.isfinite(rows).all(axis=1) & np.isin(rows[:, 3], UKM_CELLS)]
    ground_m = np.hypot(*Scenario.from_dict({"origin": UKM}).frame.to_local(*rows.T[:2]))
    yield "UKM LTE", 30, 2600, ground_m, rows[:, 2], rows[:, 4]
    ground_m, above_m, rsrp_dbm = np.genfromtxt(LINK / "suburban_mit.csv", **read).T[[1, 3, 4]]
    yield "Suburban LTE", 30, 2600, ground_m, above_m + 30, rsrp_dbm
    for kind, carrier_mhz in (("lte", 2157.5), ("nr", 3400)):
        logs = logs_of(sorted(LINK.glob(f"aerpaw_{kind}_*.csv")), AERPAW)
        rows = np.vstack([np.column_stack([log.points_m, log.rsrp_dbm]) for log in logs])
        x_m, y_m, z_m, rsrp_dbm = rows[np.isfinite(rows[:, 3])].T
        yield f"AERPAW {kind.upper()}", 10, carrier_mhz, np.hypot(x_m, y_m), z_m, rsrp_dbm


def unfitted(table):
    """No azimuth is known, so each antenna faces the aircraft."""
    nearer = []
    for name, mast_m, carrier_mhz, ground_m, z_m, rsrp_dbm in rsrp_sets():
        layout = Layout([0], [0], azimuth_deg=90, height_m=mast_m, carrier_mhz=carrier_mhz)
        points_m = np.column_stack([ground_m, 0 * z_m, z_m])
        models = {
            model: Network(layout, Scenario.from_dict(settings).settings.radio).strongest_dbm(
                points_m
            )
            for model, settings in (
                ("field", {}),
                ("the array", ARRAY),
                ("ideal", {"fidelity": "ideal"}),
            )
        }
        models |= {
            "free space": -20 * np.log10(np.hypot(ground_m, z_m - mast_m)),
            "a constant": 0.0,
        }
        errors_db = {model: np.std(rsrp_dbm - power_dbm) for model, power_dbm in models.items()}
        shown = ", ".join(f"{model} {error_db:.2f}" for model, error_db in errors_db.items())
        over_db = np.mean(models["field"] - RESOURCE_ELEMENTS_DB - rsrp_dbm)
        table.add(
            f"{name}, RMS in dB after one offset",
            f"{shown}; the defaults are {over_db:.0f} dB too strong",
            "under the array's",
            errors_db["field"] < errors_db["the array"],
        )
        nearer.append(errors_db["field"] < errors_db["free space"])
    table.add(
        "Sets on which field is nearer than free space", str(sum(nearer)), "3", sum(nearer) >= 3
    )


def changzhou(table):
    """Each flight is predicted from the other alone, with no towers."""
    for taught, other in (CHANGZHOU_FILES, CHANGZHOU_FILES[::-1]):
        settings = {"origin": CHANGZHOU, "measurements.files": taught, "battery.capacity_wh": 5000}
        planner, name = (
            Planner(Scenario.from_dict(settings)),
            f"{other.stem} from {taught.stem[-3:].strip('_')}",
        )
        (flight,) = planner.compare(other).to_dict()["flights"]
        logged, predicted = flight["handoffs"]["logged"], flight["handoffs"]["predicted"]
        met = abs(predicted / logged - 1) <= 0.2
        table.add(f"{name}: handoffs", f"{predicted:g} for {logged}", "within 20%", met)
        busy, rest, share = busy_rates_per_km(planner, logs_of([other], CHANGZHOU)[0])
        measured = f"{busy:.1f} a km on {share:.0%} of the track, against {rest:.1f}"
        table.add(f"{name}: busy stretches", measured, "3 times", busy >= 3 * rest)
        link = flight["link"]
        measured = f"{link['rms_db']:.2f} dB, {link['within_90']:.0%} inside"
        table.add(f"{name}: SINR", measured, "85-95%", 0.85 <= link["within_90"] <= 0.95)


def busy_rates_per_km(planner, log):
    """A log's own handoffs near the likely ones of its track and elsewhere, and the share near."""
    steps_m = np.linalg.norm(np.diff(log.points_m, axis=0), axis=1)
    events = planner.check(log.points_m[np.append(True, steps_m > 0)]).events
    likely_m = np.array([event.distance_m for event in events if event.kind == "handoff"])
    middles_m, changes = np.cumsum(steps_m) - steps_m / 2, np.diff(log.cells) != 0
    busy = np.abs(middles_m[:, None] - likely_m).min(axis=1) <= BUSY_M
    rates = (1000 * changes[part].sum() / steps_m[part].sum() for part in (busy, ~busy))
    return *rates, steps_m[busy].sum() / steps_m.sum()


def million(table):
    """Lanes 50 m apart over 10 x 10 km, with a sample every 2 m."""
    x_m, y_m = (one.ravel() for one in np.meshgrid(np.arange(0, 1e4, 2), np.arange(0, 1e4, 50)))
    noise_db = np.random.default_rng(0).normal(0, 2, len(x_m))
    sinr_db = 6 * np.sin(x_m / 300) * np.cos(y_m / 200) + noise_db
    lost = 100 * (np.hypot(x_m - 5000, y_m - 5000) < 300)
    rows = np.column_stack([x_m, y_m, 100 + 0 * x_m, sinr_db, x_m // 300, lost])
    area = {"x_min_m": 0, "y_min_m": 0, "x_max_m": 1e4, "y_max_m": 1e4, "step_m": 20}
    masts = Layout(*np.random.default_rng(0).uniform(0, 1e4, (2, 100)))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "city.csv"
        np.savetxt(path, rows, "%.1f", ",", header="x,y,altitude,sinr,pci,packet_loss", comments="")
        started_s = time.perf_counter()
        given = {
            "measurements.files": [str(path)],
            "area": area,
            "mission.altitude_m": 100,
        }
        Planner(Scenario.from_dict(given, layout=masts)).coverage()
        seconds = time.perf_counter() - started_s
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    measured = f"{seconds:.1f} s, {peak_mb:.0f} MB at the peak"
    table.add(
        "A million samples read, and 500 x 500 tiles predicted among 100 masts",
        measured,
        "1,000 MB",
        peak_mb < 1000,
    )


def main():
    table = Table()
    million(table)
    if LINK.is_dir():
        left_out(table)
        from_one_flight(table)
        unfitted(table)
        changzhou(table)
    else:
        table.add("Real flights", "skipped: set CARGOUAV_SHARED to the folder of third-party data")
    return table.show()


if __name__ == "__main__":
    sys.exit(main())
