"""The settings of the people on the ground, and of SORA's working."""

from dataclasses import dataclass, field

from .rules import Choice, FileName, Number, Text, setting


@dataclass(frozen=True)
class PopulationSettings:
    file: str | None = setting(None, FileName(), "A grid of people: a raster, or vector cells.")
    unit: str | None = setting(
        None, Choice(("per_cell", "per_km2")), "Whether it counts people, or gives their density."
    )
    column: str | None = setting(None, Text(), "The field or the band that holds the people.")
    crs: str | None = setting(
        None, Text(), "The system of its coordinates, such as EPSG:3035, if it states none."
    )
    gaps: str = setting(
        "unknown",
        Choice(("unknown", "empty")),
        "What a missing cell within the file's bounds means. Ground beyond them is always unknown.",
    )


@dataclass(frozen=True)
class Mitigations:
    m1a: str = setting("none", Choice(("none", "low", "medium")), "M1(A): people are sheltered.")
    m1b: str = setting(
        "none", Choice(("none", "medium", "high")), "M1(B): times and places are restricted."
    )
    m1c: str = setting("none", Choice(("none", "low")), "M1(C): the ground is watched.")
    m2: str = setting("none", Choice(("none", "medium", "high")), "M2: an impact is softened.")


@dataclass(frozen=True)
class SoraSettings:
    air_risk: str | None = setting(
        None, Choice(("a", "b", "c", "d")), "The residual air risk class, which the SAIL needs."
    )
    mitigations: Mitigations = field(default_factory=Mitigations)
    buffer: str = setting(
        "one_to_one",
        Choice(("one_to_one", "ballistic")),
        "The ground risk buffer: as wide as the volume is high, or as far as the aircraft falls.",
    )
    geography_m: float = setting(
        10.0, Number(0.1, 1000), "The flight geography to each side; at least 1.5 vehicle.size_m."
    )
