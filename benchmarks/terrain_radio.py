"""Radio over terrain, round Nice. Run `python -m benchmarks.terrain_radio`.

Times are CPU seconds of all threads, as medians of runs that take turns.
"""

import sys
import time

import numpy as np

from cargouav_planner import Scenario
from cargouav_planner.radio.cache import MAPS
from cargouav_planner.radio.layout import Layout
from cargouav_planner.radio.model.network import Network
from cargouav_planner.radio.simulation.draws import Course
from cargouav_planner.radio.simulation.uncertainty import Uncertainty
from cargouav_planner.radio.source import source_at
from cargouav_planner.runtime.stop import StopToken
from cargouav_planner.settings.schema import UncertaintySettings
from cargouav_planner.world.grid import Grid
from cargouav_planner.world.terrain import placed_m

from .table import Table
from .workloads import SHARED

GROUND = SHARED / "data/terrain/N43E007.hgt.zip"
NICE = {
    "origin": {"lat": 43.745, "lon": 7.26},
    "terrain.file": str(GROUND),
    "layout.file": str(SHARED / "data/towers/arcep_nice_orange_4g.csv"),
}
RADIOS = {
    "ideal": {"fidelity": "ideal"},
    "field, 800 MHz": {
        "fidelity": "field",
        "radio.carrier_mhz": 800,
    },
}
CITY = Grid((-5000.0, -5000.0), 20.0, (500, 500))
ALTITUDE_M = 100.0
RUNS = 3
COMPARED = 600  # points; the plain twin is slow
TOKEN = StopToken()


def cpu(work, *arguments):
    started_s = time.process_time()
    value = work(*arguments)
    return time.process_time() - started_s, value


def source(layout, radio, terrain):
    certain = Uncertainty(UncertaintySettings())
    return source_at(layout, radio, certain, ALTITUDE_M, terrain=terrain)


def new_map(layout, radio, terrain, grid):
    MAPS.clear()
    return source(layout, radio, terrain).coverage(grid, TOKEN)


def errors(found_db, plain_db, threshold_db):
    usual_db, worst_db = np.percentile(np.abs(found_db - plain_db), (95, 100))
    flipped = np.mean((found_db >= threshold_db) != (plain_db >= threshold_db))
    text = f"{usual_db:.2f} dB at the 95th percentile, {worst_db:.1f} at worst; {flipped:.1%} flip"
    return usual_db, text


def heatmap(table, name, layout, radio, terrain):
    first_s, coverage = cpu(new_map, layout, radio, terrain, CITY)
    runs_s = [
        [cpu(new_map, layout, radio, ground, CITY)[0] for ground in (None, terrain)]
        for _ in range(RUNS)
    ]
    flat_s, hilly_s = np.median(runs_s, axis=0)
    measured = (
        f"{hilly_s / flat_s:.1f} times: {hilly_s:.2f} s with its tables, against {flat_s:.2f} s; "
        f"{first_s:.2f} s the first time, with any reading and compiling"
    )
    table.add(f"Heatmap against flat, {name}", measured, "10 times", hilly_s <= 10 * flat_s)
    tiles = np.random.default_rng(1).choice(CITY.tiles, COMPARED, replace=False)
    _, plain_db = Network(layout, radio, terrain).best_cell(*CITY.centres_m(tiles), ALTITUDE_M)
    usual_db, text = errors(coverage.sinr_db.ravel()[tiles], plain_db, radio.threshold_db)
    table.add(f"Heatmap against the twin, {name}", text, "0.3 dB", usual_db <= 0.3)


def route(table, name, layout, radio, terrain):
    """5 km in sloping legs of 100 m, 50 to 120 m above the ground."""
    random, model = np.random.default_rng(2), source(layout, radio, terrain)
    track_m = np.linspace((-1500, -2000), (1500, 2000), 51)
    corners_m = placed_m(terrain, np.column_stack([track_m, random.uniform(50, 120, 51)]))
    runs = [cpu(model.sample, corners_m[:-1], corners_m[1:], TOKEN, terrain) for _ in range(RUNS)]
    samples, judged_s = runs[0][1], np.median([seconds for seconds, _ in runs])
    some = np.sort(random.choice(len(samples.points_m), COMPARED, replace=False))
    _, plain_db = Network(layout, radio, terrain).best_cell(*samples.points_m[some].T)
    _, text = errors(samples.sinr_db[some], plain_db, radio.threshold_db)
    table.add(f"A route judged, against the twin, {name}", f"{judged_s:.2f} s; {text}")
    course = Course(samples.points_m, samples.lengths_m / 12)
    ready_s, sampler = cpu(model.link.sampler, course, TOKEN)
    drawn_db = sampler.draw((0,), 1, TOKEN).sinr_db[:, 0]
    _, text = errors(drawn_db, samples.sinr_db, radio.threshold_db)
    table.add(f"A draw with no errors, against that, {name}", f"{ready_s:.2f} s to prepare; {text}")


def main():
    if not GROUND.exists():
        print("Skipped: there is no elevation file for Nice. Set CARGOUAV_SHARED to its folder.")
        return 0
    table = Table()
    uniform = Layout(*np.random.default_rng(0).uniform(-5000, 5000, (2, 100)))
    for name, settings in RADIOS.items():
        world = Scenario.from_dict({**NICE, **settings}).world
        ground = world.settings.radio, world.terrain
        heatmap(table, f"100 masts, {name}", uniform, *ground)
        heatmap(table, f"119 real sites, {name}", world.layout, *ground)
        route(table, name, world.layout, *ground)
    return table.show()


if __name__ == "__main__":
    sys.exit(main())
