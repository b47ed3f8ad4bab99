"""What was predicted for a flight, beside what its odometry shows."""

from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from ...api import Planner
from ...reporting.summary import Rows
from ...result import Result
from ...runtime.arrays import Floats
from ...scenario import Scenario
from ...vehicle.base import Vehicle
from ...world.polyline import project_m, rest_of
from ...world.projection import LocalProjection
from ...world.terrain import ground_at_m
from .airframe import power_w


@dataclass(frozen=True, eq=False)
class Fix:
    """One odometry message, with the route in force and the towers that really stood."""

    point_m: Floats
    cruising: bool
    route: int
    scenario: Scenario


@dataclass
class Logbook:
    # Each with the scenario that it was made for.
    routes: list[tuple[Floats, Scenario]] = field(default_factory=list)
    fixes: list[Fix] = field(default_factory=list)
    flown_kj: float = 0.0
    _spent: list[tuple[float, float]] = field(
        default_factory=list
    )  # each fix's step, and kJ so far

    def record(
        self, fix: Fix, vehicle: Vehicle, velocity_mps: Floats, climb_mps: float, step_s: float
    ) -> None:
        self.fixes.append(fix)
        self.flown_kj += power_w(vehicle, velocity_mps, climb_mps) * step_s / 1000
        self._spent.append((step_s, self.flown_kj))

    def csv_text(self, frame: LocalProjection | None) -> str:
        """As an autopilot would log it, with heights above the first fix's ground."""
        x_m, y_m, z_m = np.transpose([fix.point_m for fix in self.fixes])
        steps_s, spent_kj = np.transpose(self._spent)
        home_m = ground_at_m(self.fixes[0].scenario.world.terrain, (x_m[0], y_m[0]))
        columns = {"time_s": np.cumsum(steps_s).round(2), "x": x_m.round(2), "y": y_m.round(2)}
        if frame is not None:
            del columns["x"], columns["y"]
            columns["lat"], columns["lon"] = np.round(frame.to_geographic(x_m, y_m), 8)
        columns |= {"rel_alt": (z_m - home_m).round(2), "energy_kj": spent_kj.round(3)}
        rows = zip(*(values.tolist() for values in columns.values()), strict=True)
        return "".join(",".join(map(str, row)) + "\n" for row in (columns, *rows))

    def comparison(self) -> Rows:
        predicted, flown = self._predicted(), self._flown()
        ends_kj = predicted[0].energy_budget_kj["climb"] + sum(
            predicted[-1].energy_budget_kj[part] for part in ("hover", "descent")
        )
        predicted_kj = ends_kj + sum(part.energy_budget_kj["cruise"] for part in predicted)
        titles = ["", "length", "handoffs", "outage", "energy"]
        columns = (
            titles,
            ["predicted", *_cells(predicted, predicted_kj)],
            ["flown", *_cells(flown, self.flown_kj)],
        )
        return [list(row) for row in zip(*columns, strict=True)]

    def _predicted(self) -> list[Result]:
        """Each route up to where the next took over."""
        parts = []
        for index, (route_m, scenario) in enumerate(self.routes):
            if index + 1 < len(self.routes):
                x_m, y_m, _ = self.routes[index + 1][0][0]
                left_m = project_m(route_m[::-1], x_m, y_m)
                route_m = rest_of(route_m[::-1], left_m)[::-1]
            parts.append(Planner(scenario).check(route_m))
        return parts

    def _flown(self) -> list[Result]:
        parts = []
        last_m: list[Floats] = []
        for scenario, fixes in groupby(
            (fix for fix in self.fixes if fix.cruising), lambda fix: fix.scenario
        ):
            points_m = [*last_m, *(fix.point_m for fix in fixes)]
            last_m = points_m[-1:]
            if len(points_m) > 1:
                parts.append(Planner(scenario).check(np.array(points_m)))
        return parts


def _cells(parts: list[Result], energy_kj: float) -> list[str]:
    length_m, outage_m = (
        sum(getattr(part, name) for part in parts) for name in ("length_m", "outage_m")
    )
    handoffs = sum(part.handoffs or 0 for part in parts)
    return [f"{length_m:.0f} m", str(handoffs), f"{outage_m:.0f} m", f"{energy_kj:.1f} kJ"]
