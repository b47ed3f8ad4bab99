"""Finds the route in KML: its paths, or a timed gx:Track."""

import reprlib
from collections.abc import Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element

from ...errors import InputError
from ..text.json_file import number
from ..text.xml_file import kml_coordinates, tag_of
from .drawn_lines import DrawnLine
from .route_file import CRUISE, TOUR_LEG, VOLUME

_ON_GROUND = ("clampToGround", "clampToSeaFloor")
_MODES = (*_ON_GROUND, "relativeToGround", "relativeToSeaFloor", "absolute")


def kml_lines(roots: list[Element]) -> tuple[list[DrawnLine], list[str]]:
    """The lines, and warnings. Points only mark places."""
    placemarks = [placemark for root in roots for placemark in root.iterfind(".//{*}Placemark")]
    found = [
        pair for count, placemark in enumerate(placemarks, 1) for pair in _lines(count, placemark)
    ]
    if not found:
        raise InputError("it holds no route: draw one as a path (LineString), and save that.")
    warnings = []
    tracks = [(line, mode) for line, mode in found if line.times is not None]
    if 0 < len(tracks) < len(found):
        warnings.append("The file holds a timed track and other lines: only the track is judged.")
    theirs = (one for one in placemarks if one.find(f".//{{*}}Data[@name='{VOLUME}']") is None)
    if any(one.find(".//{*}Polygon") is not None for one in theirs):
        warnings.append("The file's polygons are not used: give no-fly zones as zones.file.")
    if any(root.find(".//{*}NetworkLink") is not None for root in roots):
        warnings.append("The file's links (NetworkLink) are not followed.")
    lines = []
    for line, mode in tracks or found:
        if mode in _ON_GROUND and any(any(point[2:]) for point in line.points):
            warnings.append(
                f"The heights of {line.name} are not used, since its altitudeMode is {mode}: "
                "it is judged at mission.altitude_m. Set relativeToGround or absolute to use them."
            )
        points = [point[:2] for point in line.points] if mode in _ON_GROUND else line.points
        lines.append(replace(line, points=points, above_sea=mode == "absolute"))
    return lines, warnings


def _lines(count: int, placemark: Element) -> Iterator[tuple[DrawnLine, str]]:
    """Each with its altitudeMode."""
    title = (placemark.findtext("{*}name") or "").strip()
    name = f"line {reprlib.repr(title)}" if title else f"placemark {count}"
    what = f"a coordinate of {name}"
    shared_mode = placemark.findtext(".//{*}MultiTrack/{*}altitudeMode")
    notes = {one.get("name"): one.findtext("{*}value") for one in placemark.iterfind(".//{*}Data")}
    for shape in placemark.iter():
        times = []
        if tag_of(shape) == "LineString":
            points = kml_coordinates(shape.findtext("{*}coordinates"), what)
        elif tag_of(shape) == "Track":
            places = ((coord.text or "").split() for coord in shape.iterfind("{*}coord"))
            points = [[number(value, what) for value in place] for place in places]
            times = [when.text or "" for when in shape.iterfind("{*}when")]
        else:
            continue
        mode = (shape.findtext("{*}altitudeMode") or shared_mode or _ON_GROUND[0]).strip()
        if mode not in _MODES:
            raise InputError(
                f"the altitudeMode of {name} is {reprlib.repr(mode)}: "
                "give relativeToGround, absolute or clampToGround."
            )
        line = DrawnLine(name, points, times=times or None, is_way_home=title == "return")
        yield replace(line, is_leg=TOUR_LEG in notes, speed=notes.get(CRUISE)), mode
