"""Reading a country's tower export. Run `python -m benchmarks.streaming [ROWS]`."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from .table import Table

ROWS = 5_000_000
_HEADER = (
    "radio,mcc,net,area,cell,unit,lon,lat,range,samples,changeable,created,updated,averageSignal"
)
_TIMED = """
import csv, resource, sys, time
from cargouav_planner import Scenario
began = time.perf_counter()
{}
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3)
"""
_BARE = "for row in csv.reader(open(sys.argv[1], newline='')): pass"
_OURS = (
    "Scenario.from_dict({'origin': {'lat': 51, 'lon': 10}, "
    "'layout': {'file': sys.argv[1], 'mcc': 262, 'net': 1, 'technology': 'LTE'}})"
)


def write_export(path, rows):
    """Three operators and three technologies, spread evenly over a country of Germany's size."""
    random = np.random.default_rng(0)
    sites = random.uniform((6, 47.3), (15, 55), (rows // 12, 2))
    with path.open("w") as file:
        print(_HEADER, file=file)
        for _ in range(rows // 50_000):
            for site, kind in random.integers((len(sites), 9 * 256), size=(50_000, 2)).tolist():
                radio, (lon, lat) = ("GSM", "UMTS", "LTE")[kind % 3], sites[site].tolist()
                cell = f"{radio},262,{1 + site % 3},{site % 9000},{site * 256 + kind // 9},0"
                print(f"{cell},{lon:.6f},{lat:.6f},1000,12,1,1459692344,1667814822,0", file=file)


def main(rows=ROWS):
    with tempfile.TemporaryDirectory() as folder:
        write_export(path := Path(folder) / "country.csv", int(rows))
        commands = [[sys.executable, "-c", _TIMED.format(code), path] for code in (_BARE, _OURS)]
        runs = [
            [subprocess.check_output(command).split() for command in commands] for _ in range(3)
        ]
    (bare_s, _), (ours_s, peak_mb) = np.median(np.array(runs, float), axis=0)
    table = Table()
    table.add(
        f"{int(rows):,} rows, against a bare pass with csv",
        f"{ours_s / bare_s:.2f} times ({ours_s:.1f} s)",
        "2",
        ours_s <= 2 * bare_s,
    )
    table.add("Peak memory", f"{peak_mb:.0f} MB", "300 MB", peak_mb < 300)
    return table.show()


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
