"""One service area: every depot, at every altitude and speed."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import cycle, product

import numpy as np

from ..errors import InputError
from ..formats.named_places import NamedPlace
from ..mission.area import stated_grid
from ..mission.itinerary import Itinerary
from ..mission.request import request_through, stated_stops
from ..mission.world import World
from ..plan.notices.inputs import about_inputs
from ..planning.refusals import no_take_off
from ..result import Status
from ..runtime.arrays import Floats, Ints
from ..runtime.stop import Stopped, StopToken
from ..service_area import Address, Depot, Reason, ServiceArea
from ..warmup import warm_up
from ..world.grid import Grid
from .addresses import delivery, settled
from .estimate import estimate
from .extent import MOST_TILES, affordable, in_range, wanted_grid

MOST_DEPOTS = 32


@dataclass(frozen=True, eq=False)
class _Best:
    """For each place: the mildest reason so far, and the most frugal delivery."""

    reason: Ints
    battery_used: Floats
    altitude_m: Floats
    depot: Ints

    @classmethod
    def none(cls, places: int) -> "_Best":
        reason, unknown = (
            np.full(places, Reason.NOT_MAPPED, np.uint8),
            np.full(places, np.nan, "f4"),
        )
        return cls(reason, unknown, unknown.copy(), np.full(places, -1, np.int8))

    def offer(self, reason: Ints, battery_used: Floats, altitude_m: float, depot: int) -> None:
        better = (reason == Reason.REACHABLE) & ~(self.battery_used <= battery_used)
        milder = (reason < self.reason) | (self.reason == Reason.NOT_MAPPED)
        self.reason[milder] = reason[milder]
        self.battery_used[better] = battery_used[better]
        self.altitude_m[better], self.depot[better] = altitude_m, depot


def service_area(
    world: World,
    token: StopToken,
    addresses: Sequence[NamedPlace] = (),
    depots: Sequence[NamedPlace] = (),
    warnings: Sequence[str] = (),
) -> ServiceArea:
    """`depots` replace the mission's start and home."""
    depots, itineraries = _itineraries(world, _told_apart(depots))
    places_m = np.array([(one.x_m, one.y_m) for one in addresses]).reshape(-1, 2)
    grid = affordable(wanted := wanted_grid(itineraries, places_m[in_range(itineraries, places_m)]))
    best, served = _Best.none(grid.tiles), np.zeros((len(depots), grid.tiles), bool)
    marked, remarks, status = list[Address](), [*warnings], Status.OK
    names, total = [one.name for one in depots], len(itineraries) + len(addresses)
    try:
        warm_up(token, world.terrain)
        for done, itinerary in enumerate(itineraries):
            token.report("service area", done, total)
            depot = done % len(depots)
            if (verdict := no_take_off(itinerary)) is None:
                reason, used = _mapped(itinerary, grid, token)
            else:
                reason = np.full(grid.tiles, Reason.NO_TAKE_OFF, np.uint8)
                used = np.full(grid.tiles, np.nan)
                where = f"{names[depot]!r} at {itinerary.altitude_m:g} m"
                remarks.append(f"Nothing can fly from {where}. {verdict.message}")
            best.offer(reason, used, itinerary.altitude_m, depot)
            served[depot] |= reason == Reason.REACHABLE
        for done, place in enumerate(addresses, len(itineraries)):
            token.report("service area", done, total)
            marked.append(settled(place, list(zip(cycle(names), itineraries)), token))
        token.check()
        token.report("service area", total, total)
    except Stopped:
        best, status, served[:] = _Best.none(grid.tiles), Status.CANCELLED, False
        unknown = Reason.NOT_MAPPED.key, None, None, ()
        marked = [Address(one.name, one.x_m, one.y_m, *unknown) for one in addresses]
    serves = Counter(name for one in marked for name in one.depots)
    alone = Counter(one.depots for one in marked)
    areas_km2 = (served.sum(axis=1) * grid.step_m**2 / 1e6).tolist()
    return ServiceArea(
        origin_m=grid.origin_m,
        step_m=grid.step_m,
        **{name: values.reshape(grid.shape) for name, values in vars(best).items()},
        depots=[
            Depot(one.name, one.x_m, one.y_m, km2, serves[one.name], alone[one.name,])
            for one, km2 in zip(depots, areas_km2, strict=True)
        ],
        addresses=marked,
        warnings=list(
            dict.fromkeys([*remarks, *_about_the_map(itineraries[0], wanted, grid, best.reason)])
        ),
        status=status,
    )


def _told_apart(depots: Sequence[NamedPlace]) -> list[NamedPlace]:
    """An address names the depots that serve it, so a name that repeats gains its row."""
    counts = Counter(one.name for one in depots)
    return [
        replace(one, name=f"{one.name} ({row})") if counts[one.name] > 1 else one
        for row, one in enumerate(depots, start=1)
    ]


