"""The colours and settings that every picture shares."""

import io
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from itertools import cycle, islice
from typing import Any

import matplotlib as mpl
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from ...formats.text.files import plain_name
from .. import palette

INK = palette.INK
ROUTE = palette.ROUTE
WAY_HOME = palette.WAY_HOME
OUTAGE = palette.OUTAGE
HOLE = palette.HOLE
HOLE_OVER_A_MAP = "#f4a09c"
ZONE = palette.ZONE
LINK = "#1f6f9f"
SITE = "#0d6b2f"
FLOWN = "#ffd84d"
GROUND = "#8b7355"
BAND = "#2f9e63"
OBSTACLE = palette.OBSTACLE
SINR = LinearSegmentedColormap.from_list("sinr", palette.SINR_STOPS)
_LEGS = (ROUTE, "#1b3f94", "#e0c200", "#7a4a12", "#f06eb4", "#2e7d1e")
_SETTINGS: Any = {
    "text.parse_math": False,  # a site's name stays text, dollar signs and all
    "font.size": 9.5,
    "axes.titlesize": 10.5,
    "axes.edgecolor": "#8a949e",
    "axes.labelcolor": INK,
    "axes.formatter.useoffset": False,
    "text.color": INK,
    "xtick.color": "#55606b",
    "ytick.color": "#55606b",
    "legend.frameon": False,
    "figure.constrained_layout.use": True,
    "savefig.dpi": 130,
    "savefig.pad_inches": 0.03,
}


def styled() -> AbstractContextManager[None]:
    return mpl.rc_context(_SETTINGS)


def rendered(figure: Figure, kind: str, dpi: float | None = None) -> bytes:
    buffer = io.BytesIO()
    with _any_script():
        # The layout can push the labels beside a wide map off the page, which then grows.
        held = [figure.patch, *figure.get_default_bbox_extra_artists()]
        figure.savefig(buffer, format=kind, dpi=dpi, bbox_inches="tight", bbox_extra_artists=held)
    return buffer.getvalue()


def shortened(name: str, most: int = 26) -> str:
    """Keeps both ends, since long names often differ only in the last letters."""
    name = plain_name(name)
    return name if len(name) <= most else f"{name[: most - 8]}…{name[-7:]}"


def leg_colours(count: int, *, ends_at_home: bool) -> list[str]:
    colours = list(islice(cycle(_LEGS), count))
    return [*colours[:-1], WAY_HOME] if ends_at_home else colours


def add_legend(figure: Figure, entries: list[Any]) -> None:
    """Below the picture, each label once. Matplotlib 3.6 cannot make room for it by itself."""
    handles = list({entry.get_label(): entry for entry in entries}.values())
    look: Any = {"loc": "lower center", "fontsize": 8.5, "columnspacing": 1.4}
    for rows in range(1, len(handles) + 1):
        legend = figure.legend(handles=handles, ncols=-(-len(handles) // rows), **look)
        with _any_script():
            extent = legend.get_window_extent()
        if extent.width < 0.98 * figure.bbox.width or rows == len(handles):
            break
        legend.remove()
    height_in = extent.height / figure.dpi + 0.1
    figure.set_figheight(figure.get_figheight() + max(0, height_in - 0.5))
    share = height_in / figure.get_figheight()
    figure.set_layout_engine("constrained", rect=(0, share, 1, 1 - share))


@contextmanager
def _any_script() -> Iterator[None]:
    """A name may be in a script that the font lacks."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        warnings.filterwarnings("ignore", "Matplotlib currently does not support")
        yield
