"""The link along the route: SINR above, and the serving cell below."""

from itertools import pairwise

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from ...route.measure import Measurement
from . import style

_CHARACTERS_ACROSS = 150  # about as many as fit the strip's width


def draw_sinr(axes: Axes, lines: list[Measurement], threshold_db: float | None) -> None:
    flown_m = 0.0
    for line in lines:
        trace = line.trace
        if trace.sinr_db is not None:
            middles_m = flown_m + np.cumsum(trace.lengths_m) - trace.lengths_m / 2
            axes.plot(middles_m, trace.sinr_db, color=style.LINK, linewidth=1.1)
        for cell, from_m, to_m in _runs(line, flown_m):
            if cell == 0:
                axes.axvspan(from_m, to_m, color=style.OUTAGE, alpha=0.2, linewidth=0)
        if flown_m:
            axes.axvline(flown_m, color=style.WAY_HOME, linewidth=1.2)
        flown_m += line.length_m
    if threshold_db is not None:
        axes.axhline(
            threshold_db, color=style.OUTAGE, linewidth=0.9, linestyle="--", label="threshold"
        )
        axes.legend(
            loc="lower right", bbox_to_anchor=(1, 1), borderpad=0, borderaxespad=0.1, fontsize=8
        )
    axes.set(ylabel="SINR (dB)", xlim=(0, max(flown_m, 1)))
    axes.tick_params(labelbottom=False)
    axes.grid(axis="y", linewidth=0.4, alpha=0.5)


def draw_cells(axes: Axes, lines: list[Measurement]) -> None:
    total_m, flown_m = max(sum(line.length_m for line in lines), 1), 0.0
    palette = colormaps["Pastel2"]
    order: dict[int, int] = {}
    for line in lines:
        for cell, from_m, to_m in _runs(line, flown_m):
            colour = palette(order.setdefault(cell, len(order)) % 7) if cell else style.OUTAGE
            axes.axvspan(
                from_m, to_m, facecolor=colour, edgecolor="white", linewidth=0.5 * bool(cell)
            )
            name = line.gauge.signal.cell_name(cell) if cell else ""
            if 0 < len(name) < _CHARACTERS_ACROSS * (to_m - from_m) / total_m:
                axes.text((from_m + to_m) / 2, 0.47, name, ha="center", va="center", fontsize=7)
        flown_m += line.length_m
    axes.set(xlabel="distance along the route (m)", xlim=(0, total_m), ylim=(0, 1), yticks=[])
    axes.set_ylabel("cell", rotation=0, ha="right", va="center")


def _runs(line: Measurement, offset_m: float) -> list[tuple[int, float, float]]:
    edges_m = offset_m + np.concatenate([[0], np.cumsum(line.trace.lengths_m)])
    starts = [*line.run_starts.tolist(), len(line.trace.serving)]
    return [(int(line.trace.serving[a]), edges_m[a], edges_m[b]) for a, b in pairwise(starts)]
