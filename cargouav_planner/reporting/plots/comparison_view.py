"""Logged against predicted: along the samples, and as a map of the differences."""

import numpy as np
from matplotlib.figure import Figure

from ...errors import InputError
from ..comparison import SDS_IN_90, Comparison
from . import style

_MOST_POINTS = 20_000


def picture(comparison: Comparison, kind: str) -> bytes:
    link = comparison.link
    shown = [
        one.series
        for one in comparison.flights
        if one.series and one.link.quantity == link.quantity
    ]
    if not shown:
        raise InputError(
            "No sample of the link was compared, so there is no figure: see the warnings."
        )
    stride = 1 + link.samples // _MOST_POINTS
    points_m, logged_db, predicted_db, sd_db = (
        np.concatenate([getattr(one, name) for one in shown])[::stride]
        for name in ("points_m", "logged_db", "predicted_db", "sd_db")
    )
    with style.styled():
        figure = Figure(figsize=(9, 8.5))
        along, above = figure.subplots(2, 1, height_ratios=(1, 1.7))
        numbers, half_db = stride * np.arange(len(sd_db)), SDS_IN_90 * sd_db
        band_db = predicted_db - half_db, predicted_db + half_db
        along.fill_between(
            numbers, *band_db, color=style.LINK, alpha=0.2, lw=0, label="90% interval"
        )
        along.plot(numbers, logged_db, ".", color=style.ROUTE, markersize=2, label="logged")
        along.plot(numbers, predicted_db, color=style.LINK, linewidth=1, label="predicted")
        along.set(xlabel="sample", ylabel="SINR (dB)" if link.quantity == "sinr" else "RSRP (dBm)")
        along.legend(ncols=3, loc="lower right", bbox_to_anchor=(1, 1), markerscale=4)
        most_db = max(2 * (link.rms_db or 0), 1)
        dots = above.scatter(
            *points_m.T[:2],
            s=9,
            c=logged_db - predicted_db,
            cmap="RdBu",
            vmin=-most_db,
            vmax=most_db,
        )
        above.set(xlabel="east (m)", ylabel="north (m)", facecolor="#dcdfe2")
        above.set_aspect("equal", "datalim")
        figure.colorbar(dots, label="logged minus predicted (dB)", extend="both", shrink=0.8)
        figure.suptitle(str(link), fontsize=10.5, fontweight="bold")
        return style.rendered(figure, kind)
