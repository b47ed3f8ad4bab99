"""Writes a result, a coverage map or a service area in the format that a file's extension names."""

from collections.abc import Sequence
from pathlib import Path

from ..errors import InputError
from ..formats.coverage.npz_file import npz_bytes
from ..formats.geotiff import coverage_geotiff_bytes, writer
from ..formats.routes.csv_file import route_csv_text
from ..formats.routes.datum import Ground
from ..formats.routes.geojson import route_geojson_text
from ..formats.routes.kml import route_kml_text
from ..formats.service_area_files import area_content
from ..formats.text.files import write_whole
from ..mission.world import World
from ..radio.coverage import CoverageMap
from ..result import Result, own_settings_of
from ..service_area import ServiceArea
from .rally_points import not_carried

Product = Result | CoverageMap | ServiceArea
PICTURES = (".png", ".svg", ".pdf")
GEOGRAPHIC = (".plan", ".waypoints", ".geojson", ".kml")
_PARAMETERS = (".params", ".param")  # QGroundControl's ending, and Mission Planner's
ROUTES = (*GEOGRAPHIC, *_PARAMETERS, ".csv")  # written only for a route that meets every limit
FOR_RESULTS = (*ROUTES, ".json", ".html", *PICTURES)
_GEOTIFF = (".tif", ".tiff")
FOR_MAPS = (".npz", *_GEOTIFF, *PICTURES)
FOR_AREAS = (".geojson", ".csv", *FOR_MAPS)


def check_target(world: World, path: Path, kinds: tuple[str, ...]) -> None:
    """What can be refused before any work is done."""
    if (kind := path.suffix.lower()) not in kinds:
        raise InputError(f"{path} has the extension {kind!r}: give one of {', '.join(kinds)}.")
    if kind in (*GEOGRAPHIC, *_GEOTIFF) and world.frame is None:
        raise InputError(f"{path} needs lat/lon, but the scenario has no origin: set origin.")
    if kind in _GEOTIFF:
        writer()
    settings = world.settings
    files = settings.layout.file, settings.coverage.file, *settings.zones.files
    files += (settings.contingency.sites, *settings.terrain.file)
    for source in filter(None, (*files, *settings.measurements.files, settings.obstacles.file)):
        if path.resolve() == Path(source).resolve():
            raise InputError(f"{path} is an input of the scenario: write to another file.")
    if settings.report.base_map is not None:
        if path.resolve() == Path(settings.report.base_map).resolve():
            raise InputError(f"{path} is report.base_map: write to another file.")
        if kind in (".html", *PICTURES):
            from ..formats.base_map import BaseMap

            BaseMap(Path(settings.report.base_map), world.frame)


def save(world: World, product: Product, path: Path, beside: Sequence[Path] = ()) -> list[str]:
    """`beside` are the files that are written with this one."""
    if isinstance(product, ServiceArea):
        check_target(world, path, FOR_AREAS)
        write_whole(path, _area_content(world, product, path.suffix.lower()))
        unused = world.settings.report.base_map is not None and path.suffix.lower() in PICTURES
        return ["The picture of a service area leaves out report.base_map."] if unused else []
    check_target(world, path, FOR_RESULTS if isinstance(product, Result) else FOR_MAPS)
    content, warnings = _content(world.changed(own_settings_of(product)), product, path, beside)
    write_whole(path, content)
    return warnings


