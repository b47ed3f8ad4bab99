"""Means with 95% confidence intervals. Layouts are the sample: their missions are related."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from scipy.special import stdtrit

from .trials import Row


def where(rows: Iterable[Row], **wanted: Any) -> list[Row]:
    return [row for row in rows if all(row[name] == value for name, value in wanted.items())]


def grouped(rows: Iterable[Row], names: Sequence[str]) -> dict[tuple[Any, ...], list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row[name] for name in names)].append(row)
    return dict(sorted(groups.items()))


def estimate(rows: Iterable[Row], name: str) -> tuple[float | None, float | None]:
    """The mean over the rows that have the figure, and half the width of its interval."""
    layouts = grouped((row for row in rows if row.get(name) is not None), ["layout"]).values()
    if not layouts:
        return None, None
    sums, counts = np.array(
        [(sum(row[name] for row in group), len(group)) for group in layouts], float
    ).T
    mean = float(sums.sum() / counts.sum())
    if len(sums) < 2:
        return mean, None
    # The standard error of a ratio, since layouts hold different numbers of routes.
    error = np.std(sums - mean * counts, ddof=1) / math.sqrt(len(sums)) / counts.mean()
    return mean, float(stdtrit(len(sums) - 1, 0.975) * error)


def tabulate(rows: Iterable[Row], by: Sequence[str], figures: Sequence[str]) -> list[Row]:
    """Missions with no route count in `missions`; means are over the routes."""
    table = []
    for key, group in grouped(rows, by).items():
        line = dict(zip(by, key, strict=True))
        line |= {"missions": len(group), "routes": sum(row["found"] for row in group)}
        for name in figures:
            line[name], line[f"{name}_ci95"] = estimate(group, name)
        table.append(line)
    return table


def paired(rows: Iterable[Row], vary: str, first: Any, second: Any, name: str) -> list[Row]:
    """The change in a figure from `first` to `second`, on missions that have a route under both."""
    same = [
        key
        for key in (
            "sectors",
            "environment",
            "layout",
            "altitude_m",
            "threshold_db",
            "cap",
            "method",
        )
        if key != vary
    ]
    changes = []
    for group in grouped(rows, same).values():
        values = {row[vary]: row.get(name) for row in group}
        if (before := values.get(first)) is not None and (after := values.get(second)) is not None:
            changes.append(
                {
                    **group[0],
                    "change": after - before,
                    "share": after / before - 1 if before else None,
                }
            )
    return changes
