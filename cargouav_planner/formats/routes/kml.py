"""A route, its events and its volumes as KML, for Google Earth."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from ...result import Result
from ...runtime.arrays import Floats
from ...runtime.digits import in_full
from ...world.projection import LocalProjection
from ..heights import Ground
from ..text.files import plain_name
from .geojson import lon_lat_z
from .pace import paces_of
from .route_file import VOLUME, notes_of, ways_of
from .volumes import OPACITY, Volume, in_degrees, volumes_m


def route_kml_text(result: Result, frame: LocalProjection, ground: Ground) -> str:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    SubElement(document, "name").text = result.message
    style = SubElement(SubElement(document, "Style", id="route"), "LineStyle")
    SubElement(style, "color").text = "ff1e9bff"
    SubElement(style, "width").text = "4"

    def add(name: str, kind: str, points_m: Floats, notes: dict[str, list[float]]) -> None:
        placemark = SubElement(document, "Placemark")
        SubElement(placemark, "name").text = plain_name(name)
        SubElement(placemark, "styleUrl").text = "#route"
        if notes:
            data = SubElement(placemark, "ExtendedData")
            for key, values in notes.items():
                value = SubElement(SubElement(data, "Data", name=key), "value")
                value.text = " ".join(map(in_full, values))
        shape = SubElement(placemark, kind)
        SubElement(shape, "altitudeMode").text = (
            "absolute" if ground.terrain else "relativeToGround"
        )
        points_m = ground.as_written(points_m)
        places = (",".join(map(in_full, place)) for place in lon_lat_z(points_m, frame))
        SubElement(shape, "coordinates").text = " ".join(places)

    ways = zip(ways_of(result).items(), paces_of(result), strict=True)
    for leg, ((name, points_m), pace) in enumerate(ways):
        notes = {key: [value] for key, value in notes_of(result, leg).items()}
        add(name, "LineString", points_m, pace | notes)
    for way, stop in zip(result.legs, result.inputs.get("stops", ()), strict=False):
        add(way.name, "Point", np.array(way.waypoints[-1:]), {"drop_kg": [stop["drop_kg"]]})
    for event in result.events:
        name = f"outage of {event.duration_s:.1f} s"
        if event.kind == "handoff":
            name = f"handoff from {event.from_cell} to {event.to_cell}"
        z_m = _z_m(result, event.distance_m) if ground.terrain else result.inputs["altitude_m"]
        add(name, "Point", np.array([[event.x, event.y, z_m]]), {})
    if volumes := volumes_m(result):
        _add_volumes(document, volumes, frame)
        for name, at in (("take-off", 0), ("landing", -1)):
            add(name, "Point", np.array([result.waypoints[at]]), {})
    indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(root, "unicode") + "\n"


def _add_volumes(document: Element, volumes: list[Volume], frame: LocalProjection) -> None:
    """Each lies on the ground as a ring round the one before, so that no colours mix."""
    folder = SubElement(document, "Folder")
    SubElement(folder, "name").text = "SORA volumes"
    for volume, inner in zip(volumes, [None, *volumes], strict=False):
        placemark = SubElement(folder, "Placemark")
        SubElement(placemark, "name").text = volume.name.capitalize()
        height = f", up to {volume.top_m:.1f} m above the ground" * bool(volume.top_m)
        SubElement(placemark, "description").text = f"{volume.width_m:.1f} m to each side{height}"
        style, colour = SubElement(placemark, "Style"), bytes.fromhex(volume.colour[1:])[::-1].hex()
        SubElement(SubElement(style, "LineStyle"), "color").text = f"ff{colour}"
        SubElement(
            SubElement(style, "PolyStyle"), "color"
        ).text = f"{round(255 * OPACITY):x}{colour}"
        data = SubElement(SubElement(placemark, "ExtendedData"), "Data", name=VOLUME)
        SubElement(data, "value").text = volume.name
        shape = volume.shape if inner is None else volume.shape - inner.shape
        parts = list(getattr(shape, "geoms", [shape]))
        parent = SubElement(placemark, "MultiGeometry") if len(parts) > 1 else placemark
        for part in (in_degrees(part, frame) for part in parts):
            polygon = SubElement(parent, "Polygon")
            for ring in (part.exterior, *part.interiors):
                side = SubElement(polygon, f"{'outer' if ring.is_ccw else 'inner'}BoundaryIs")
                places = (f"{lon:.7f},{lat:.7f}" for lon, lat in ring.coords)
                SubElement(SubElement(side, "LinearRing"), "coordinates").text = " ".join(places)


def _z_m(result: Result, distance_m: float) -> float:
    ways_m = ways_of(result).values()
    steps_m = [
        np.linalg.norm(np.diff(way_m, axis=0, prepend=way_m[:1]), axis=1) for way_m in ways_m
    ]
    flown_m = np.concatenate(steps_m).cumsum()
    return float(np.interp(distance_m, flown_m, np.vstack(list(ways_m))[:, 2]))
