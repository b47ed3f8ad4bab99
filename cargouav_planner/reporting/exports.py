"""Writes a result, a coverage map or a service area in the format that a file's extension names."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError
from ..formats.coverage.npz_file import npz_bytes
from ..formats.geotiff import coverage_geotiff_bytes, writer
from ..formats.heights import Ground
from ..formats.routes.csv_file import route_csv_text
from ..formats.routes.geojson import route_geojson_text
from ..formats.routes.kml import route_kml_text
from ..formats.service_area_files import area_content
from ..formats.text.files import write_whole
from ..mission.world import World
from ..notice import Code, Notice
from ..radio.coverage import CoverageMap
from ..result import Result, sites_of
from ..runtime.source_file import is_same_file, sha256_of
from ..service_area import ServiceArea
from .flight_files import MISSIONS, PARAMETERS, Judged, flight_file, has_fences, require_stated

Product = Result | CoverageMap | ServiceArea
PICTURES = (".png", ".svg", ".pdf")
_DRAWINGS = (".geojson", ".kml")
ROUTES = (
    *MISSIONS,
    *_DRAWINGS,
    *PARAMETERS,
    ".csv",
)  # written only for a route that meets every limit
FOR_RESULTS = (*ROUTES, ".json", ".html", *PICTURES)
_GEOTIFF = (".tif", ".tiff")
FOR_MAPS = (".npz", *_GEOTIFF, *PICTURES)
FOR_AREAS = (".geojson", ".csv", *FOR_MAPS)


def check_target(world: World, path: Path, kinds: tuple[str, ...]) -> None:
    """What can be refused before any work is done."""
    if (kind := path.suffix.lower()) not in kinds:
        raise InputError(f"{path} has the extension {kind!r}: give one of {', '.join(kinds)}.")
    if kind in MISSIONS and world.frame is None:
        with _unwritten(path):
            require_stated(world)
    if kind in (*_DRAWINGS, *_GEOTIFF) and world.frame is None:
        raise InputError(f"{path} needs lat/lon, but the scenario has no origin: set origin.")
    if kind in _GEOTIFF:
        writer()
    settings = world.settings
    for file in world.files:
        if is_same_file(path, file.path):
            role = file.role if file.role == "report.base_map" else "an input of the scenario"
            raise InputError(f"{path} is {role}: write to another file.")
    if settings.report.base_map is not None and kind in (".html", *PICTURES):
        from ..formats.base_map import BaseMap

        BaseMap(Path(settings.report.base_map), world.frame)


def _require_no_source(product: "Product", path: Path) -> None:
    """A result knows its files by their hashes, since it may have been saved and moved."""
    is_source = any(is_same_file(path, one) for one in getattr(product, "sources", ()))
    if isinstance(product, Result):
        read = filter(None, map(product.inputs.get, ("checked_file", "since_file")))
        is_source = any(one["sha256"] == sha256_of(path) for one in read)
    if is_source:
        raise InputError(f"{path} is an input of what is saved: write to another file.")


@contextmanager
def _unwritten(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path} was not written, since {error}") from None


def _require_own_world(world: World, result: Result, kind: str) -> None:
    """A route is written only where it is `ok`, and means the same places."""
    if kind in MISSIONS and not result.inputs.get("timed_track"):
        require_stated(world)
    if not result.ok:
        raise InputError(f"the status is {result.status}, not ok.")
    if result.inputs.get("timed_track") and kind not in _DRAWINGS:
        raise InputError("a flown track is no mission: write .geojson or .kml.")
    if result.inputs.get("terrain_hash") != (world.terrain and world.terrain.elevation.hash):
        raise InputError("the result is not for this terrain.file: plan or check the route again.")
    if (own := result.inputs.get("settings")) and kind in MISSIONS:
        pads = [
            {k: v for k, v in one.items() if k.endswith(".pad_m") and v}
            for one in (own, world.stated)
        ]
        if pads[0] != pads[1]:
            raise InputError("the result is for other pads: plan or check the route again.")
    if world.frame and (own := result.inputs.get("origin")) and own != world.frame.as_dict():
        raise InputError(
            "the result is for another origin: save it as .json, and check that file in this "
            "scenario."
        )


@dataclass(frozen=True, eq=False)
class Writer:
    """Writes the files of one product. A result comes with the means to judge its route again."""

    world: World
    product: Product
    judged: Judged | None = None

    def write(self, path: Path, beside: Sequence[Path] = ()) -> list[Notice]:
        """`beside` are the files that are written with this one."""
        world, product, kind = self.world, self.product, path.suffix.lower()
        _require_no_source(product, path)
        if isinstance(product, Result):
            content, notices = self._of_result(product, path, beside)
        elif isinstance(product, ServiceArea):
            check_target(world, path, FOR_AREAS)
            content, notices = _area_content(world, product, kind), []
            if world.settings.report.base_map is not None and kind in PICTURES:
                text = "The picture of a service area leaves out report.base_map."
                notices.append(Code.SETTING.warning(text))
        else:
            check_target(world, path, FOR_MAPS)
            content, notices = _map_content(world, product, kind)
        write_whole(path, content)
        return notices

    def _of_result(
        self, result: Result, path: Path, beside: Sequence[Path]
    ) -> tuple[str | bytes, list[Notice]]:
        world, judged, kind = self.world, self.judged, path.suffix.lower()
        assert judged is not None
        check_target(world, path, FOR_RESULTS)
        if kind == ".json":
            return result.to_json() + "\n", []
        if kind == ".html":
            return self._report(result, judged, beside)
        if kind in PICTURES:
            from .plots.figures import about_base_map, result_picture

            return result_picture(world, result, judged.paths, kind[1:]), about_base_map(
                world, result
            )
        with _unwritten(path):
            _require_own_world(world, result, kind)
            if kind in (*MISSIONS, *PARAMETERS):
                text, notices = flight_file(world, result, judged, kind, beside)
            else:
                text, notices = _route_text(world, result, kind)
        if sites_of(result) and kind not in (".plan", *PARAMETERS):
            lost = f"A {kind} file holds no landing sites: use .plan to carry them as rally points."
            notices.append(Code.LOST_LINK.warning(lost))
        return text, notices

    def _report(
        self, result: Result, judged: Judged, beside: Sequence[Path]
    ) -> tuple[str, list[Notice]]:
        from .hashes import of_inputs, of_output
        from .html import report_html
        from .plots.figures import about_base_map

        files = of_inputs(self.world, result)
        for path in dict.fromkeys(beside):
            if path.suffix.lower() in (*ROUTES, ".json"):
                files.append(of_output(path, self._own_bytes(result, path, beside)))
        notices = [Code.FILE_IN_DOUBT.warning(file.doubt) for file in files if file.doubt]
        notices += about_base_map(self.world, result)
        page = report_html(
            self.world, result, judged, files, notices, with_fences=has_fences(beside)
        )
        return page, notices

    def _own_bytes(self, result: Result, path: Path, beside: Sequence[Path]) -> bytes | None:
        """What this result would write there, if anything."""
        try:
            content, _ = self._of_result(result, path, beside)
        except InputError:
            return None
        return content.encode(errors="replace") if isinstance(content, str) else content


def _route_text(world: World, result: Result, kind: str) -> tuple[str, list[Notice]]:
    ground = Ground(terrain=world.terrain)
    if kind == ".csv" or world.frame is None:
        return route_csv_text(result, world.frame, ground), []
    text = (route_kml_text if kind == ".kml" else route_geojson_text)(result, world.frame, ground)
    if not (result.speeds_mps or result.waits_s):
        return text, []
    return text, [
        Code.ROUTE.warning(
            f"A {kind} file holds the route's speeds and waits only as notes, so a check of it "
            "takes the scenario's: use .csv, .json or a mission to keep them."
        )
    ]


def _map_content(
    world: World, coverage: CoverageMap, kind: str
) -> tuple[str | bytes, list[Notice]]:
    if kind in PICTURES:
        from .plots.figures import about_base_map, coverage_picture

        return coverage_picture(world, coverage, kind[1:]), about_base_map(world, coverage)
    if world.frame is not None and kind in _GEOTIFF:
        return coverage_geotiff_bytes(coverage, world.frame), []
    return npz_bytes(coverage, world.frame), []


def _area_content(world: World, area: ServiceArea, kind: str) -> str | bytes:
    if kind not in PICTURES:
        return area_content(area, world.frame, kind)
    from .plots import reach_view, style

    with style.styled():
        return style.rendered(reach_view.reach_figure(world, area), kind[1:])