def _itineraries(
    world: World, depots: Sequence[NamedPlace]
) -> tuple[Sequence[NamedPlace], list[Itinerary]]:
    """By altitude, then by speed and depot. The goal is at the depot: only its parcel matters."""
    mission, home_m = world.settings.mission, None if depots else world.place_m("home")
    if mission.phase != "outbound":
        raise InputError("mission.phase is return, which delivers nothing: set it to outbound.")
    if len(depots) > MOST_DEPOTS:
        raise InputError(f"There are {len(depots):,} depots: give at most {MOST_DEPOTS}.")
    if not depots:
        if (start_m := world.place_m("start")) is None:
            raise InputError("mission.start is not set: give the depot there, or a list of depots.")
        depots = [NamedPlace("depot", *start_m)]
    if stops := stated_stops(world):
        most_kg, most_s = max(one.drop_kg for one in stops), max(one.hover_s for one in stops)
        mission = replace(mission, payload_kg=most_kg, hover_s=most_s)
    requests = []
    for depot in depots:
        at_m = depot.x_m, depot.y_m
        back_m = [home_m or at_m] if mission.round_trip else []
        requests.append(request_through(mission, [at_m, at_m, *back_m]))
    worlds = [world.changed({"vehicle.speed_mps": speed_mps}) for speed_mps in world.speeds_mps]
    found = [
        Itinerary(paced, request, altitude_m)
        for altitude_m, paced, request in product(mission.altitude_m, worlds, requests)
    ]
    for one in found:
        one.airspace.check_altitude(one.altitude_m)
    if mission.depart_at is not None:  # zones count for as long as the farthest delivery takes
        found = [
            Itinerary(one.world, one.request, one.altitude_m, _longest_s(one)) for one in found
        ]
    return depots, found


def _longest_s(itinerary: Itinerary) -> float:
    """Return the longest time for which its battery keeps it aloft."""
    least_w = itinerary.legs[-1].vehicle.craft.level_w(np.linspace(0, 40, 41)).min()
    return float(1000 * itinerary.usable_kj / least_w)


def _mapped(itinerary: Itinerary, grid: Grid, token: StopToken) -> tuple[Ints, Floats]:
    """Each tile's reason and use of the battery."""
    space, altitude_m = itinerary.airspace, itinerary.altitude_m
    # Closed space may be smaller than a tile.
    landmarks_m = space.landmarks_m(np.reshape(grid.bounds_m, (2, 2)), -math.inf)
    closed = grid.anywhere(lambda at_m: space.no_landing(at_m, altitude_m), landmarks_m, token)
    far = grid.anywhere(lambda at_m: space.strays(at_m, at_m), landmarks_m[:0], token)
    crowded = np.zeros(grid.tiles, bool)
    if space.crowds.population is not None:
        crowded = grid.anywhere(lambda at_m: space.crowds.near(at_m, at_m), landmarks_m[:0], token)
    reason, used = estimate(
        itinerary,
        grid,
        closed | far | crowded,
        lambda at_m: delivery(itinerary, at_m, token)[0] is Reason.REACHABLE,
        token,
    )
    reason[far], reason[crowded], reason[closed] = (
        Reason.NO_WAY,
        Reason.GROUND_RISK,
        Reason.NO_LANDING,
    )
    used[closed | far | crowded] = np.nan
    return reason, used


def _about_the_map(itinerary: Itinerary, wanted: Grid, grid: Grid, reason: Ints) -> Iterator[str]:
    world = itinerary.world
    yield from (one.text for one in about_inputs(world, np.reshape(grid.bounds_m, (2, 2))))
    if world.settings.contingency.action == "return":
        yield "Addresses are judged with the returns of contingency.action, but the map is not."
    if grid.step_m != wanted.step_m:
        yield (
            f"The area has over {MOST_TILES:,} tiles of {wanted.step_m:g} m, so it is mapped on "
            f"tiles of {grid.step_m:g} m, which can miss thin holes: give a smaller area."
        )
    reachable = reason.reshape(grid.shape) == Reason.REACHABLE
    bounded = itinerary.source.own_grid or stated_grid(world.settings.area)
    if not bounded and (reachable[[0, -1]].any() or reachable[:, [0, -1]].any()):
        yield "The service area goes on beyond the map: set the bounds of area to see more."
    if world.settings.mission.stops:
        yield (
            "The map is for one delivery a flight, with the heaviest parcel of mission.stops "
            f"({itinerary.legs[0].stop.drop_kg:g} kg) and their longest hover."
        ) + " It has no pickups." * any(stop.pickup_kg for stop in world.settings.mission.stops)
