"""Writes a result or a coverage map in the format that a file's extension names."""

from pathlib import Path

import numpy as np

from ..errors import InputError
from ..formats.autopilot.items import Delivery, mission_for
from ..formats.autopilot.writers import plan_text, wpl_text
from ..formats.coverage.npz_file import npz_bytes
from ..formats.routes.csv_file import route_csv_text
from ..formats.routes.geojson import route_geojson_text
from ..formats.routes.kml import route_kml_text
from ..formats.routes.route_file import ways_of
from ..formats.text.files import write_whole
from ..mission.world import World
from ..radio.coverage import CoverageMap
from ..result import Result
from ..world.projection import LocalProjection

PICTURES = (".png", ".svg", ".pdf")
GEOGRAPHIC = (".plan", ".waypoints", ".geojson", ".kml")
ROUTES = (*GEOGRAPHIC, ".csv")  # written only for a route that meets every limit
FOR_RESULTS = (*ROUTES, ".json", ".html", *PICTURES)
FOR_MAPS = (".npz", *PICTURES)
_PX4_TOP_SPEED_MPS = 12.0


def check_target(world: World, path: Path, kinds: tuple[str, ...]) -> None:
    """What can be refused before any work is done."""
    if (kind := path.suffix.lower()) not in kinds:
        raise InputError(f"{path} has the extension {kind!r}: give one of {', '.join(kinds)}.")
    if kind in GEOGRAPHIC and world.frame is None:
        raise InputError(f"{path} needs lat/lon, but the scenario has no origin: set origin.")
    settings = world.settings
    for source in filter(None, (settings.layout.file, settings.coverage.file, settings.zones.file)):
        if path.resolve() == Path(source).resolve():
            raise InputError(f"{path} is an input of the scenario: write to another file.")


def save(world: World, product: Result | CoverageMap, path: Path) -> list[str]:
    check_target(world, path, FOR_RESULTS if isinstance(product, Result) else FOR_MAPS)
    kind = path.suffix.lower()
    warnings: list[str] = []
    content: str | bytes
    if kind in PICTURES:
        from .plots.figures import picture

        content = picture(world, product, kind[1:])
    elif isinstance(product, CoverageMap):
        content = npz_bytes(product, world.frame)
    elif kind == ".json":
        content = product.to_json() + "\n"
    elif kind == ".html":
        from .html import report_html

        content = report_html(world, product)
    elif not product.ok:
        raise InputError(f"{path} was not written, since the status is {product.status}, not ok.")
    elif kind == ".csv" or world.frame is None:
        content = route_csv_text(product, world.frame)
    elif kind in (".geojson", ".kml"):
        content = (route_kml_text if kind == ".kml" else route_geojson_text)(product, world.frame)
    else:
        content, warnings = _mission(world, product, world.frame, kind)
    write_whole(path, content)
    return warnings


def _mission(
    world: World, result: Result, frame: LocalProjection, kind: str
) -> tuple[str, list[str]]:
    settings = world.settings
    speed_mps, autopilot = settings.vehicle.speed_mps, settings.export.autopilot
    outbound = settings.mission.phase == "outbound"
    delivery = Delivery(
        list(ways_of(result).values()),
        speed_mps,
        settings.mission.hover_s * outbound,
        has_parcel=outbound and settings.mission.payload_kg > 0,
    )
    mission = mission_for(delivery, frame, settings.origin.elevation_m or 0.0, autopilot)
    warnings = ["Heights are above home, and the ground is taken as flat: check the terrain."]
    if autopilot == "px4" and speed_mps > _PX4_TOP_SPEED_MPS:
        warnings.append(
            f"PX4 flies at most {_PX4_TOP_SPEED_MPS:g} m/s by default, which would lengthen every "
            f"outage: raise MPC_XY_VEL_MAX to {speed_mps:g}."
        )
    if kind == ".waypoints":
        unfenced = ["A .waypoints file holds no fences: use .plan to carry the zones."]
        return wpl_text(mission), warnings + (unfenced if world.zones else [])
    from ..formats.zones.fences import fence_of

    fence, left_out = fence_of(world.zones, np.array(result.waypoints), frame)
    return plan_text(mission, speed_mps, fence), warnings + left_out