def _content(
    world: World, product: Result | CoverageMap, path: Path, beside: Sequence[Path]
) -> tuple[str | bytes, list[str]]:
    kind = path.suffix.lower()
    warnings: list[str] = []
    content: str | bytes
    ground = Ground(terrain=world.terrain)
    if kind in PICTURES:
        from .plots.figures import about_base_map, picture

        content, warnings = picture(world, product, kind[1:]), about_base_map(world, product)
    elif isinstance(product, CoverageMap):
        content = _map_bytes(world, product, kind)
    elif kind == ".json":
        content = product.to_json() + "\n"
    elif kind == ".html":
        content, warnings = _report(world, product, beside)
    elif not product.ok:
        raise InputError(f"{path} was not written, since the status is {product.status}, not ok.")
    elif product.inputs.get("timed_track") and kind not in (".geojson", ".kml"):
        raise InputError(
            f"{path} was not written, since a flown track is no mission: write .geojson or .kml."
        )
    elif product.inputs.get("terrain_hash") != (world.terrain and world.terrain.elevation.hash):
        raise InputError(
            f"{path} was not written, since the result is not for this terrain.file: "
            "plan or check the route again."
        )
    elif world.frame and (own := product.inputs.get("origin")) and own != world.frame.as_dict():
        raise InputError(
            f"{path} was not written, since the result is for another origin: "
            "save it as .json, and check that file in this scenario."
        )
    elif kind in (".plan", ".waypoints", *_PARAMETERS):
        content, warnings = _for_autopilot(world, product, kind, beside)
    elif kind == ".csv" or world.frame is None:
        content = route_csv_text(product, world.frame, ground)
    else:
        from .export_warnings import about_drawing

        text_of = route_kml_text if kind == ".kml" else route_geojson_text
        content = text_of(product, world.frame, ground)
        warnings = list(about_drawing(product, kind))
    if isinstance(product, Result) and kind in (".waypoints", ".geojson", ".kml", ".csv"):
        warnings += not_carried(product, kind)
    return content, warnings


def _report(world: World, result: Result, beside: Sequence[Path]) -> tuple[str, list[str]]:
    from .hashes import of_inputs, of_output
    from .html import report_html
    from .plots.figures import about_base_map

    files = of_inputs(world, result)
    for path in dict.fromkeys(beside):
        if path.suffix.lower() in (*ROUTES, ".json"):
            files.append(of_output(path, _own_bytes(world, result, path, beside)))
    page = report_html(world, result, files, with_fences=_has_fences(beside))
    return page, [*(file.doubt for file in files if file.doubt), *about_base_map(world, result)]


def _own_bytes(world: World, result: Result, path: Path, beside: Sequence[Path]) -> bytes | None:
    """What this result would write there, if anything."""
    try:
        check_target(world, path, FOR_RESULTS)
        content, _ = _content(world, result, path, beside)
    except InputError:
        return None
    return content.encode(errors="replace") if isinstance(content, str) else content


def _has_fences(beside: Sequence[Path]) -> bool:
    """ArduPilot would not arm with its fences turned on and none loaded."""
    kinds = {path.suffix.lower() for path in beside}
    return ".plan" in kinds or ".waypoints" not in kinds


def _map_bytes(world: World, coverage: CoverageMap, kind: str) -> bytes:
    if world.frame is not None and kind in _GEOTIFF:
        return coverage_geotiff_bytes(coverage, world.frame)
    return npz_bytes(coverage, world.frame)


def _area_content(world: World, area: ServiceArea, kind: str) -> str | bytes:
    if kind not in PICTURES:
        return area_content(area, world.frame, kind)
    from .plots import reach_view, style

    with style.styled():
        return style.rendered(reach_view.reach_figure(world, area), kind[1:])


def _for_autopilot(
    world: World, result: Result, kind: str, beside: Sequence[Path]
) -> tuple[str, list[str]]:
    from .export_warnings import about_fences, about_flight, about_heights, about_waypoints_file
    from .mission_export import MissionExport

    export = MissionExport(world, result)
    if kind in _PARAMETERS:
        with_fences = _has_fences(beside)
        text = export.params_text(with_fences=with_fences)
        return text, [*about_flight(export), *(about_fences(export) if with_fences else ())]
    warnings = [*about_heights(export), *about_flight(export)]
    if kind == ".plan":
        return export.plan_text(), [*warnings, *about_fences(export), *export.rally.warnings()]
    return export.wpl_text(), [*warnings, *about_waypoints_file(export)]
