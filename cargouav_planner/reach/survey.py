"""One service area: every depot, at every altitude and speed."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count, cycle

import numpy as np

from ..errors import InputError
from ..formats.named_places import NamedPlace
from ..mission.area import stated_grid
from ..mission.hills import Hills
from ..mission.itinerary import Itinerary
from ..mission.request import request_through, stated_stops
from ..mission.world import World
from ..plan.notices.inputs import about_inputs
from ..planning.refusals import no_take_off
from ..planning.warmup import warm_up
from ..result import Status
from ..runtime.arrays import Floats, Ints
from ..runtime.stop import Stopped, StopToken
from ..service_area import Address, Depot, Reason, ServiceArea
from ..world.grid import Grid
from .extent import MOST_TILES, affordable, in_range, wanted_grid
from .legs import PRICES, STAGES, LegSurvey
from .link_map import LinkMap
from .open_space import no_landing, open_steps, too_far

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
        np.minimum(self.reason, reason, out=self.reason)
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
    depots, by_altitude = _itineraries(world, _told_apart(depots))
    every = [itinerary for itineraries in by_altitude for itinerary in itineraries]
    places_m = np.array([(one.x_m, one.y_m) for one in addresses]).reshape(-1, 2)
    near = in_range(every, places_m)
    grid = affordable(wanted := wanted_grid(every, places_m[near]))
    tiles, best = grid.tiles_at(*places_m.T), _Best.none(grid.tiles)
    inside = np.array([grid.contains(*place_m) for place_m in places_m.tolist()], bool)
    served = np.zeros((len(depots), grid.tiles), bool)
    needs = np.full((len(addresses), len(depots)), np.inf)  # of the battery
    remarks, status = [*warnings], Status.OK
    try:
        surveys = _surveys(by_altitude, grid, places_m, token, remarks, depots)
        for depot, itinerary, reason, used in surveys:
            best.offer(reason, used, itinerary.altitude_m, depot)
            served[depot] |= reason == Reason.REACHABLE
            needs[:, depot] = np.fmin(needs[:, depot], np.where(inside, used[tiles], np.nan))
    except Stopped:
        best, status = _Best.none(grid.tiles), Status.CANCELLED
        served[:], needs[:] = False, np.inf
    marked = [
        _address(place, best, tile, [depots[i].name for i in np.argsort(row) if row[i] < np.inf])
        if on_the_map
        else _off_the_map(place, Reason.NOT_MAPPED if may_reach else Reason.BATTERY)
        for place, tile, row, on_the_map, may_reach in zip(
            addresses, tiles, needs, inside, near, strict=True
        )
    ]
    serves, areas_km2 = np.isfinite(needs), served.sum(axis=1) * grid.step_m**2 / 1e6
    counts = serves.sum(axis=0).tolist(), serves[serves.sum(axis=1) == 1].sum(axis=0).tolist()
    compared = zip(depots, areas_km2.tolist(), *counts, strict=True)
    remarks += _about_the_map(every[0], wanted, grid, best.reason)
    return ServiceArea(
        origin_m=grid.origin_m,
        step_m=grid.step_m,
        **{name: values.reshape(grid.shape) for name, values in vars(best).items()},
        depots=[Depot(one.name, one.x_m, one.y_m, *figures) for one, *figures in compared],
        addresses=marked,
        warnings=list(dict.fromkeys(remarks)),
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
) -> tuple[Sequence[NamedPlace], list[list[Itinerary]]]:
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
        [Itinerary(paced, request, altitude_m) for paced in worlds for request in requests]
        for altitude_m in mission.altitude_m
    ]
    for first, *_ in found:
        first.airspace.check_altitude(first.altitude_m)
    return depots, found


def _surveys(
    by_altitude: list[list[Itinerary]],
    grid: Grid,
    addresses_m: Floats,
    token: StopToken,
    remarks: list[str],
    depots: Sequence[NamedPlace],
) -> Iterator[tuple[int, Itinerary, Ints, Floats]]:
    """Each depot's number and itinerary, with each tile's reason and use of the battery."""
    world, done = by_altitude[0][0].world, count(1)
    total = (len(PRICES) + 1) * sum(len(one.legs) for row in by_altitude for one in row)

    def on_sweep() -> None:
        if (sweeps := next(done)) < total:
            token.report("service area", sweeps, total)

    warm_up(token, world.terrain)
    hills = None if world.terrain is None else Hills.of(world.terrain, grid, token)
    for itineraries in by_altitude:
        first = itineraries[0]
        link = LinkMap(world, first.source, grid, token)
        closed = no_landing(first.airspace, grid, first.altitude_m, addresses_m, token)
        for index, itinerary in zip(cycle(range(len(depots))), itineraries):
            if (verdict := no_take_off(itinerary)) is None:
                reason, used = _survey(itinerary, link, hills, on_sweep)
                if itinerary.settings.contingency.max_divert_m is not None:
                    far = too_far(itinerary.airspace, grid, addresses_m, token)
                    reason[far], used[far] = Reason.NO_WAY, np.nan
                reason[closed], used[closed] = Reason.NO_LANDING, np.nan
            else:
                where = f"{depots[index].name!r} at {itinerary.altitude_m:g} m"
                remarks.append(f"Nothing can fly from {where}. {verdict.message}")
                reason = np.full(grid.tiles, Reason.NO_TAKE_OFF, np.uint8)
                used = np.full(grid.tiles, np.nan)
            yield index, itinerary, reason, used
    token.check()
    token.report("service area", total, total)


def _survey(
    itinerary: Itinerary, link: LinkMap, hills: Hills | None, on_sweep: Callable[[], None]
) -> tuple[Ints, Floats]:
    grid, legs = link.grid, itinerary.legs
    ends_m = [legs[0].start_m, legs[-1].goal_m]
    is_open = open_steps(itinerary.airspace, grid, itinerary.altitude_m, ends_m, link.token)
    cruise_kj = np.zeros((len(STAGES), grid.tiles), np.float32)
    for leg in legs:
        survey = LegSurvey(itinerary, leg, leg is not legs[0], link, is_open, hills)
        cruise_kj += survey.least_kj(on_sweep)
        # Neither end need be at the centre of its tile.
        cruise_kj += math.sqrt(2) * grid.step_m / 2 * leg.vehicle.cruise_kj_per_m(*np.ones(2))
    reason = np.full(grid.tiles, Reason.REACHABLE, np.uint8)
    for stage, needed_kj in zip(STAGES[::-1], cruise_kj[::-1], strict=True):
        reason[needed_kj > itinerary.cruise_kj] = stage
    reason[np.isinf(cruise_kj[0])] = Reason.NO_WAY
    used_kj = cruise_kj[-1] + itinerary.usable_kj - itinerary.cruise_kj
    used = used_kj / max(itinerary.usable_kj, 1e-9)
    return reason, np.where(reason == Reason.REACHABLE, used, np.nan)


def _address(place: NamedPlace, best: _Best, tile: int, depots: list[str]) -> Address:
    used, altitude_m = (
        round(float(values[tile]), 4) if depots else None
        for values in (best.battery_used, best.altitude_m)
    )
    reason = Reason(best.reason[tile]).key
    return Address(place.name, place.x_m, place.y_m, reason, used, altitude_m, tuple(depots))


def _off_the_map(place: NamedPlace, reason: Reason) -> Address:
    return Address(place.name, place.x_m, place.y_m, reason.key, None, None, ())


def _about_the_map(itinerary: Itinerary, wanted: Grid, grid: Grid, reason: Ints) -> Iterator[str]:
    world = itinerary.world
    yield from (one.text for one in about_inputs(world, np.reshape(grid.bounds_m, (2, 2))))
    if world.settings.contingency.action == "return":
        yield (
            "The map does not judge the returns that contingency.action asks for: plan the "
            "addresses with cargouav batch."
        )
    if grid.step_m != wanted.step_m:
        yield (
            f"The area has over {MOST_TILES:,} tiles of {wanted.step_m:g} m, so it is mapped on "
            f"tiles of {grid.step_m:g} m, which can miss thin holes: give a smaller area."
        )
    reachable = reason.reshape(grid.shape) == Reason.REACHABLE
    bounded = itinerary.source.own_grid or stated_grid(world.settings.area)
    if not bounded and (reachable[[0, -1]].any() or reachable[:, [0, -1]].any()):
        yield "The service area goes on beyond the map: set the bounds of area to see more."
    if world.terrain is not None and itinerary.source.knows_heights:
        yield (
            "Over terrain a plan's height strays from the altitude. Where the link changes fast "
            "with height, the map can be wrong either way: plan the addresses with cargouav batch."
        )
    if world.settings.mission.stops:
        yield (
            "The map is for one delivery a flight, with the heaviest parcel of mission.stops "
            f"({itinerary.legs[0].stop.drop_kg:g} kg) and their longest hover."
        )
    if itinerary.confidence is not None:
        yield (
            "Under limits.confidence the map is cautious. A plan may reach a "
            "place whose link is too uncertain: plan those addresses with cargouav batch."
        )
