"""Writes a result or a coverage map in the format that a file's extension names."""

from collections.abc import Sequence
from pathlib import Path

from ..errors import InputError
from ..formats.coverage.npz_file import npz_bytes
from ..formats.routes.csv_file import route_csv_text
from ..formats.routes.geojson import route_geojson_text
from ..formats.routes.kml import route_kml_text
from ..formats.text.files import write_whole
from ..mission.world import World
from ..radio.coverage import CoverageMap
from ..result import Result, own_settings_of

PICTURES = (".png", ".svg", ".pdf")
GEOGRAPHIC = (".plan", ".waypoints", ".geojson", ".kml")
_PARAMETERS = (".params", ".param")  # QGroundControl's ending, and Mission Planner's
ROUTES = (*GEOGRAPHIC, *_PARAMETERS, ".csv")  # written only for a route that meets every limit
FOR_RESULTS = (*ROUTES, ".json", ".html", *PICTURES)
FOR_MAPS = (".npz", *PICTURES)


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


def save(
    world: World, product: Result | CoverageMap, path: Path, beside: Sequence[Path] = ()
) -> list[str]:
    """`beside` are the files that are written with this one."""
    check_target(world, path, FOR_RESULTS if isinstance(product, Result) else FOR_MAPS)
    world, kind = world.changed(own_settings_of(product)), path.suffix.lower()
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
    elif product.inputs.get("timed_track") and kind not in (".geojson", ".kml"):
        raise InputError(
            f"{path} was not written, since a flown track is no mission: write .geojson or .kml."
        )
    elif kind in (".plan", ".waypoints", *_PARAMETERS):
        content, warnings = _for_autopilot(world, product, kind, beside)
    elif kind == ".csv" or world.frame is None:
        content = route_csv_text(product, world.frame)
    else:
        from .export_warnings import about_drawing

        content = (route_kml_text if kind == ".kml" else route_geojson_text)(product, world.frame)
        warnings = list(about_drawing(product, kind))
    write_whole(path, content)
    return warnings


def _for_autopilot(
    world: World, result: Result, kind: str, beside: Sequence[Path]
) -> tuple[str, list[str]]:
    from .export_warnings import FLAT_GROUND, about_fences, about_flight, about_waypoints_file
    from .mission_export import MissionExport

    export = MissionExport(world, result)
    if kind in _PARAMETERS:
        # ArduPilot would not arm with its fences turned on and none loaded.
        kinds = {path.suffix.lower() for path in beside}
        with_fences = ".plan" in kinds or ".waypoints" not in kinds
        text = export.params_text(with_fences=with_fences)
        return text, [*about_flight(export), *(about_fences(export) if with_fences else ())]
    if kind == ".plan":
        return export.plan_text(), [FLAT_GROUND, *about_flight(export), *about_fences(export)]
    return export.wpl_text(), [FLAT_GROUND, *about_flight(export), *about_waypoints_file(export)]
