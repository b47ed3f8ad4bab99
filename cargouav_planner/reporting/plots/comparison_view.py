"""Logged against predicted: the signal, the handoffs and the outages, and a map of the errors."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...errors import InputError
from ...evaluation.replay import Replay
from ..comparison import SDS_IN_90, Comparison, LinkFit, Series
from . import style

_MOST_POINTS = 20_000
_LEGEND: dict[str, Any] = {
    "ncols": 3,
    "loc": "lower right",
    "bbox_to_anchor": (1, 1),
    "borderaxespad": 0,
}


def picture(comparison: Comparison, kind: str) -> bytes:
    link, flights = comparison.link, comparison.flights
    shown = [
        (one.modem, one.series)
        for one in flights
        if one.series and one.link.quantity == link.quantity
    ]
    replays = [(one.modem, one.replay) for one in flights if one.replay]
    if not (shown or replays):
        raise InputError(
            "No sample of the link was compared, so there is no figure: see the warnings."
        )
    heights_in = [2.0, 3.8] * bool(shown) + [1.7, 1.1] * bool(replays)
    with style.styled():
        figure = Figure(figsize=(9, sum(heights_in) + 0.65 * len(heights_in)))
        panels = figure.subplots(len(heights_in), 1, height_ratios=heights_in)
        if shown:
            _draw_signal(panels[0], panels[1], [one for _, one in shown], link)
            _name_modems(panels[0], [(modem, len(one.sd_db)) for modem, one in shown])
        if replays:
            _draw_events(panels[-2], panels[-1], [one for _, one in replays])
            _name_modems(panels[-2], [(modem, one.along_m[-1] / 1000) for modem, one in replays])
        figure.suptitle(str(link), fontsize=10.5, fontweight="bold")
        return style.rendered(figure, kind)


def _name_modems(axes: Axes, stretches: Sequence[tuple[str | None, float]]) -> None:
    """At the start of each modem's part of the x axis. A stretch is a modem and a length."""
    start, place = 0.0, axes.get_xaxis_transform()
    for modem, own in groupby(stretches, lambda one: one[0]):
        if modem is not None:
            axes.axvline(start, color=style.INK, linewidth=0.6)
            axes.text(
                start,
                0.97,
                f" {style.shortened(modem)}",
                transform=place,
                va="top",
                fontweight="bold",
            )
        start += sum(length for _, length in own)


def _draw_signal(along: Axes, above: Axes, shown: Sequence[Series], link: LinkFit) -> None:
    stride = 1 + link.samples // _MOST_POINTS
    points_m, logged_db, predicted_db, sd_db = (
        np.concatenate([getattr(one, name) for one in shown])[::stride]
        for name in ("points_m", "logged_db", "predicted_db", "sd_db")
    )
    numbers, half_db = stride * np.arange(len(sd_db)), SDS_IN_90 * sd_db
    band_db = predicted_db - half_db, predicted_db + half_db
    along.fill_between(numbers, *band_db, color=style.LINK, alpha=0.2, lw=0, label="90% interval")
    along.plot(numbers, logged_db, ".", color=style.ROUTE, markersize=2, label="logged")
    along.plot(numbers, predicted_db, color=style.LINK, linewidth=1, label="predicted")
    along.set(xlabel="sample", ylabel="SINR (dB)" if link.quantity == "sinr" else "RSRP (dBm)")
    along.legend(**_LEGEND, markerscale=4)
    most_db = max(2 * (link.rms_db or 0), 1)
    colours: dict[str, Any] = {"cmap": "RdBu", "vmin": -most_db, "vmax": most_db}
    errors_db = logged_db - predicted_db
    order = np.abs(errors_db).argsort()  # where logs overlap, the largest error lies on top
    dots = above.scatter(points_m[order, 0], points_m[order, 1], s=9, c=errors_db[order], **colours)
    above.set(xlabel="east (m)", ylabel="north (m)", facecolor="#dcdfe2")
    above.set_aspect("equal", "datalim")
    bar = above.inset_axes((1.015, 0.1, 0.022, 0.8))
    above.figure.colorbar(dots, cax=bar, label="logged minus predicted (dB)", extend="both")


def _draw_events(handoffs: Axes, outages: Axes, replays: Sequence[Replay]) -> None:
    """The flights follow each other, and each counts its handoffs from 0."""
    flown_km = 0.0
    for one in replays:
        stride = 1 + len(one.along_m) * len(replays) // _MOST_POINTS
        firsts = np.arange(0, len(one.along_m), stride)
        along_km = flown_km + one.along_m[firsts] / 1000
        logged, predicted = ("logged", "predicted") if not flown_km else (None, None)
        if one.handoffs.logged is not None:
            handoffs.plot(along_km, one.changed.cumsum()[firsts], color=style.ROUTE, label=logged)
        handoffs.plot(
            along_km, one.expected_handoffs.cumsum()[firsts], color=style.LINK, label=predicted
        )
        lost = 100 * np.maximum.reduceat(one.lost, firsts)  # so that no outage is thinned away
        outages.fill_between(along_km, lost, color=style.ROUTE, alpha=0.6, lw=0, label=logged)
        outages.plot(
            along_km, 100 * one.expected_lost[firsts], color=style.LINK, lw=1, label=predicted
        )
        flown_km += one.along_m[-1] / 1000
    handoffs.set(ylabel="handoffs so far", xlim=(0, max(flown_km, 1e-3)))
    handoffs.tick_params(labelbottom=False)
    handoffs.legend(**_LEGEND)
    outages.set(
        xlabel="distance flown (km)", ylabel="no link (%)", xlim=handoffs.get_xlim(), ylim=(0, 104)
    )
    outages.legend(**_LEGEND)
