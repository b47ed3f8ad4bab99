"""The study's tables: each figure's numbers, the methods side by side, and the trends."""

from collections.abc import Iterator

import numpy as np

from .statistics import estimate, grouped, paired, tabulate, where
from .trials import CAPS, METHODS, OURS, READINGS, Row


def with_grid_handoffs(rows: list[Row]) -> list[Row]:
    """The planner's rows, each with the grid search's handoffs on the same mission."""
    merged = []
    for group in grouped(
        rows, ["part", "sectors", "environment", "layout", "altitude_m", "threshold_db", "cap"]
    ).values():
        by_method = {row["method"]: row for row in group}
        merged.append(
            {
                **by_method[OURS],
                "grid_handoffs": by_method["exact grid search"].get("grid_handoffs"),
            }
        )
    return merged


def curves(ours: list[Row]) -> dict[str, list[Row]]:
    altitudes = where(ours, part="altitudes")
    stated = where(altitudes, threshold_db=0.0)
    handoffs = ["handoffs", "grid_handoffs", "reconnects", "found"]
    holes = tabulate(
        where(altitudes, cap=CAPS[0]), ["sectors", "threshold_db", "altitude_m"], ["holes"]
    )
    return {
        "1_coverage": [{k: v for k, v in line.items() if k != "routes"} for line in holes],
        "3_battery": tabulate(stated, ["sectors", "cap", "altitude_m"], ["battery_used", "found"]),
        "4_handoffs_by_altitude": tabulate(stated, ["sectors", "cap", "altitude_m"], handoffs),
        "5_handoffs_by_cap": tabulate(altitudes, ["sectors", "threshold_db", "cap"], handoffs),
        "6_environments": tabulate(
            where(ours, part="environments"),
            ["sectors", "environment", "cap"],
            ["battery_used", "holes", "found"],
        ),
    }


def comparison(rows: list[Row]) -> list[Row]:
    """Figures are paired with the planner's, since the methods solve different missions."""
    compared = where(rows, compared=True)
    table = []
    for sectors in READINGS:
        group = where(compared, sectors=sectors)
        for method in METHODS:
            own = where(group, method=method)
            (line,) = tabulate(own, ["sectors", "method"], ["outage_ratio"])
            line["routes_that_hold_when_flown"] = sum(bool(row.get("holds")) for row in own)
            line["undecided"] = sum(bool(row.get("undecided")) for row in own)
            line["worst_over_cap"] = max(
                (r["outage_ratio"] - r["cap"] for r in own if r["found"]), default=None
            )
            for title, base, name, figure in (
                ("cost_over_planner", OURS, "cost", "share"),
                ("handoffs_over_planner", OURS, "handoffs", "change"),
                ("grid_cost_over_exact", "exact grid search", "grid_cost", "share"),
            ):
                line[title], line[f"{title}_ci95"] = estimate(
                    paired(group, "method", base, method, name), figure
                )
            table.append(line)
    return table


def timings(rows: list[Row]) -> list[Row]:
    table = []
    for (method, found), group in grouped(where(rows, compared=True), ["method", "found"]).items():
        median_ms, high_ms = (
            np.percentile([1000 * row["seconds"] for row in group], (50, 95)).round(2).tolist()
        )
        table.append(
            {
                "method": method,
                "found": found,
                "missions": len(group),
                "median_ms": median_ms,
                "p95_ms": high_ms,
            }
        )
    return table


def claims(ours: list[Row]) -> Iterator[Row]:
    """Each trend that the paper reports, as a paired change."""
    altitudes, environments = where(ours, part="altitudes"), where(ours, part="environments")
    at = {db: where(altitudes, threshold_db=db) for db in (0.0, -3.0, -5.0)}
    tests = (
        (
            "length, cap 50% to 20%",
            where(at[0], altitude_m=200.0),
            "cap",
            0.5,
            0.2,
            "length_m",
            "share",
        ),
        ("battery, cap 50% to 20%", at[0], "cap", 0.5, 0.2, "battery_used", "share"),
        ("battery, 50 m to 300 m", at[0], "altitude_m", 50.0, 300.0, "battery_used", "share"),
        (
            "grid handoffs, 100 m to 300 m",
            at[0],
            "altitude_m",
            100.0,
            300.0,
            "grid_handoffs",
            "change",
        ),
        (
            "handoffs at -3 dB, 100 m to 300 m",
            at[-3],
            "altitude_m",
            100.0,
            300.0,
            "handoffs",
            "change",
        ),
        ("handoffs at 0 dB, cap 50% to 10%", at[0], "cap", 0.5, 0.1, "handoffs", "change"),
        (
            "grid handoffs at 0 dB, cap 50% to 10%",
            at[0],
            "cap",
            0.5,
            0.1,
            "grid_handoffs",
            "change",
        ),
        ("handoffs at -3 dB, cap 50% to 10%", at[-3], "cap", 0.5, 0.1, "handoffs", "change"),
        ("handoffs at -5 dB, cap 50% to 0%", at[-5], "cap", 0.5, 0.0, "handoffs", "change"),
        ("handoffs, 0 dB to -5 dB", altitudes, "threshold_db", 0.0, -5.0, "handoffs", "change"),
        (
            "battery by environment, cap 20% to 80%",
            environments,
            "cap",
            0.2,
            0.8,
            "battery_used",
            "share",
        ),
        ("battery, UMa to RMa", environments, "environment", "uma", "rma", "battery_used", "share"),
        ("battery, UMa to UMi", environments, "environment", "uma", "umi", "battery_used", "share"),
    )
    for what, rows, vary, first, second, name, kind in tests:
        for sectors in READINGS:
            pairs = paired(where(rows, sectors=sectors), vary, first, second, name)
            mean, half_width = estimate(pairs, kind)
            yield {
                "trend": what,
                "sectors": sectors,
                "pairs": len(pairs),
                "kind": kind,
                "mean": mean,
                "ci95": half_width,
            }
