"""The settings of the terrain, and of what stands on it."""

from dataclasses import dataclass

from .rules import Choice, FileName, FileNames, Number, Switch, Text, Texts, setting


@dataclass(frozen=True)
class TerrainSettings:
    file: tuple[str, ...] = setting((), FileNames(), "Elevation files.")
    flat: bool = setting(False, Switch(), "States that the ground is flat, in place of a file.")
    unit: str | None = setting(
        None, Choice(("m", "ft")), "Of their heights, if a file states none. Metres are usual."
    )
    datum: str | None = setting(
        None, Choice(("msl", "ellipsoid")), "What those are above, if a file does not say."
    )
    crs: str | None = setting(
        None, Text(), "The system of their coordinates, such as EPSG:27700, if a file states none."
    )
    below_sea: str | None = setting(
        None, Choice(("water", "land")), "What ground below sea level is: the seabed, or dry."
    )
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


@dataclass(frozen=True)
class HazardSettings:
    ignore: tuple[str, ...] = setting(
        (), Texts(), "Fields, entries, sheets or files of hazards that do not matter, by name."
    )
