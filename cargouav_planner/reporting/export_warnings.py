"""The warnings of an exported mission: what its figures rest on, and where they may not hold."""

import math
from collections.abc import Iterator

import numpy as np

from ..errors import InputError
from ..formats.autopilot.delivery import SAME_LEVEL_M
from ..formats.autopilot.objections import moved_home
from ..formats.autopilot.parameters import fence_parameters
from ..formats.routes.route_file import ways_of
from ..formats.text.digits import in_full
from ..result import Result
from .mission_export import MissionExport
from .warnings import LIKELY

LISTS_PARAMETERS = "which --out FILE.params writes"
FLAT_GROUND = "Heights are above home, and the ground is taken as flat: check the terrain."
_NAMES = {"px4": "PX4", "ardupilot": "ArduPilot"}
_PX4_LONGEST_SEGMENT_M = 900.0  # MIS_DIST_WPS, in the versions that have it
_FAR_ZONES_NAMED = 5


class LimitWarning(str):
    """A warning that the flight may break a limit, though its status is ok."""


def about_flight(export: MissionExport) -> list[str]:
    """What holds for the mission in any file."""
    return [*_about_figures(export), *_about_parameters(export), *_about_items(export)]


def about_heights(export: MissionExport) -> Iterator[str]:
    if export.world.terrain is None:
        yield FLAT_GROUND
        return
    yield (
        "Heights are above home, and hold only for a take-off from the ground at the start. "
        "Elevation files err by metres, and may not show trees, buildings or wires."
    )
    ways, is_tour = export.delivery.ways, "stops" in export.result.inputs
    for way, stop in zip(ways, export.stops or [{}], strict=False):
        if abs(rise_m := way.ground_m) <= SAME_LEVEL_M:
            continue
        ground = f"The ground at {stop['name']!r}" if is_tour else "The goal's ground"
        goal = f"{ground} is {abs(rise_m):.0f} m {'above' if rise_m > 0 else 'below'} home"
        if export.autopilot == "ardupilot" and export.delivery.sets_down:
            fault = "the slow descent begins at a height that only the terrain file gives"
        elif rise_m > 0:
            fault = "without a rangefinder the aircraft may touch down at vehicle.descent_mps"
        else:
            fault = "a low waypoint leads down to it, at a height that only the terrain file gives"
        yield f"{goal}, so {fault}: check the landing place's elevation."
        if export.autopilot == "px4" and way is not ways[-1]:
            yield LimitWarning(moved_home(rise_m))
    yield from _about_slopes(export)


def _about_slopes(export: MissionExport) -> Iterator[str]:
    """The route was judged with straight slopes, which is not how the newest PX4 flies them."""
    from ..mission.free_space import FreeSpace
    from .ground_warnings import height_first

    assert export.world.terrain is not None
    lines_m = list(ways_of(export.result).values())
    ends_m = [tuple(line_m[end, :2]) for line_m in lines_m for end in (0, -1)]
    space = FreeSpace(export.world, export.result.inputs["altitude_m"], ends_m)
    text = height_first(export.world.terrain, space.band, lines_m)
    for line_m in lines_m:
        steps_m = np.repeat(line_m, 2, axis=0)[:-1]
        steps_m[1::2, 2] = line_m[1:, 2]
        met = [f"zone {name!r}" for name in space.zones_entered(steps_m, follows=False)]
        if not text and (met := met + space.obstacles_met(steps_m, follows=False)):
            text = (
                "The newest PX4 changes height first and then flies level, which would not keep "
                f"clear of {met[0]}: add waypoints on the slopes."
            )
    if text:
        is_px4 = export.autopilot == "px4"
        yield LimitWarning(text) if is_px4 else f"The mission is for ArduPilot only. {text}"


def about_fences(export: MissionExport) -> Iterator[str]:
    if not export.world.zones:
        return
    from ..formats.autopilot.geofence import NEARBY_M

    fences, autopilot = export.fences, _NAMES[export.autopilot]
    if fences.kept:
        needed = ", ".join(map(str, fence_parameters(export.autopilot)))
        unarmed = ": ArduPilot then arms only with them loaded" if autopilot == "ArduPilot" else ""
        yield f"The fences of the .plan need {needed}{unarmed}."
    if fences.simplified:
        yield (
            f"To fit {autopilot}, the fences of {_listed(fences.simplified)} have fewer corners, "
            "and close more ground than the zones do."
        )
    if fences.no_room:
        yield (
            f"{autopilot} has no room for {_listed(fences.no_room)}, left out of the fences. "
            "The route avoids them, but a failsafe's return may not: merge zones to fit more."
        )
    if fences.too_near:
        yield (
            f"The route is within {export.clear_m:g} m of {_listed(fences.too_near)}, left out of "
            "the fences, which the aircraft could trip: raise zones.margin_m."
        )
    if far := list(dict.fromkeys(fences.too_far)):
        others = len(far) - _FAR_ZONES_NAMED
        names = _listed(far[:_FAR_ZONES_NAMED]) + (f" and {others} more" if others > 0 else "")
        yield f"The route is over {NEARBY_M / 1000:g} km from {names}, left out of the fences."
    if fences.crossed:
        yield (
            f"The route passes over or under {_listed(fences.crossed)}, "
            "left out of the fences, which have no heights."
        )


