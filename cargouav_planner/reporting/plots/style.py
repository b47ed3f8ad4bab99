"""The colours and settings that every picture shares."""

import io
from contextlib import AbstractContextManager
from typing import Any

import matplotlib as mpl
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

INK = "#16222e"
ROUTE = "#f28c0f"
WAY_HOME = "#8a4fc4"
OUTAGE = "#d01c3a"
HOLE = "#bfb6b0"
ZONE = "#a3123a"
LINK = "#1f6f9f"
SINR = LinearSegmentedColormap.from_list("sinr", ["#e6f5ee", "#9bd8c8", "#4fb0c2", "#2a72a8"])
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
}


def styled() -> AbstractContextManager[None]:
    return mpl.rc_context(_SETTINGS)


def rendered(figure: Figure, kind: str) -> bytes:
    import warnings

    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "Glyph .* missing"
        )  # a name in a script that the font lacks
        figure.savefig(buffer, format=kind)
    return buffer.getvalue()


def add_legend(figure: Figure, entries: list[Any]) -> None:
    """Below the picture, each label once. Matplotlib 3.6 cannot make room for it by itself."""
    handles = list({entry.get_label(): entry for entry in entries}.values())
    rows = 1 if len(handles) <= 7 else 2
    figure.legend(handles=handles, loc="lower center", ncols=-(-len(handles) // rows), fontsize=8.5)
    share = (0.14 + 0.18 * rows) / figure.get_figheight()
    figure.set_layout_engine("constrained", rect=(0, share, 1, 1 - share))
