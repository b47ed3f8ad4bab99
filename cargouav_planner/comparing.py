"""Sets flight logs beside what a world predicts for them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from . import pipeline
from .errors import InputError
from .evaluation.joint_log import joint_log
from .evaluation.replay import Replay, replay
from .formats.logs import read_logs
from .formats.logs.owners import owners_of
from .mission.given_route import GivenRoute
from .mission.request import stated_request
from .mission.world import World
from .notice import warnings_of
from .radio.coverage import grid_of
from .radio.learning.flight_log import FlightLog, LoggedTrack
from .radio.link_model import LinkModel
from .radio.terrain.profiles import network_on
from .reporting.comparison import ALL_MODEMS, ComparedFlight, Comparison, LinkFit, Series
from .reporting.view import result_of
from .result import Result
from .runtime.arrays import Bools, Floats
from .runtime.stop import StopToken
from .settings.tree import about_modem, of_modem
from .vehicle.base import AT_CRUISE_M
from .world.terrain import placed_m

_AIRBORNE_M = 1.0


def compare(world: World, paths: Mapping[str, Sequence[Path]], token: StopToken) -> Comparison:
    """`paths` are by modem. Those under "" are for all of them."""
    if not any(paths.values()):
        raise InputError("There is nothing to compare: give at least one log.")
    for name in paths.keys() - {"", *world.networks}:
        raise InputError(f"There is no modem {name!r}: give one of the scenario's.")
    logs, warnings = _read(world, paths)
    has_track = any(log.track for own in logs.values() for log in own)
    plan = _plan(world, warnings, token) if has_track else None
    flights, fits = list[ComparedFlight](), dict[str, LinkFit]()
    for name, network in world.networks.items():
        of_it: list[str] = []
        with about_modem(name):
            fits[name], own = _of_one_modem(network, logs[name], plan, of_it, token)
        flights += [replace(flight, modem=name or None) for flight in own]
        warnings += [of_modem(name, line) for line in of_it]
    warnings = list(dict.fromkeys([*warnings_of(world.notices), *warnings]))
    if not world.names_modems:
        return Comparison(fits[""], flights, warnings)
    series = [one.series for one in flights if one.series and one.link.quantity == "sinr"]
    whole = (
        LinkFit.of("sinr", series, None)
        if series
        else max(fits.values(), key=lambda one: one.samples)
    )
    return Comparison(whole, [*flights, *_joint(world, logs, warnings, token)], warnings, fits)


def _read(
    world: World, paths: Mapping[str, Sequence[Path]]
) -> tuple[dict[str, list[FlightLog]], list[str]]:
    networks, logs, warnings = world.networks, {}, list[str]()
    settings = {name: one.settings for name, one in networks.items()}
    owners = owners_of(settings, {modem.name: modem.stated for modem in world.modems})
    for name, own in settings.items():
        files = [*paths.get("", ()), *(paths.get(name, ()) if name else ())]
        learned = {Path(file).resolve() for file in own.measurements.files}
        owner = owners[name]
        owner = replace(owner, own=owner.own | {path.resolve() for path in paths.get(name, ())})
        with about_modem(name):
            logs[name], of_it = read_logs(files, own, world.frame, world.terrain, owner)
        of_it += [
            f"{path.name} is among measurements.files, so it agrees better than a new flight would."
            for path in files
            if path.resolve() in learned
        ]
        warnings += [of_modem(name, line) for line in of_it]
    return logs, warnings


def _joint(
    world: World, logs: Mapping[str, Sequence[FlightLog]], warnings: list[str], token: StopToken
) -> list[ComparedFlight]:
    """The joint link of each flight that every modem has logged."""
    networks, flights = world.networks.values(), []
    thresholds_db = [one.settings.radio.threshold_db for one in networks]
    first, *others = logs.values()
    for log in (log for log in first if others and world.coverage_hash and len(log.points_m) > 1):
        link = _link(world, log)
        assert link.router is not None
        if (
            joint := joint_log(log, others, thresholds_db, link.router, world.settings)
        ) is not None:
            known = np.all([_predicted(one, joint.points_m, token) for one in networks], axis=0)
            found = replay(joint, known, link, world.settings, token)
            flights.append(ComparedFlight(joint.name, LinkFit(), None, {}, found, ALL_MODEMS))
    if others and not flights:
        warnings.append("No flight was logged by every modem, so the joint link is not compared.")
    return flights


def _of_one_modem(
    world: World,
    logs: Sequence[FlightLog],
    plan: Result | None,
    warnings: list[str],
    token: StopToken,
) -> tuple[LinkFit, list[ComparedFlight]]:
    sinr = {log: one for log in logs if (one := _sinr(world, log, warnings, token))}
    rest = [log for log in logs if not np.isfinite(log.sinr_db).any()]
    rsrp, offset_db = _rsrp(world, rest, warnings)
    if sinr and rsrp:
        warnings.append("The figures of all logs leave out those that have only RSRP.")
    whole = LinkFit()
    links: dict[FlightLog, LinkFit] = {}
    for quantity, series, offset in (("rsrp", rsrp, offset_db), ("sinr", sinr, None)):
        links |= {log: LinkFit.of(quantity, [one], offset) for log, one in series.items()}
        whole = LinkFit.of(quantity, list(series.values()), offset) if series else whole
    if whole.samples and whole.within_90 is None:
        warnings.append("Nothing is uncertain, so there is no 90% interval: set fidelity to field.")
    flights = [
        ComparedFlight(
            log.name,
            links.get(log, LinkFit()),
            sinr.get(log) or rsrp.get(log),
            _flown(world, log, plan, warnings, token),
            _replay(world, log, token),
        )
        for log in logs
    ]
    return whole, flights


def _link(world: World, log: FlightLog) -> LinkModel:
    height_m = world.maps[0].altitude_m if world.maps else float(np.median(log.points_m[:, 2]))
    return world.source_at(height_m).link


def _replay(world: World, log: FlightLog, token: StopToken) -> Replay | None:
    if world.coverage_hash is None or len(log.points_m) < 2:
        return None
    known = _predicted(world, log.points_m, token)
    return replay(log, known, _link(world, log), world.settings, token)


def _sinr(world: World, log: FlightLog, warnings: list[str], token: StopToken) -> Series | None:
    if not np.isfinite(log.sinr_db).any():
        return None
    points_m, logged_db = (one[np.isfinite(log.sinr_db)] for one in (log.points_m, log.sinr_db))
    if (spread := _link(world, log).spread(points_m, token)) is None:
        raise InputError("The coverage map has no SINR to compare: give one that has, or a layout.")
    kept = np.isfinite(spread.mean_db) & _predicted(world, points_m, token)
    if not kept.all():
        warnings.append(
            f"{log.name}: {np.count_nonzero(~kept):,} of {len(kept):,} samples are left out, "
            "since nothing predicts the SINR at their place and height."
        )
    if not kept.any():
        return None
    return Series(points_m[kept], logged_db[kept], spread.mean_db[kept], spread.sd_db[kept])


def _predicted(world: World, points_m: Floats, token: StopToken) -> Bools:
    """Where the world says anything of the link."""
    if world.coverage is None:
        if world.layout is None and world.measurements is not None:
            return world.measurements.lessons(token).flown(points_m)
        return np.ones(len(points_m), bool)
    inside = grid_of(world.coverage).holds(points_m)
    return np.asarray(inside & (np.abs(points_m[:, 2] - world.coverage.altitude_m) < AT_CRUISE_M))


def _rsrp(
    world: World, logs: list[FlightLog], warnings: list[str]
) -> tuple[dict[FlightLog, Series], float | None]:
    """One offset serves all logs: the model has a cell's whole power, and RSRP is a small part."""
    if not (logs := [log for log in logs if np.isfinite(log.rsrp_dbm).any()]):
        return {}, None
    if world.layout is None:
        warnings += [f"{log.name} has only RSRP, which needs a layout to compare." for log in logs]
        return {}, None
    network, series = network_on(world.layout, world.settings.radio, world.terrain), {}
    for log in logs:
        points_m, logged_dbm = (
            one[np.isfinite(log.rsrp_dbm)] for one in (log.points_m, log.rsrp_dbm)
        )
        sd_db = np.full(len(points_m), world.settings.uncertainty.shadowing_db)
        series[log] = Series(points_m, logged_dbm, network.strongest_dbm(points_m), sd_db)
    offset_db = float(np.concatenate([one.errors_db for one in series.values()]).mean())
    moved = {
        log: replace(one, predicted_db=one.predicted_db + offset_db) for log, one in series.items()
    }
    return moved, offset_db


