"""Plans or checks a flight against the aircraft that will fly it, and loads it."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from . import pipeline
from .autopilot.flight_plan import SAME_HOME_M, FlightPlan, Place
from .autopilot.geofence import fence_items
from .autopilot.mavlink.aircraft import Aircraft, home_of
from .autopilot.mavlink.link import Link
from .autopilot.mavlink.loading import Loading, require_disarmed
from .checking import check_file, read_in
from .errors import AutopilotError, InputError
from .formats.text.files import write_whole
from .mission.request import VehicleState, stated_request
from .notice import Code, Notice
from .plan.export import Export
from .plan.flyable import listed
from .plan.notices import mission as notices
from .plan.plan import Plan
from .reporting.flight_files import require_stated
from .reporting.view import result_of
from .result import Result
from .runtime.stop import StopToken
from .scenario import Scenario
from .world.pads import ON_PAD_M
from .world.polyline import Point

_SAME_START_M = 30.0
_SAME_ELEVATION_M = 10.0
_FAR_HOME = (
    "The autopilot's home is {:,.0f} m away. Arming moves it to the aircraft, unless a ground "
    "station has set it: in that case, restart the autopilot before you fly."
)


@dataclass(frozen=True)
class Upload:
    """What an upload would do, or has done."""

    result: Result
    autopilot: str  # its name and version
    changes: dict[str, tuple[float, float]]  # each parameter's old and new value
    items: dict[str, tuple[int, int]]  # how many the aircraft held and is sent, for each list
    sent: bool = False
    backup: Path | None = None  # a parameter file with the old values
    warnings: tuple[str, ...] = ()  # from the transfer; those of the flight are the result's


def upload(
    scenario: Scenario,
    url: str,
    mission: Path | None,
    confirm: Callable[[Upload], bool],
    folder: Path,
    token: StopToken,
) -> Upload:
    """Nothing is written unless the flight is `ok` and `confirm` agrees."""
    try:
        require_stated(scenario.world)
    except InputError as error:
        raise InputError(f"Nothing was uploaded, since {error}") from None
    with Link(url) as link:
        require_disarmed(aircraft := Aircraft(link))
        home = aircraft.home()
        scenario = _for_autopilot(scenario, aircraft)
        plan = _judged(scenario, mission, home, aircraft.charge(), token)
        if not plan.ok:
            return Upload(result_of(plan), str(aircraft), {}, {})
        if plan.lacks:
            raise InputError(f"Nothing was uploaded, since a mission needs {listed(plan.lacks)}.")
        export = Export(plan)
        loading = Loading.of(aircraft, _flight_plan(export, scenario, mission))
        plan = plan.noting(*_notices(export, home, is_own=mission is None))
        if (
            away_m := loading.plan.from_home_m(home_of(link.latest("HOME_POSITION")))
        ) > SAME_HOME_M:
            plan = plan.noting(Code.LIVE_STATE.warning(_FAR_HOME.format(away_m)))
        if not confirm(offer := _offer(plan, loading)):
            return offer
        loading = _unchanged(loading)
        backup = save_old_parameters(loading, folder)
        try:
            is_confirmed = loading.send()
        except AutopilotError as error:
            raise type(error)(
                f"{error} Its old parameters are in {backup}." if backup else error
            ) from None
        doubt = f"{aircraft} does not say whether it finds a mission valid: see a ground station."
        return replace(offer, sent=True, backup=backup, warnings=() if is_confirmed else (doubt,))


def save_old_parameters(loading: Loading, folder: Path) -> Path | None:
    """Each upload that changes any has a file of its own, so the first values are never lost."""
    if not loading.changes:
        return None
    stem = f"{loading.plan.autopilot}-before-{datetime.now():%Y%m%d-%H%M%S-%f}"
    write_whole(path := folder / f"{stem}.params", loading.old_parameters)
    return path


def _unchanged(loading: Loading) -> Loading:
    """A person may take minutes to answer, and move or set up the aircraft meanwhile."""
    if (now := Loading.of(loading.aircraft, loading.plan)).changes != loading.changes:
        raise AutopilotError("The autopilot's parameters have just changed: upload again.")
    return now


def _for_autopilot(scenario: Scenario, aircraft: Aircraft) -> Scenario:
    key = aircraft.autopilot.key
    if (stated := scenario.stated.get("export.autopilot", key)) != key:
        raise AutopilotError(
            f"The aircraft has {aircraft}, and export.autopilot is {stated}: connect the right "
            f"aircraft, or set it to {key}."
        )
    return scenario.replace({"export.autopilot": key})


def _judged(
    scenario: Scenario, mission: Path | None, home: Place, charge: float | None, token: StopToken
) -> Plan:
    x_m, y_m = scenario.to_local(*home[:2])
    world, start_m = scenario.world, (float(x_m), float(y_m))
    state = VehicleState(charge=charge, now_s=time.time())
    if mission is not None:
        plan = check_file(scenario, mission, token, state)
        _require_near(home, start_m, plan.request.start_m, SAME_HOME_M, f"the start of {mission}")
    else:
        stated_m = world.place_m("start") or start_m
        within_m = ON_PAD_M if world.pads.at_m(stated_m) else _SAME_START_M
        _require_near(home, start_m, stated_m, within_m, "mission.start")
        state = replace(state, home_m=start_m)
        plan = pipeline.plan(world, stated_request(world, state, start_m), token)
    if charge is None:
        taken = "full" if (stated := world.settings.battery.charge) is None else f"at {stated:.0%}"
        text = f"The autopilot does not know the battery's charge, so it is taken to be {taken}."
        return plan.noting(Code.LIVE_STATE.warning(text))
    return plan.noting(Code.LIVE_STATE.info(f"The battery is at {charge:.0%}."))


def _require_near(home: Place, here_m: Point, start_m: Point, most_m: float, what: str) -> None:
    if (away_m := math.dist(here_m, start_m)) > most_m:
        raise AutopilotError(
            f"The aircraft stands {away_m:,.0f} m from {what}, at lat {home[0]:.6f}, lon "
            f"{home[1]:.6f}: move it, or plan from there."
        )


def _flight_plan(export: Export, scenario: Scenario, mission: Path | None) -> FlightPlan:
    """A mission file is sent with its own items and fences, as it was judged."""
    plan = export.flight_plan("")
    if mission is None or (commands := read_in(scenario, mission).commands) is None:
        return plan
    stored = commands.stored
    for entry in stored.entries:
        if entry.above_terrain_m is not None and entry.item.altitude_m == 0:
            raise InputError(
                f"{mission}: {entry.name} has no altitude yet: save it again in QGroundControl."
            )
    plan = replace(plan, items=[entry.item for entry in stored.entries])
    if own := fence_items(stored.fence) if isinstance(stored.fence, dict) else []:
        parameters = export.parameters(with_fences=False) + export.autopilot.fence_parameters()
        plan = replace(plan, fence=own, parameters=parameters)
    if export.world.settings.origin.elevation_m is None:  # only the file knows sea level
        plan = replace(plan, home=(*plan.home[:2], stored.home[2]))
    return plan


def _notices(export: Export, home: Place, *, is_own: bool) -> Iterator[Notice]:
    yield from notices.about_flight(export) if is_own else ()
    yield from notices.about_fences(export) if not export.world.fences else ()
    yield from notices.about_rally_points(export)
    stated_m = export.delivery.elevation_m
    if (
        export.world.settings.origin.elevation_m is not None
        and abs(home[2] - stated_m) > _SAME_ELEVATION_M
    ):
        yield Code.GROUND.warning(
            f"The autopilot puts home {home[2]:.0f} m above sea level, and the scenario "
            f"{stated_m:.0f} m. Heights are sent for an aircraft that stands on the ground."
        )


def _offer(plan: Plan, loading: Loading) -> Upload:
    own = loading.plan
    counts = map(len, (own.items, own.fence, own.rally_points))
    return Upload(
        result_of(plan),
        str(loading.aircraft),
        {one.wanted.name: (one.held, one.wanted.value) for one in loading.changes},
        {
            str(kind): (held, sent)
            for (kind, held), sent in zip(loading.replaced.items(), counts, strict=True)
        },
    )
