"""The link along the route: SINR above, and the serving cell below."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from ...evaluation.path import EvaluatedPath
from . import style

_CHARACTERS_ACROSS = 150  # about as many as fit the strip's width


def draw_sinr(axes: Axes, paths: Sequence[EvaluatedPath], threshold_db: float | None) -> None:
    flown_m = 0.0
    for path in paths:
        samples = path.samples
        if samples.sinr_db is not None:
            middles_m = flown_m + np.cumsum(samples.lengths_m) - samples.lengths_m / 2
            axes.plot(middles_m, samples.sinr_db, color=style.LINK, linewidth=1.1)
        for cell, from_m, to_m in _runs(path, flown_m):
            if cell == 0:
                axes.axvspan(from_m, to_m, color=style.OUTAGE, alpha=0.2, linewidth=0)
        if flown_m:
            axes.axvline(flown_m, color=style.WAY_HOME, linewidth=1.2)
        flown_m += path.length_m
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


def draw_cells(axes: Axes, paths: Sequence[EvaluatedPath]) -> None:
    total_m, flown_m = max(sum(path.length_m for path in paths), 1), 0.0
    palette = colormaps["Pastel2"]
    order: dict[int, int] = {}
    for path in paths:
        for cell, from_m, to_m in _runs(path, flown_m):
            colour = palette(order.setdefault(cell, len(order)) % 7) if cell else style.OUTAGE
            axes.axvspan(
                from_m, to_m, facecolor=colour, edgecolor="white", linewidth=0.5 * bool(cell)
            )
            name = path.samples.cell_name(cell) if cell else ""
            if 0 < len(name) < _CHARACTERS_ACROSS * (to_m - from_m) / total_m:
                axes.text((from_m + to_m) / 2, 0.47, name, ha="center", va="center", fontsize=7)
        flown_m += path.length_m
    axes.set(xlabel="distance along the route (m)", xlim=(0, total_m), ylim=(0, 1), yticks=[])
    axes.set_ylabel("cell", rotation=0, ha="right", va="center")


def _runs(path: EvaluatedPath, offset_m: float) -> list[tuple[int, float, float]]:
    edges_m = offset_m + np.concatenate([[0], np.cumsum(path.samples.lengths_m)])
    starts = [*path.run_starts.tolist(), len(path.samples.serving)]
    return [(int(path.samples.serving[a]), edges_m[a], edges_m[b]) for a, b in pairwise(starts)]
