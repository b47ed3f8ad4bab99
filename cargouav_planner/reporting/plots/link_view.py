"""The link along the route: SINR above, and the serving cell below."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.text import Text

from ...evaluation.path import EvaluatedPath
from ...runtime.arrays import Floats
from ...runtime.digits import rounded_up
from . import style


class _Within(Text):
    """A name that shows only if it fits its stretch of the strip."""

    def __init__(self, name: str, from_m: float, to_m: float) -> None:
        super().__init__((from_m + to_m) / 2, 0.47, name, ha="center", va="center", fontsize=7)
        self.set_in_layout(False)
        self._ends = np.array([(from_m, 0), (to_m, 0)])

    def draw(self, renderer: Any) -> None:
        room = np.ptp(self.get_transform().transform(self._ends)[:, 0])
        self.set_visible(True)
        self.set_visible(self.get_window_extent(renderer).width + 3 < room)
        super().draw(renderer)


def draw_sinr(axes: Axes, paths: Sequence[EvaluatedPath], threshold_db: float | None) -> None:
    flown_m = 0.0
    for path in paths:
        samples = path.samples
        if samples.sinr_db is not None:
            middles_m = flown_m + np.cumsum(samples.lengths_m) - samples.lengths_m / 2
            axes.plot(middles_m, samples.sinr_db, color=style.LINK, linewidth=1.1)
        if (band := path.band) is not None:
            label = None if flown_m else "9 flights in 10"
            edges = flown_m + band.distances_m, band.low_db, band.high_db
            axes.fill_between(*edges, color=style.LINK, alpha=0.2, linewidth=0, label=label)
        for cell, from_m, to_m in _runs(path, flown_m):
            if cell == 0:
                axes.axvspan(from_m, to_m, color=style.OUTAGE, alpha=0.2, linewidth=0)
        if flown_m:
            axes.axvline(flown_m, color=style.INK, linewidth=0.8)
        flown_m += path.length_m
    if threshold_db is not None:
        axes.axhline(
            threshold_db, color=style.OUTAGE, linewidth=0.9, linestyle="--", label="threshold"
        )
    if axes.get_legend_handles_labels()[0]:
        place: dict[str, Any] = {
            "loc": "lower right",
            "bbox_to_anchor": (1, 1),
            "borderaxespad": 0.1,
        }
        axes.legend(**place, borderpad=0, fontsize=8, ncols=2)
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
            if cell and to_m - from_m > total_m / 100:
                name = style.shortened(path.samples.cell_name(cell))
                axes.add_artist(_Within(name, from_m, to_m))
        flown_m += path.length_m
    axes.set(xlim=(0, total_m), ylim=(0, 1), yticks=[])
    axes.set_ylabel(
        "cell" if paths[0].likely is None else "likely\ncell", rotation=0, ha="right", va="center"
    )


def draw_modems(axes: Axes, paths: Sequence[EvaluatedPath], names: Sequence[str]) -> None:
    """A row for each, filled from below to the share of the flights on which it has no link."""
    legs, flown_m = [_modems_lost(path) for path in paths], 0.0
    top = max(rounded_up(max(lost.max(initial=0) for _, lost in legs), 1), 0.1)
    for edges_m, lost in legs:
        for row, shares in enumerate(lost, start=1):
            tops = row - 0.9 * shares / top
            axes.stairs(tops, flown_m + edges_m, baseline=row, fill=True, color=style.OUTAGE)
        flown_m += edges_m[-1]
    rows = np.arange(len(names))
    axes.hlines(rows[1:], 0, flown_m, colors="#8a949e", linewidth=0.5)
    axes.set(xlim=(0, max(flown_m, 1)), ylim=(len(names), 0))
    axes.set_yticks(rows + 0.5, [f"{style.shortened(name, 14)} down" for name in names], fontsize=8)
    if paths[0].modems_lost is not None:
        scale = f"0 to {top:.0%}\nof flights"
        axes.text(1.01, 0.5, scale, transform=axes.transAxes, va="center", fontsize=8)


def _modems_lost(path: EvaluatedPath) -> tuple[Floats, Floats]:
    """The edges of the pieces, and the shares as [modem, piece]."""
    if (lost := path.modems_lost) is not None:
        return np.linspace(0, path.length_m, lost.shape[1] + 1), lost
    edges_m = np.concatenate([[0], np.cumsum(path.samples.lengths_m)])
    return edges_m, np.asarray(path.samples.modems == 0, float)


def _runs(path: EvaluatedPath, offset_m: float) -> list[tuple[int, float, float]]:
    edges_m = offset_m + np.concatenate([[0], np.cumsum(path.samples.lengths_m)])
    starts = [*path.run_starts.tolist(), len(path.samples.serving)]
    return [(int(path.samples.serving[a]), edges_m[a], edges_m[b]) for a, b in pairwise(starts)]
