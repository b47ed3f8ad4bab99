"""Whether routes get better as their own flights are logged, in a world with fixed shadowing.

Run `python -m benchmarks.learning [WORLDS]`.
"""

import sys
import tempfile
from itertools import product
from pathlib import Path

import numpy as np
import shapely
from joblib import Parallel, delayed
from scipy.ndimage import map_coordinates

from cargouav_planner import Layout, Planner, Scenario

from .plain_risk import PlainModel
from .table import Table
from .workloads import ends, square

SIDE_M, FIELD_STEP_M, SPEED_MPS, ALTITUDE_M = 2000, 10, 12, 100
FIXED_SHARE = 0.8  # of the shadowing's variance; the rest changes from flight to flight
MISSIONS, ROUNDS, DRAWS = 6, 5, 100
WEIGHTS = (1, 10)  # of a handoff; the first is the default


class HiddenWorld:
    """The planner is given the masts and the logs, and never this shadowing."""

    def __init__(self, seed):
        self._random = random = np.random.default_rng(seed)
        masts_m, aims_deg = random.uniform(0, SIDE_M, (2, 10)), random.uniform(0, 120, 10)
        settings = {"area": square(0, SIDE_M), "mission.altitude_m": ALTITUDE_M}
        settings |= {
            "vehicle.speed_mps": SPEED_MPS,
            "uncertainty": {"tilt_deg": 0, "azimuth_deg": 0},
        }
        settings |= {"limits": {"outage_ratio": 1, "outage_s": 3000}, "radio.threshold_db": -8}
        self.scenario = Scenario.from_dict(
            settings, layout=Layout(*masts_m, first_azimuth_deg=aims_deg)
        )
        self._model = PlainModel(self.scenario)
        # White noise, filtered to the spectrum of an exponential correlation.
        waves = 2 * np.pi * np.fft.fftfreq(2 * SIDE_M // FIELD_STEP_M, FIELD_STEP_M)
        gain = (1 + (waves**2 + waves[:, None] ** 2) * self._model.errors.correlation_m**2) ** -0.75
        white = random.standard_normal((len(self._model.sectors), *gain.shape))
        self._fields = np.fft.ifft2(np.fft.fft2(white) * gain).real / np.sqrt(np.mean(gain**2))
        sides_m = random.uniform(200, SIDE_M - 200, (MISSIONS, 2))
        turned = np.arange(MISSIONS) % 2 * 2 - 1
        self.missions = [
            ((100, one)[::turn], (SIDE_M - 100, other)[::turn])
            for (one, other), turn in zip(sides_m.tolist(), turned, strict=True)
        ]

    def fly(self, track_m, log=None):
        """The mean handoffs, outage in metres and length of many flights. One is logged."""
        line = shapely.LineString(np.array(track_m)[:, :2])
        places_m = shapely.get_coordinates(line.interpolate(np.arange(line.length)))
        fixed = [map_coordinates(one, places_m.T / FIELD_STEP_M, order=1) for one in self._fields]
        points_m = np.column_stack([places_m, np.full(len(places_m), ALTITUDE_M)])
        steps_s, shadows = np.full(len(points_m), 1 / SPEED_MPS), np.transpose(fixed).astype("f4")
        flights = self._model.along(points_m, steps_s, DRAWS, self._random, (FIXED_SHARE, shadows))
        sinr_db, cells, changes = map(np.array, zip(*flights, strict=True))
        linked = sinr_db >= self._model.radio.threshold_db
        if log is not None:
            rows = np.column_stack([np.cumsum(steps_s), points_m, cells[:, 0] + 1, sinr_db[:, 0]])
            header, formats = "time_s,x,y,agl,cell,sinr", "%.2f,%.1f,%.1f,%.0f,%d,%.1f"
            np.savetxt(log, rows[::SPEED_MPS], formats, header=header, comments="")
        return (changes & linked).sum() / DRAWS, (~linked).sum() / DRAWS, line.length


def curve(seed, weight):
    """The straight lines' figures, and then those of the plans after each number of rounds."""
    world, logs = HiddenWorld(seed), []
    rows = [np.sum([world.fly(mission) for mission in world.missions], axis=0)]
    with tempfile.TemporaryDirectory() as folder:
        for done in range(ROUNDS + 1):
            known = world.scenario.replace(
                {"weights.handoff": weight, "measurements.files": logs or None}
            )
            plans = [Planner(known.replace(ends(*mission))).plan() for mission in world.missions]
            new = [Path(folder) / f"{done}_{index}.csv" for index in range(MISSIONS)]
            rows.append(
                np.sum(
                    [world.fly(one.waypoints, log) for one, log in zip(plans, new, strict=True)], 0
                )
            )
            logs = logs + new
    return rows


def main(worlds=6):
    table, jobs = Table(), list(product(WEIGHTS, range(worlds)))
    found = np.array(Parallel(-1)(delayed(curve)(seed, weight) for weight, seed in jobs))
    for weight, totals in zip(
        WEIGHTS, found.reshape(len(WEIGHTS), worlds, -1, 3).sum(axis=1), strict=True
    ):
        handoffs, outage, length = (totals[1:] / totals[0]).T
        for what, shares, target, met in (
            ("handoffs", handoffs, "a third fewer", handoffs[-1] <= 2 / 3),
            ("outage", outage, "falling", outage[-1] < min(outage[0], 1)),
            ("length", length, "", True),
        ):
            measured = " ".join(f"{share:.2f}" for share in shares)
            table.add(
                f"Weight {weight}: {what} against the line, after 0 to {ROUNDS} rounds",
                measured,
                target,
                met,
            )
    return table.show()


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