def _plan(world: World, warnings: list[str], token: StopToken) -> Result | None:
    if world.place_m("start") is None or not (world.place_m("goal") or world.stops_m):
        return None
    try:
        plan = result_of(pipeline.plan(world, stated_request(world), token))
    except InputError as error:
        warnings.append(f"There is no planned route to compare the track with. {error}")
        return None
    if not plan.waypoints:
        warnings.append(f"There is no planned route to compare the track with. {plan.message}")
    return plan if plan.waypoints else None


def _flown(
    world: World, log: FlightLog, plan: Result | None, warnings: list[str], token: StopToken
) -> dict[str, dict[str, float]]:
    """Against the planned route. With none, the energy is predicted for the track as flown."""
    if (track := log.track) is None or not (aloft := track.points_m[:, 2] > _AIRBORNE_M).any():
        return {}
    figures = {"time": {"logged_s": float(np.diff(track.times_s)[aloft[1:] | aloft[:-1]].sum())}}
    if plan is not None and plan.flight_s is not None:
        figures["time"]["predicted_s"] = plan.flight_s
        ways = [leg.waypoints for leg in plan.legs] or [plan.waypoints]
        lines = [np.array(way)[:, :2] for way in ways]
        off_m = shapely.distance(
            shapely.MultiLineString(lines), shapely.points(track.points_m[aloft, :2])
        )
        figures["track"] = {"mean_off_m": float(off_m.mean()), "max_off_m": float(off_m.max())}
    if track.energy_kj is not None:
        figures["energy"] = {"logged_kj": track.energy_kj}
        try:
            if (predicted_kj := (plan or _checked(world, track, token)).energy_kj) is not None:
                figures["energy"]["predicted_kj"] = predicted_kj
        except InputError as error:
            warnings.append(f"{log.name}: its energy is not predicted. {error}")
    return figures


def _checked(world: World, track: LoggedTrack, token: StopToken) -> Result:
    if np.isnan(points_m := placed_m(world.terrain, track.points_m)).any():
        raise InputError("It leaves the terrain: add the file that covers it to terrain.file.")
    given = GivenRoute(points_m, times_s=track.times_s)
    return result_of(pipeline.check(world, given, token))
