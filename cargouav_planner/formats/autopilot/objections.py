"""Warnings of what an autopilot would reject in a mission, or would not do as it is written."""

from collections.abc import Iterator

from . import items as mav
from .positions import MOVES, datum_of
from .stored import SPLINE, Entry, StoredMission

_PX4_TOP_SPEED_MPS = 12.0
_PX4_ACCEPTANCE_M = 10.0
_OTHER_AUTOPILOT = "If it is for ArduCopter, say so in export.autopilot or the .plan's firmware."
_HOLDS = (mav.WAYPOINT, mav.LOITER_TIME, SPLINE)


def objections(mission: StoredMission) -> list[str]:
    return list((_of_px4 if mission.autopilot == "px4" else _of_arducopter)(mission.entries))


def moved_home(rise_m: float) -> str:
    """For a round trip whose goal lies that much above home."""
    return (
        "Some versions of PX4 move home to the goal when they lift off there, which would shift "
        f"the way back by {rise_m:+.0f} m: check that yours keeps home during a mission."
    )


def _of_px4(entries: list[Entry]) -> Iterator[str]:
    moves = [entry for entry in entries if entry.item.command in MOVES]
    if late := [entry for entry in moves[1:] if entry.item.command == mav.TAKEOFF]:
        yield (
            f"PX4 would reject the mission, since {_named(late)} is a take-off that does not come "
            "first: make it a waypoint."
        )
    if unknown := [entry for entry in moves if entry.item.command in (mav.PAYLOAD_PLACE, SPLINE)]:
        yield (
            f"PX4 would reject the mission, since it does not know {_named(unknown)}. "
            f"{_OTHER_AUTOPILOT}"
        )
    if over_terrain := [entry for entry in moves if datum_of(entry.item) == mav.ABOVE_TERRAIN]:
        yield (
            f"PX4 would reject the mission, since {_named(over_terrain)} is in frame 10, above "
            "terrain: use frame 3."
        )
    if len(entries) > mav.MAX_ITEMS:
        yield (
            f"PX4 would reject the mission's {len(entries)} items, since flight hardware holds "
            f"{mav.MAX_ITEMS}: split it."
        )
    waypoints = [entry for entry in moves if entry.item.command in _HOLDS]
    if grounded := [entry for entry in waypoints if entry.item.altitude_m == 0]:
        yield (
            f"PX4 would fly down to the height 0 of {_named(grounded)}, where ArduCopter would "
            f"keep its height. {_OTHER_AUTOPILOT}"
        )
    if wide := [
        entry
        for entry in entries
        if entry.item.command == mav.WAYPOINT and (entry.item.params[1] or 0) > _PX4_ACCEPTANCE_M
    ]:
        yield (
            f"PX4 would turn {wide[0].item.params[1]:g} m before {_named(wide)}, which is judged "
            "as flown through: lower its acceptance radius."
        )
    speeds = [entry for entry in entries if entry.item.command == mav.SPEED]
    if vertical := [entry for entry in speeds if entry.item.params[0] in (2, 3)]:
        yield f"PX4 would cruise at the vertical rate of {_named(vertical)}: remove it."
    top_mps = max((entry.item.params[1] or 0 for entry in speeds), default=0)
    if top_mps > _PX4_TOP_SPEED_MPS:
        yield (
            f"PX4 flies at most {_PX4_TOP_SPEED_MPS:g} m/s by default, which would lengthen every "
            f"outage: raise MPC_XY_VEL_MAX to {top_mps:g}."
        )
    if paused := [entry for entry in entries[:-1] if not entry.continues]:
        yield (
            f"PX4 would wait for the operator at {_named(paused)}, and that wait is not counted: "
            "turn its autocontinue on."
        )


def _of_arducopter(entries: list[Entry]) -> Iterator[str]:
    moves = [entry for entry in entries if entry.item.command in MOVES]
    if moves and moves[0].item.command != mav.TAKEOFF:
        yield (
            f"ArduCopter would not start from the ground, since {moves[0].name} comes before any "
            "take-off: put one first."
        )
    commands = [entry.item.command for entry in entries]
    if mav.LAND in commands[:-1]:
        landing, *later = entries[commands.index(mav.LAND) :]
        grips = any(entry.item.command == mav.GRIPPER for entry in later)
        yield (
            f"ArduCopter disarms at the landing of {landing.name}, and would never reach "
            f"{_named(later)}{', so the parcel would stay aboard' if grips else ''}. The mission "
            "is judged as if it went on: set a parcel down with NAV_PAYLOAD_PLACE (94)."
        )
    if any(datum_of(entry.item) == mav.ABOVE_TERRAIN for entry in moves):
        yield "ArduCopter would not arm without terrain data for frame 10: load it, or use frame 3."
    holds = [entry for entry in moves if entry.item.command in _HOLDS]
    if split := [entry for entry in holds if (entry.item.params[0] or 0) % 1]:
        yield (
            f"ArduCopter holds for whole seconds, and would cut the {split[0].item.params[0]:g} s "
            f"of {_named(split)} short. It is judged in full."
        )


def _named(entries: list[Entry]) -> str:
    more = f" (and {len(entries) - 1} more)" if len(entries) > 1 else ""
    return entries[0].name + more
