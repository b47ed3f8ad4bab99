"""The service area: where a depot can deliver, and why not elsewhere."""

from dataclasses import dataclass, field
from enum import IntEnum
from pathlib import Path

import numpy as np

from .result import Status
from .runtime.arrays import Bools, Floats, Ints
from .world.grid import Grid

ESTIMATE = "The area is an estimate: plan a delivery before you promise it."


class Reason(IntEnum):
    """What rules a place out. Files keep these numbers. Of several depots, the lowest counts."""

    REACHABLE = 0
    CONFIDENCE = 1
    OUTAGE_RATIO = 2
    LONGEST_OUTAGE = 3
    BATTERY = 4
    NO_WAY = 5
    NO_LANDING = 6
    NO_TAKE_OFF = 7
    NOT_MAPPED = 8
    # Only for addresses.
    UNSAFE_RETURN = 9
    UNDECIDED = 10
    # For tiles too.
    GROUND_RISK = 11

    @property
    def key(self) -> str:
        return self.name.lower()

    @property
    def words(self) -> str:
        return _WORDS[self]


_WORDS = {
    Reason.REACHABLE: "reachable",
    Reason.CONFIDENCE: "link too uncertain",
    Reason.OUTAGE_RATIO: "too much of the way without a link",
    Reason.LONGEST_OUTAGE: "too long an outage",
    Reason.BATTERY: "beyond the battery",
    Reason.NO_WAY: "no way through",
    Reason.NO_LANDING: "no place to land",
    Reason.NO_TAKE_OFF: "no take-off from the depot",
    Reason.NOT_MAPPED: "not on the map",
    Reason.UNSAFE_RETURN: "no safe return on a lost link",
    Reason.UNDECIDED: "undecided within the time limit",
    Reason.GROUND_RISK: "too near to too many people",
}


@dataclass(frozen=True)
class Address:
    name: str
    x_m: float
    y_m: float
    reason: str  # `reachable`, or what rules it out
    battery_used: float | None
    altitude_m: float | None
    depots: tuple[str, ...]  # all that serve it, the one that needs the least battery first

    @property
    def reachable(self) -> bool:
        return self.reason == Reason.REACHABLE.key


@dataclass(frozen=True)
class Depot:
    name: str
    x_m: float
    y_m: float
    area_km2: float
    addresses: int  # that it serves
    sole_addresses: int  # that no other depot serves


@dataclass(frozen=True, eq=False, repr=False)
class ServiceArea:
    """An estimate of where `plan` would find a route. Arrays are [y, x], row 0 southmost.

    `battery_used`, `altitude_m` and `depot` are those of the delivery that needs the least battery.
    Out of reach they are NaN, and `depot`, an index into `depots`, is -1.
    """

    origin_m: tuple[float, float]
    step_m: float
    reason: Ints  # an index into `reason_names`
    battery_used: Floats
    altitude_m: Floats
    depot: Ints
    depots: list[Depot] = field(default_factory=list)
    addresses: list[Address] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    status: Status = Status.OK  # or cancelled, when nothing is mapped
    sources: tuple[Path, ...] = ()  # the lists that it was made from, which it never replaces

    reason_names = tuple(reason.key for reason in Reason)

    def __repr__(self) -> str:
        return f"ServiceArea({self.message})"

    @property
    def reachable(self) -> Bools:
        return np.asarray(self.reason == Reason.REACHABLE)

    @property
    def area_km2(self) -> float:
        return int(self.reachable.sum()) * self.step_m**2 / 1e6

    @property
    def message(self) -> str:
        if self.status is Status.CANCELLED:
            return "Cancelled: nothing was mapped."
        what = f"{self.area_km2:,.1f} km²" if self.area_km2 >= 1 else f"{self.area_km2:.2g} km²"
        if self.addresses:
            served = sum(address.reachable for address in self.addresses)
            what += f" and {served:,} of {len(self.addresses):,} addresses"
        whence = "the depot" if len(self.depots) == 1 else f"{len(self.depots)} depots"
        return f"In reach of {whence}: {what}. {ESTIMATE}"


def tiles_of(area: ServiceArea) -> Grid:
    rows, columns = area.reason.shape
    return Grid(area.origin_m, area.step_m, (rows, columns))