def about_waypoints_file(export: MissionExport) -> Iterator[str]:
    if export.autopilot == "px4":
        yield "A .waypoints file cannot leave the heading free, so PX4 faces north: use .plan."
    if export.world.zones:
        yield "A .waypoints file holds no fences: use .plan to carry the zones."


def about_drawing(result: Result, kind: str) -> Iterator[str]:
    if result.speeds_mps or result.waits_s:
        yield (
            f"A {kind} file holds the route's speeds and waits only as notes, so a check of it "
            "takes the scenario's: use .csv, .json or a mission to keep them."
        )


def _about_figures(export: MissionExport) -> Iterator[str]:
    outage_s, where = export.result.longest_outage_s or 0.0, ""
    if export.is_ideal:
        from .report import rejudged  # brings Numba

        try:
            in_field = rejudged(export.field, export.result)
        except InputError as error:
            yield LimitWarning(f"The route cannot be judged under fidelity: field. {error}")
        else:
            yield _about_the_field(export, in_field)
            if (field_s := in_field.longest_outage_s or 0.0) > outage_s:
                outage_s, where = field_s, " under fidelity: field"
    if outage_s > (timeout_s := export.settings.export.link_timeout_s):
        yield LimitWarning(
            f"The longest outage, {outage_s:.1f} s{where}, passes the link timeout of "
            f"{timeout_s:g} s, so {_NAMES[export.autopilot]}'s failsafe would end the mission: "
            "set limits.outage_s below it, or raise export.link_timeout_s."
        )


def _about_the_field(export: MissionExport, in_field: Result) -> str:
    result, is_stated = export.result, export.world.stated.get("vehicle.motion") == "instant"
    cause = "with vehicle.motion: instant" if is_stated else "under fidelity: ideal"
    fix = "vehicle.motion: autopilot and fidelity: field" if is_stated else "fidelity: field"
    figures = (
        f"The mission was planned {cause}. Under field, the same route is "
        f"{in_field.flight_s:.0f} s in the air (planned {result.flight_s or 0:.0f} s), "
        f"takes {in_field.energy_kj:.1f} kJ ({result.energy_kj:.1f} kJ), "
        f"and is out of coverage for {in_field.outage_ratio:.1%} ({result.outage_ratio:.1%}), "
        f"at most {in_field.longest_outage_s:.1f} s at a time ({result.longest_outage_s:.1f} s)"
    )
    if in_field.chance is not None:
        figures += f", with a chance of {in_field.chance:.0%} that it keeps its link limits"
    if in_field.ok and (in_field.chance is None or in_field.chance >= LIKELY):
        return f"{figures}: plan with {fix}."
    status = "" if in_field.ok else f". Its status there is {in_field.status}"
    return LimitWarning(f"{figures}{status}: plan with {fix}.")


def _about_parameters(export: MissionExport) -> Iterator[str]:
    autopilot = _NAMES[export.autopilot]
    yield (
        f"The figures{' under field' if export.is_ideal else ''} rest on these {autopilot} "
        f"parameters, {LISTS_PARAMETERS}: {', '.join(map(str, export.parameters))}."
    )
    for entry in export.parameters:
        if not entry.in_range:
            side = "at least" if entry.assumed < entry.least else "at most"
            bound = entry.least if entry.assumed < entry.least else entry.most
            yield (
                f"The plan assumes {entry.name}={entry.assumed:g}, but {autopilot}'s range is "
                f"{side} {bound:g}. It is written as {in_full(entry.value)}, and the figures may "
                f"not hold: change {entry.setting}."
            )


def _about_items(export: MissionExport) -> Iterator[str]:
    delivery = export.delivery
    if len(parcels := [stop for stop in export.stops if stop["drop_kg"] > 0]) > 1:
        turns = ", then ".join(f"{stop['drop_kg']:g} kg for {stop['name']!r}" for stop in parcels)
        yield (
            "The mission opens gripper 1 at each drop, and closes it before the next. It must let "
            f"one parcel go at a time, so load them to leave in this order: {turns}."
        )
    if export.autopilot == "ardupilot":
        if delivery.sets_down:
            yield "ArduPilot does not set down at the goal with an open gripper: close it first."
        if any(wait_s % 1 for way in delivery.ways for wait_s in way.waits_s):
            yield "ArduPilot drops the fraction of a second from a wait: give whole seconds."
        return
    slopes = any(np.ptp(way.points_m[:, 2]) > 0 for way in delivery.ways)
    if slopes and export.world.terrain is None:
        yield (
            "The newest PX4 changes height first and then flies level, so it may leave a sloping "
            "segment: check its clearance at both heights."
        )
    longest_m = max(
        np.hypot(*np.diff(way.points_m[:, :2], axis=0).T).max() for way in delivery.ways
    )
    if longest_m > _PX4_LONGEST_SEGMENT_M:
        yield (
            f"Older PX4 rejects waypoints over {_PX4_LONGEST_SEGMENT_M:g} m apart: if yours has "
            f"MIS_DIST_WPS, raise it to {math.ceil(longest_m * 1.01)}."  # it measures on a sphere
        )


def _listed(names: list[str]) -> str:
    return ", ".join(map(repr, dict.fromkeys(names)))
