"""The settings of the terrain, and of what stands on it."""

from dataclasses import dataclass

from .rules import Choice, FileName, FileNames, Number, Switch, setting


@dataclass(frozen=True)
class TerrainSettings:
    file: tuple[str, ...] = setting((), FileNames(), "Elevation files.")
    flat: bool = setting(False, Switch(), "States that the ground is flat, in place of a file.")
    unit: str = setting("m", Choice(("m", "ft")), "Of the heights in those files.")
    clearance_m: float = setting(
        30.0,
        Number(0, 300),
        "The least height over the highest ground nearby. Flat ground needs none.",
    )
    ceiling_m: float | None = setting(
        None,
        Number(2, 320),
        "The greatest height above the terrain; else 120, or 20 over the altitude if that is more.",
    )


@dataclass(frozen=True)
class ObstacleSettings:
    file: str | None = setting(None, FileName(), "Points and lines with heights.")
    margin_m: float = setting(
        10.0, Number(0, 1e4), "The least distance from an obstacle or a mast, sideways or above."
    )
