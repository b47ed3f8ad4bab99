"""The features of KML, KMZ and GPX."""

import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ...errors import InputError
from .features import LINE, POINT, POLYGON, Feature, Shape, shape, within
from .files import MAX_DOCUMENT_BYTES, decoded, open_archive, read_text

MODE, TIMES = "altitudeMode", "when"  # notes of a shape
GPX_PART = "gpx"  # a property: trk, rte or wpt
LINK, PICTURE = "NetworkLink", "GroundOverlay"  # kinds of shape, with no vertices
_KML_ROOTS = ("kml", "Document", "Folder")


def xml_features(path: Path) -> list[Feature]:
    texts = _unpacked(path) if zipfile.is_zipfile(path) else {path.name: read_text(path)}
    features: list[Feature] = []
    for root in map(_parsed, texts.values()):
        for element, properties in _gpx_parts(root) if root.tag == "gpx" else _kml_parts(root):
            is_packed = (element.findtext(".//href") or "").strip() in texts.keys() - {path.name}
            if element.tag != LINK or not is_packed:
                features.append(feature := Feature(len(features) + 1, properties, []))
                with within(feature):
                    feature.shapes.extend(_shapes(element, {MODE: "clampToGround"}))
    return features


def _unpacked(path: Path) -> dict[str, str]:
    with open_archive(path, MAX_DOCUMENT_BYTES) as archive:
        names = (name for name in archive.namelist() if not name.startswith("__MACOSX"))
        return {name: decoded(archive.read(name)) for name in names if name[-4:].lower() == ".kml"}


def _parsed(text: str) -> Element:
    """Tags lose their namespaces."""
    if "<!ENTITY" in text:
        raise InputError("it declares XML entities, which can expand without end: remove them.")
    try:
        # The text is already decoded, whatever its declaration says.
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*\?>", "", text))
    except ElementTree.ParseError as error:
        raise InputError(f"it is not valid KML or GPX ({error}): get it again.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag not in (*_KML_ROOTS, "gpx"):
        raise InputError(
            f"it is XML with the root {root.tag[:60]!r}: convert it to KML or GeoJSON."
        )
    return root


def _kml_parts(root: Element) -> Iterator[tuple[Element, dict[str, Any]]]:
    for part in (one for one in root.iter() if one.tag in ("Placemark", LINK, PICTURE)):
        data = {one.get("name", ""): one.text for one in part.iter("SimpleData")}
        data |= {one.get("name", ""): one.findtext("value") for one in part.iter("Data")}
        own = {tag: text for tag in ("name", "description") if (text := part.findtext(tag))}
        yield part, data | own


def _gpx_parts(root: Element) -> Iterator[tuple[Element, dict[str, Any]]]:
    for part in (
        one for one in root if one.tag in ("trk", "rte", "wpt") and (len(one) or one.attrib)
    ):
        about = {"name": part.findtext("name"), "speed": part.findtext(".//speed")}
        yield part, {GPX_PART: part.tag, **about}


def _shapes(element: Element, outer: dict[str, Any]) -> Iterator[Shape]:
    stated = {tag: text.strip() for tag in (MODE, "extrude") if (text := element.findtext(tag))}
    tag, notes = element.tag, outer | stated
    if tag in ("trk", "rte", "wpt"):
        points = [one for one in element.iter() if one.tag.endswith("pt")]
        places = [[one.get("lon"), one.get("lat"), one.findtext("ele") or "nan"] for one in points]
        times = [text for one in points if (text := one.findtext("time"))]
        if places:
            yield shape(POINT if tag == "wpt" else LINE, [places], {MODE: "absolute", TIMES: times})
    elif tag == "Track":
        places = [[*(one.text or "").split()] for one in element.iter("coord")]
        yield shape(
            LINE, [places], notes | {TIMES: [one.text or "" for one in element.iter(TIMES)]}
        )
    elif tag in (POINT, LINE, "LinearRing", POLYGON):
        sides = [*element.findall("outerBoundaryIs"), *element.findall("innerBoundaryIs")]
        texts = [one.text or "" for side in sides or [element] for one in side.iter("coordinates")]
        rings = [[at.split(",") for at in re.sub(r"\s*,\s*", ",", one).split()] for one in texts]
        if any(rings):
            yield shape(LINE if tag == "LinearRing" else tag, rings, notes)
    elif tag in (LINK, PICTURE, "Model"):
        yield Shape(tag, [], notes)
    else:
        for child in element:
            yield from _shapes(child, notes)
