"""What differs between a result and an earlier one, such as the one that was approved."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..result import Change, Figures, Result
from .summary import Rows, people_columns

NOT_RECORDED = "not recorded"
_RECORDS = ("settings", "zones", "obstacles_hash")  # which results of 0.2.0 lack
_CONTENTS = {
    "layout_hash": "the towers",
    "measurements_hash": "the flight logs",
    "terrain_hash": "the terrain",
    "population_hash": "the population",
    "obstacles_hash": "the obstacles",
}
_SAME_SHARE, _SAME_ROUTE_M = 1e-3, 0.5


def changes(before: Result, now: Result) -> list[Change]:
    found = [
        Change("input", *one) for one in _differing(_inputs(before, before), _inputs(now, before))
    ]
    if "settings" not in before.inputs:
        found.append(Change("input", "the settings, zones and obstacles", NOT_RECORDED, None))
    if (apart_m := _apart_m(before, now)) > _SAME_ROUTE_M:
        found.append(Change("input", "the route", None, f"up to {apart_m:,.1f} m away"))
    return found + [Change("figure", *one) for one in _differing(_figures(before), _figures(now))]


def rows(found: list[Change]) -> Rows:
    listed = [[one.name, _text(one.before), _text(one.now)] for one in found]
    return [["changed", "before", "now"], *listed] if found else []


def _inputs(result: Result, earlier: Result) -> dict[str, Any]:
    inputs = result.inputs
    if "settings" not in earlier.inputs:
        inputs = {key: value for key, value in inputs.items() if key not in _RECORDS}
    values = {name: inputs[key] for key, name in _CONTENTS.items() if inputs.get(key)}
    if all("checked_file" in one.inputs for one in (result, earlier)):
        values["the checked file"] = inputs["checked_file"]["sha256"][:16]
    values |= {f"zone {name!r}": state for name, state in inputs.get("zones", {}).items()}
    values |= {
        f"landing site {one['name']!r}": [round(one["x"], 2) + 0.0, round(one["y"], 2) + 0.0]
        for one in inputs.get("landing_sites", ())
    }
    if "settings" not in inputs:
        return values
    # What a mission file states is no longer assumed, and may be what was.
    of_route = {key: one for key, one in result.route_settings.items() if key in earlier.assumed}
    return {**values, **result.assumed, **of_route, **inputs["settings"]}


def _figures(result: Result) -> dict[str, Any]:
    names = (*Figures.__dataclass_fields__, "flyable", "landing_charge")
    action = result.contingency and result.contingency.action
    own = {"status": str(result.status), "contingency_action": action}
    return (
        own | {name: getattr(result, name) for name in names} | people_columns(result.ground_risk)
    )


def _differing(before: dict[str, Any], now: dict[str, Any]) -> Iterator[tuple[str, Any, Any]]:
    for name in before | now:
        one, other = before.get(name), now.get(name)
        if isinstance(one, float) and isinstance(other, float) and "." not in name:
            differs = abs(one - other) > _SAME_SHARE * abs(one) + 1e-6  # a file rounds a route
        else:
            differs = one != other
        if differs:
            yield name, one, other


def _apart_m(before: Result, now: Result) -> float:
    """Return how far apart the routes are, at the same share of their lengths."""
    if not (before.waypoints and now.waypoints):
        return 0.0
    lines_m = [np.array(one.waypoints) for one in (before, now)]
    along_m = [np.cumsum([0, *np.hypot(*np.diff(one[:, :2], axis=0).T)]) for one in lines_m]
    shares = [one / max(one[-1], 1e-9) for one in along_m]
    corners = np.add.outer(np.concatenate(shares), (-1e-6, 1e-6)).ravel()  # a stop may have a step
    one_m, other_m = (
        np.array([np.interp(corners, own, axis) for axis in line_m.T])
        for own, line_m in zip(shares, lines_m, strict=True)
    )
    return float(np.linalg.norm(one_m - other_m, axis=0).max())


def _text(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(_text, value))
    if isinstance(value, bool | float):
        return f"{value:.5g}" if isinstance(value, float) else str(value).lower()
    return "-" if value is None else str(value)
