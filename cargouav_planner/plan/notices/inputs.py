"""The notices about a scenario's files and settings, whatever the route."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from ...mission.in_common import by_network, sites_by_mast
from ...mission.world import World
from ...notice import Code, Notice
from ...radio.model.relief import relief_of
from ...runtime.arrays import Floats
from ...settings.tree import of_modem
from ..flyable import listed


def about_inputs(world: World, points_m: Floats) -> Iterator[Notice]:
    """`points_m` are the corners of what was judged: a route or an area."""
    yield from world.notices
    of_zones = world.zones.warnings(points_m, has_time=bool(world.settings.mission.depart_at))
    yield from map(Code.INPUT.info, of_zones)  # each only widens a zone
    yield from _about_settings(world)
    yield from _of_each_network(world, _about_the_link)
    yield from _about_modems(world)


def _of_each_network(world: World, about: Callable[[World], Iterable[Notice]]) -> Iterator[Notice]:
    """A notice names its modem, unless it holds for all."""
    each = {name: list(about(one)) for name, one in world.networks.items()}
    for name, notices in each.items():
        for notice in notices:
            is_common = all(notice in others for others in each.values())
            yield notice if is_common else replace(notice, text=of_modem(name, notice.text))


def _about_modems(world: World) -> Iterator[Notice]:
    if len(world.modems) == 1:
        if world.settings.radio.switch_s:
            yield Code.SETTING.warning("radio.switch_s has no effect with one modem.")
        return
    networks = by_network(world)
    for names in ([repr(one.name) for one in own] for own in networks if len(own) > 1):
        yield Code.LINK_EVIDENCE.warning(
            f"The modems {listed(names)} are on one network, so they fade and "
            "fail together, and gain little over one. If they are not, give each its own "
            "operator's towers and carriers."
        )
    if len(networks) > 1 and "radio.switch_s" not in world.stated:
        yield Code.SETTING.warning(
            "All modems are taken to carry the link at once. A router that fails over gains far "
            "less: state its delay, or 0, in radio.switch_s."
        )
    if len(networks) > 1:
        shared = sum(len(sites) > 1 for sites in sites_by_mast(world))
        masts = f" Masts that they share: {shared}." * (len(world.layouts) > 1)
        yield Code.LINK_EVIDENCE.info(
            f"How far the networks fade together is assumed, and not measured.{masts}"
        )


def _about_settings(world: World) -> Iterator[Notice]:
    settings = world.settings
    if settings.outage_limit_s != settings.limits.outage_s:
        yield Code.SETTING.warning(
            f"The longest outage is held to {settings.outage_limit_s:g} s, and not to "
            f"limits.outage_s ({settings.limits.outage_s:g} s), or the link's failsafe could act "
            f"after {settings.export.link_timeout_s:g} s: raise or remove export.link_timeout_s."
        )
    if settings.layout.out_of_service and not world.layouts:
        yield Code.SETTING.warning("layout.out_of_service has no effect without a layout.")
    of_people = (
        key for key in world.stated if key.startswith(("population.", "sora.", "weights.people"))
    )
    if (
        world.population is None
        and (idle := next(of_people, None))
        and not (settings.export.corridor and idle == "sora.geography_m")
    ):
        yield Code.SETTING.warning(f"{idle} has no effect without population.file.")
    unused = [f"contingency.{name}" for name in ("action", "return_m")] + ["export.link_timeout_s"]
    if settings.fidelity == "ideal" and (stated := [key for key in unused if key in world.stated]):
        yield Code.SETTING.warning(
            f"Under fidelity: ideal a lost link is not judged, so {stated[0]} has no effect."
        )


def _about_the_link(world: World) -> Iterator[Notice]:
    layout, coverage, code = world.layout, world.coverage, Code.LINK_EVIDENCE
    if world.settings.measurements.layout and (world.towers is None or world.measurements is None):
        yield Code.SETTING.warning(
            "measurements.layout has no effect without both today's towers and measurements.files."
        )
    if layout is None and "layout.out_of_service" in world.modems[0].stated:
        yield Code.SETTING.warning("its layout.out_of_service has no effect without a layout.")
    if world.measurements is not None and world.towers is None:
        yield code.info(
            "With logs and no layout, every place and height that nobody flew near is a hole. "
            "A climb or a descent takes the link of the nearest height that was logged there."
            + (
                ""
                if any(log.cells is not None for log in world.measurements.logs)
                else " The logs name no cells, so handoffs are not counted."
            )
        )
    if coverage is not None and world.uncertainty.of_antennas:
        yield code.info(
            "A coverage map has no antennas, so the chance leaves out errors of tilt and azimuth."
        )
    if (
        coverage is not None
        and coverage.sinr_db is None
        and world.uncertainty.settings.shadowing_db
    ):
        yield code.warning("The coverage map has no SINR, so the chance leaves out shadowing.")
    if layout is not None and world.terrain is not None:
        _, unknown = relief_of(world.terrain).feet_m(layout.x_m, layout.y_m)
        if outside := {layout.site[row] for row in np.flatnonzero(unknown)}:
            yield code.warning(
                f"The terrain has no ground under {len(outside)} of {len(set(layout.site))} sites. "
                "They interfere, from the nearest known height, but do not serve: "
                "add files to terrain.file."
            )
