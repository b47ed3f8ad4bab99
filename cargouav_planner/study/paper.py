"""Runs the paper's study, and writes each figure with its numbers."""

from pathlib import Path

from ..batch.journal import Journal
from ..batch.runner import run_tasks
from ..formats.text.files import write_whole
from ..formats.text.rows_csv import rows_csv_text
from ..reporting.plots import style
from . import charts, findings
from .statistics import where
from .trials import Row, Size, run_trial, trials

_HANDOFFS = ("handoffs", "grid_handoffs")
_TRENDS = {
    "3_battery": ("Battery against altitude at 0 dB", "altitude_m", "cap", ("battery_used",)),
    "4_handoffs_by_altitude": ("Handoffs against altitude at 0 dB", "altitude_m", "cap", _HANDOFFS),
    "5_handoffs_by_cap": (
        "Handoffs against the cap, at all altitudes",
        "cap",
        "threshold_db",
        _HANDOFFS,
    ),
    "6_environments": (
        "Battery against the cap at 100 m and 0 dB",
        "cap",
        "environment",
        ("battery_used",),
    ),
}


def run_study(folder: Path, seed: int, size: Size, scheduler: str | None) -> list[Row]:
    """Gives the comparison of the methods."""
    journal = Journal(folder / ".journal")
    rows = [
        row
        for part in run_tasks(run_trial, seed, str(seed), trials(size), journal, scheduler)
        for row in part
    ]
    ours = findings.with_grid_handoffs(rows)
    shown = where(ours, part="altitudes", layout=0, altitude_m=200.0, threshold_db=0.0)
    columns = (
        "sectors",
        "cap",
        "found",
        "length_m",
        "outage_ratio",
        "handoffs",
        "reconnects",
        "waypoints",
    )
    tables = {
        **findings.curves(ours),
        "2_routes": [{name: row.get(name) for name in columns} for row in shown],
        "methods": findings.comparison(rows),
        "trends": list(findings.claims(ours)),
        "timings": findings.timings(rows),
    }
    for name, table in tables.items():
        write_whole(folder / f"{name}.csv", rows_csv_text(table))
    with style.styled():
        figures = {"1_coverage": charts.coverage(seed), "2_routes": charts.routes(seed, shown)}
        figures |= {name: charts.trends(tables[name], *look) for name, look in _TRENDS.items()}
        for name, figure in figures.items():
            write_whole(folder / f"{name}.png", style.rendered(figure, "png"))
    return tables["methods"]
