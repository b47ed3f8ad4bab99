"""The notices of an exported mission: what to set up, and what the file leaves out."""

from collections.abc import Iterator

from ...autopilot.delivery import SAME_LEVEL_M
from ...autopilot.items import SEA_LEVEL
from ...autopilot.stored import Entry
from ...notice import Code, Notice
from ..export import CORRIDOR, Export

_FAR_ZONES_NAMED = 5
_GENTLE_MPS = 1.5  # both autopilots' own rate of descent


def about_mission(export: Export) -> Iterator[Notice]:
    """What holds for the mission in any file."""
    name = export.autopilot.name
    yield Code.MISSION.info(
        f"The figures and the procedure on a lost link hold only with {name}'s "
        "parameters, which --out FILE.params writes."
    )
    yield from about_flight(export)
    if any(item.frame == SEA_LEVEL for item in export.mission.items):
        yield Code.GROUND.info(
            f"After the first stop, heights are above sea level, since {name} may move home there. "
            "Load it with cargouav upload, which fits them to the aircraft, or check before "
            f"take-off that it shows home at about {export.delivery.elevation_m:.0f} m."
        )


def about_flight(export: Export) -> Iterator[Notice]:
    """What holds for the mission, however it reaches the aircraft."""
    autopilot, stops = export.autopilot, [leg.stop for leg, _ in export.route.flown]
    yield from autopilot.notices([Entry("", item) for item in export.mission.items])
    if len(parcels := [stop for stop in stops if stop.drop_kg > 0]) > 1:
        turns = ", then ".join(f"{stop.drop_kg:g} kg for {stop.title!r}" for stop in parcels)
        yield Code.MISSION.warning(
            "The mission opens gripper 1 at each drop, and closes it before the next. It must let "
            f"one parcel go at a time, so load them to leave in this order: {turns}."
        )
    if pickups := [stop.title for stop in stops if stop.pickup_kg]:
        yield Code.MISSION.warning(
            f"At {_listed(pickups)} the aircraft waits {export.delivery.drop_s:g} s with its "
            "rotors turning, and the mission closes no gripper on the pickup: see to its loading, "
            "and give the time that it takes in vehicle.drop_s."
        )
    if export.world.terrain is not None or export.world.pads:
        yield from _about_heights(export)


def _about_heights(export: Export) -> Iterator[Notice]:
    pad_m = export.world.pads.at_m(export.delivery.home_m)
    stand = f"the pad of {pad_m:g} m" if pad_m else "the ground"
    yield Code.GROUND.info(
        f"Heights hold only for a take-off from {stand} at the start."
        + " Elevation files err by metres, and may not show trees, buildings or wires."
        * (export.world.terrain is not None)
    )
    descent_mps = export.world.settings.vehicle.descent_mps
    rise_m = max(way.ground_m for way in export.delivery.ways)
    if rise_m > SAME_LEVEL_M:
        yield (Code.GROUND.warning if descent_mps > _GENTLE_MPS else Code.GROUND.info)(
            f"A landing is {rise_m:.0f} m above home, so without a rangefinder the aircraft may "
            f"touch down at vehicle.descent_mps ({descent_mps:g} m/s)."
        )


def about_rally_points(export: Export) -> Iterator[Notice]:
    if left := len(export.world.landing_sites) - len(export.carried_sites):
        yield Code.LOST_LINK.warning(
            f"The .plan leaves out the {left} landing sites that the route needs least: some "
            f"versions of {export.autopilot.name} hold only {export.autopilot.rally_room}."
        )


def about_fences(export: Export) -> Iterator[Notice]:
    if not (export.world.zones or export.world.settings.export.corridor):
        return
    from ...autopilot.geofence import NEARBY_M

    fences, autopilot, code = export.fences, export.autopilot.name, Code.FENCE
    flight = "The route or a return" if export.procedure.returns else "The route"
    if fences.kept and export.autopilot.fence_parameters():
        yield code.info(f"With its parameters, {autopilot} arms only once the fences are loaded.")
    if any(fence.name == CORRIDOR for fence in fences.kept):
        yield code.info("If the aircraft leaves its corridor, the fence lands it where it is.")
    if simplified := [name for name in fences.simplified if name != CORRIDOR]:
        yield code.info(
            f"To fit {autopilot}, the fences of {_listed(simplified)} have fewer corners, "
            "and close more ground than the zones do."
        )
    if fences.no_room:
        yield code.warning(
            f"{autopilot} has no room for {_listed(fences.no_room)}, left out of the fences. "
            "The flight avoids them all the same: merge zones to fit more."
        )
    if fences.too_near:
        yield code.warning(
            f"{flight} is within {export.clear_m:g} m of {_listed(fences.too_near)}, left out of "
            "the fences, which the aircraft could trip: raise zones.margin_m."
        )
    if far := list(dict.fromkeys(fences.too_far)):
        others = len(far) - _FAR_ZONES_NAMED
        names = _listed(far[:_FAR_ZONES_NAMED]) + (f" and {others} more" if others > 0 else "")
        yield code.info(
            f"The route is over {NEARBY_M / 1000:g} km from {names}, left out of the fences."
        )
    if fences.crossed:
        yield code.warning(
            f"{flight} passes over or under {_listed(fences.crossed)}, "
            "left out of the fences, which have no heights."
        )


def about_waypoints_file(export: Export) -> Iterator[Notice]:
    if export.autopilot.free_yaw is None:
        yield Code.MISSION.warning(
            f"A .waypoints file cannot leave the heading free, so {export.autopilot.name} faces "
            "north: use .plan."
        )
    if (corridor := export.world.settings.export.corridor) or export.world.zones:
        what = CORRIDOR if corridor else "the zones"
        yield Code.FENCE.warning(f"A .waypoints file holds no fences: use .plan to carry {what}.")


def _listed(names: list[str]) -> str:
    return ", ".join(map(repr, dict.fromkeys(names)))
