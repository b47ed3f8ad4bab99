"""XML within limits, and what KML's zones and routes share."""

import re
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ...errors import InputError
from .files import MAX_DOCUMENT_BYTES, decoded, open_archive
from .json_file import MAX_NESTING, MAX_VERTICES, number, too_deep, too_many_vertices

KML_ROOTS = ("kml", "Document", "Folder")


def parse_xml(text: str, roots: tuple[str, ...], wanted: str) -> Element:
    """`wanted` names the formats that have one of these roots, for the error."""
    if "<!ENTITY" in text:
        raise InputError("it declares XML entities, which can expand without end: remove them.")
    if text.count(",") > 2 * MAX_VERTICES:
        raise too_many_vertices()
    try:
        # The text is already decoded, whatever its declaration says.
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*\?>", "", text))
    except ElementTree.ParseError as error:
        raise InputError(f"it is not valid XML ({error}): correct it, or get it again.") from None
    level = [root]
    for _ in range(MAX_NESTING):
        level = [child for element in level for child in element]
    if level:
        raise too_deep()
    if tag_of(root) not in roots:
        raise InputError(f"it is XML with the root {root.tag[:60]!r}: give {wanted}.")
    return root


def tag_of(element: Element) -> str:
    """Without its namespace."""
    return element.tag.rpartition("}")[2]


def read_kmz(path: Path) -> dict[str, str]:
    """The text of each KML document in the archive, by its name."""
    with open_archive(path, MAX_DOCUMENT_BYTES) as archive:
        texts = {
            name: decoded(archive.read(name))
            for name in archive.namelist()
            if name.lower().endswith(".kml") and not name.startswith("__MACOSX")
        }
    if not texts:
        raise InputError("the archive holds no .kml file: give a KMZ that does.")
    return texts


def kml_coordinates(text: str | None, what: str) -> list[list[float]]:
    """Longitude, latitude and perhaps a height, for each point of a <coordinates>."""
    points = re.sub(r"\s*,\s*", ",", text or "").split()
    return [[number(value, what) for value in point.split(",")] for point in points]
