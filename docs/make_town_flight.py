"""Writes config/town_flight.csv: one simulated flight across the town, on which data stops once."""

from pathlib import Path

import numpy as np

from cargouav_planner import Scenario
from cargouav_planner.radio.simulation.draws import Course
from cargouav_planner.runtime.stop import StopToken

CONFIG = Path(__file__).parents[1] / "config"
SPEED_MPS, PIECES_A_ROW = 12, 6
STOPPED_M = (1150, 1450)  # along the straight line


def rows():
    scenario = Scenario.load(CONFIG / "town.yaml")
    (altitude_m,) = scenario.settings.mission.altitude_m
    ends_m = np.array([(*scenario.place_m(name), altitude_m) for name in ("start", "goal")])
    seconds = round(np.linalg.norm(ends_m[1] - ends_m[0]) / SPEED_MPS)
    points_m = np.linspace(*ends_m, seconds * PIECES_A_ROW + 1)
    link = scenario.world.source_at(altitude_m).link
    flight = link.sampler(Course.through(points_m), StopToken()).draw((1,), 1, StopToken())
    cells = [flight.handoffs["from_cell"][0], *flight.handoffs["to_cell"]]
    random = np.random.default_rng(0)
    for time_s, piece in enumerate(range(0, len(points_m), PIECES_A_ROW)):
        cell = link.cell_name(cells[np.searchsorted(flight.handoffs["piece"], piece, "right")])
        stopped = STOPPED_M[0] < time_s * SPEED_MPS < STOPPED_M[1]
        trip = "timeout" if stopped else random.integers(45, 110)
        x_m, y_m, z_m = points_m[piece]
        yield f"{time_s},{x_m:.0f},{y_m:.0f},{z_m:.0f},{cell},{flight.sinr_db[piece, 0]:.1f},{trip}"


if __name__ == "__main__":
    (CONFIG / "town_flight.csv").write_text(
        "\n".join(["time_s,x,y,agl,cell,sinr,rtt_ms", *rows(), ""])
    )
