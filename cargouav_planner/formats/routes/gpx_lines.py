"""Finds the route in GPX: its tracks, or else its routes, or else its waypoints."""

from dataclasses import replace
from xml.etree.ElementTree import Element

from ...errors import InputError
from ..text.json_file import number
from .drawn_lines import DrawnLine


def gpx_lines(root: Element) -> tuple[list[DrawnLine], list[str]]:
    """The lines, and warnings. Beside a track or a route, waypoints only mark places."""
    tracks = _lines(root, "track", "{*}trk", "{*}trkseg/{*}trkpt")
    routes = _lines(root, "route", "{*}rte", "{*}rtept")
    lines, warnings = tracks or routes, []
    if tracks and routes:
        warnings.append("The file holds a track and a route: only the track is judged.")
    if not lines:
        lines = _lines(root, "list of waypoints", ".", "{*}wpt")
        warnings.append("The file holds only waypoints, which are taken as a route in their order.")
    if not lines:
        raise InputError("it holds no route: give a rte or a trk.")
    if not tracks and any(line.times for line in lines):
        warnings.append("Only a track's times are used: a route's tell when its points were made.")
        lines = [replace(line, times=None) for line in lines]
    if not any(line.times for line in lines) and root.find(".//{*}speed") is not None:
        warnings.append("The file's speeds are not used: give times, or set vehicle.speed_mps.")
    return lines, warnings


def _lines(root: Element, kind: str, line_path: str, point_path: str) -> list[DrawnLine]:
    lines = []
    for count, element in enumerate(root.iterfind(line_path), start=1):
        if listed := element.findall(point_path):
            name = f"{kind} {count}"
            points = [_point(point, f"point {n} of {name}") for n, point in enumerate(listed, 1)]
            times = [text for point in listed if (text := point.findtext("{*}time"))]
            lines.append(DrawnLine(name, points, above_sea=True, times=times or None))
    return lines


def _point(point: Element, name: str) -> list[float]:
    place = [number(point.get(key), f"the {key} of {name}") for key in ("lon", "lat")]
    elevation = point.findtext("{*}ele")
    return [*place, number(elevation, f"the ele of {name}")] if elevation else place
