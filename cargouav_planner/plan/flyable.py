"""What separates a flight from a study."""

from collections.abc import Iterator

from ..evaluation.route import EvaluatedRoute
from ..mission.world import World


def unstated(world: World) -> Iterator[str]:
    """What a scenario must still say before any of its routes can be flown."""
    settings, stated = world.settings, world.stated
    if settings.fidelity != "field":
        yield "the model of a real flight (fidelity: field)"
    elif settings.vehicle.motion != "autopilot":
        yield "an autopilot's motion (vehicle.motion: autopilot)"
    if "vehicle.model" not in stated and settings.vehicle.model != "custom":
        yield "the aircraft (vehicle.mass_kg, rotors, rotor_diameter_m and hover_w)"
    if "battery.capacity_wh" not in stated:
        yield "the battery (battery.capacity_wh)"
    if world.terrain is None and not settings.terrain.flat:
        yield "the ground (terrain.file, or terrain.flat: true)"


def lacks(route: EvaluatedRoute) -> Iterator[str]:
    """All that keeps a route from being a flight, besides its limits."""
    itinerary = route.itinerary
    world, autopilot = itinerary.world, itinerary.world.autopilot
    if itinerary.is_flown:
        yield "waypoints to fly, in place of a timed track"
        return
    yield from unstated(world)
    if not itinerary.knows_home:
        yield "the place of take-off (mission.home)"
    if itinerary.state.z_m > 0 and itinerary.state.charge is None:
        yield "the battery's charge in the air"
    if route.landing_charge < autopilot.critical_charge:
        yield (
            f"a reserve above the {autopilot.critical_charge:.0%} at which {autopilot.name} ends "
            "a mission (battery.reserve_wh)"
        )
    # A default outside a range is only a quicker start from rest, and is held to the range.
    parameters = autopilot.motion_parameters(world.settings.vehicle, 1.0)
    unfit = {one.follows: one for one in parameters[::-1] if not one.in_range}
    for setting in sorted(unfit.keys() & world.stated.keys()):
        one = unfit[setting]
        side, bound = ("least", one.least) if one.assumed < one.least else ("most", one.most)
        yield f"a {setting} that {autopilot.name} can fly ({one.name} is at {side} {bound:g})"


def listed(lacking: list[str] | tuple[str, ...]) -> str:
    *others, last = lacking
    return f"{', '.join(others)} and {last}" if others else last
