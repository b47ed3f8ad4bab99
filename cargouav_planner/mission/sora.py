"""The tables and formulas of EASA's SORA 2.5 (ED Decision 2025/018/R), for a rotorcraft."""

import math
from bisect import bisect_right
from dataclasses import dataclass

from ..settings.people import Mitigations, SoraSettings

_G_MPS2 = 9.81  # as SORA rounds it
# Table 1. A column's size in m and speed in m/s, and then its class over controlled ground and
# in each band of density. None lies outside SORA.
BANDS_KM2 = (5, 50, 500, 5_000, 50_000)
COLUMNS: dict[tuple[float, float], tuple[int | None, ...]] = {
    (1, 25): (1, 2, 3, 4, 5, 6, 7),
    (3, 35): (1, 3, 4, 5, 6, 7, 8),
    (8, 75): (2, 4, 5, 6, 7, 8, None),
    (20, 120): (3, 5, 6, 7, 8, 9, None),
    (40, 200): (3, 6, 7, 8, 9, 10, None),
}
_TINY_KG, _TINY_MPS = 0.25, 25.0
_TRUE_AREA = 1 + 1e-4  # a cell of 5,000 people must not fall into a lower band by its rounding
CREDITS = {  # Table 5
    "m1a": {"low": 1, "medium": 2},
    "m1b": {"medium": 1, "high": 2},
    "m1c": {"low": 1},
    "m2": {"medium": 1, "high": 2},
}
_SAILS = ("I", "II", "III", "IV", "V", "VI")
_LEAST_SAIL = {"a": 1, "b": 2, "c": 4, "d": 6}  # by the air risk
_CELLS_M = ((152.0, 200.0), (305.0, 400.0), (762.0, 1000.0))  # Table 4, by the volume's height
# Annex A.5.2.
POSITION_ERRORS_M, BAROMETER_M, REACTION_S = 7.0, 1.0, 1.0
# Annex F, as JARUS's casex has it.
_PERSON_M, _PERSON_RADIUS_M, _IMPACT_RAD, _LETHAL_J = 1.8, 0.3, math.radians(35), 290.0


@dataclass(frozen=True)
class Aircraft:
    size_m: float
    speed_mps: float  # the greatest that its maker allows
    mass_kg: float  # at its heaviest

    @property
    def column(self) -> tuple[float, float] | None:
        """The first column of Table 1 that holds both its size and its speed."""
        return next(
            (at for at in COLUMNS if self.size_m <= at[0] and self.speed_mps <= at[1]), None
        )

    def intrinsic_class(self, density_km2: float) -> int | None:
        """None lies outside SORA."""
        band = bisect_right(BANDS_KM2, density_km2 * _TRUE_AREA)
        if self.mass_kg <= _TINY_KG and self.speed_mps <= _TINY_MPS and band < len(BANDS_KM2):
            return 1
        return None if self.column is None else COLUMNS[self.column][1 + band]

    def final_class(self, density_km2: float, mitigations: Mitigations) -> int | None:
        """No mitigation leads below the class over controlled ground."""
        if (intrinsic := self.intrinsic_class(density_km2)) is None or self.column is None:
            return intrinsic
        credit = sum(CREDITS[name].get(level, 0) for name, level in vars(mitigations).items())
        return max(intrinsic - credit, min(COLUMNS[self.column][0] or 1, intrinsic))

    def too_dense_km2(self, most_class: int, mitigations: Mitigations) -> float:
        """Return the least density whose final class is over a limit."""
        edges_km2 = (edge_km2 / _TRUE_AREA for edge_km2 in (0, *BANDS_KM2))
        over = (
            at for at in edges_km2 if (self.final_class(at + 1e-6, mitigations) or 99) > most_class
        )
        return next(over, math.inf)

    @property
    def adjacent_m(self) -> float:
        """Three minutes of flight, from the edge of the contingency volume."""
        return min(max(180 * self.speed_mps, 5_000.0), 35_000.0)

    def critical_area_m2(self, restitution: float = 0.7375, friction: float = 0.65) -> float:
        """Return the ground on which a crash at its greatest speed is lethal."""
        radius_m, glide_m = _PERSON_RADIUS_M + self.size_m / 2, _PERSON_M / math.tan(_IMPACT_RAD)
        if self.size_m <= 1:
            return 2 * radius_m * glide_m + math.pi * radius_m**2 / 2
        sliding_mps = restitution * self.speed_mps * math.cos(_IMPACT_RAD)
        slide_m = max(sliding_mps**2 - 2 * _LETHAL_J / self.mass_kg, 0) / (2 * friction * _G_MPS2)
        unhindered = 0.6 if self.size_m <= 8 else 1.0  # obstacles stop a small aircraft
        return unhindered * (2 * radius_m * (glide_m + slide_m) + math.pi * radius_m**2)


@dataclass(frozen=True, kw_only=True)
class Volumes:
    """The operational volume and its buffer. Each width adds to the one before, on both sides."""

    speed_mps: float  # the greatest that is flown
    top_m: float  # of the flight geography, above the ground
    contingency_top_m: float
    geography_m: float
    contingency_m: float
    buffer_m: float

    @property
    def reach_m(self) -> float:
        """From the aircraft's line to the edge of the footprint."""
        return self.geography_m + self.contingency_m + self.buffer_m

    @property
    def wanted_cell_m(self) -> float:
        sizes_m = (size_m for top_m, size_m in _CELLS_M if self.contingency_top_m <= top_m)
        return next(sizes_m, _CELLS_M[-1][1])


def volumes(sora: SoraSettings, size_m: float, speed_mps: float, top_m: float) -> Volumes:
    """A multirotor stops at 45 degrees of pitch."""
    stopping_m, top_m = speed_mps**2 / (2 * _G_MPS2), max(top_m, 3 * size_m)
    height_m = top_m + BAROMETER_M + 0.7 * speed_mps * REACTION_S + stopping_m
    fall_m = speed_mps * math.sqrt(2 * height_m / _G_MPS2)
    return Volumes(
        speed_mps=speed_mps,
        top_m=top_m,
        contingency_top_m=height_m,
        geography_m=sora.geography_m,
        contingency_m=POSITION_ERRORS_M + speed_mps * REACTION_S + stopping_m,
        buffer_m=(fall_m if sora.buffer == "ballistic" else height_m) + size_m / 2,
    )


def sail(final_class: int | None, air_risk: str | None) -> str | None:
    """Return the specific assurance and integrity level. Over class 7, SORA gives none."""
    if final_class is None or air_risk is None or final_class > 7:
        return None
    return _SAILS[max(final_class - 1, _LEAST_SAIL[air_risk]) - 1]
