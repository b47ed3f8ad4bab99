"""The point features of GeoJSON or of a GIS layer, as a table."""

import reprlib
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, islice
from typing import Any

from ...errors import InputError
from .gis import Layer
from .headers import POSITIONS, recognise
from .json_file import expect, features, stated_crs
from .numbers import cell_text
from .table import Row, Table

SAMPLE_ROWS = 200
_MOST_COLUMNS = 1000
Record = tuple[Mapping[str, Any], list[Any]]  # a feature's properties, and its points


def geojson_table(document: object) -> Table:
    records = []
    for count, feature in enumerate(features(document, any_crs=True), start=1):
        properties = expect(feature.get("properties") or {}, dict, f"feature {count}'s properties")
        records.append((properties, _points(count, feature.get("geometry"))))
    titles = list(dict.fromkeys(chain.from_iterable(properties for properties, _ in records)))
    return _table(titles, records, stated_crs(document))


def layer_table(layer: Layer) -> Table:
    found = layer.read()
    records = (
        (
            {title: values[index] for title, values in found.fields.items()},
            _points(index + 1, shape and shape.__geo_interface__),
        )
        for index, shape in enumerate(found.shapes)
    )
    return _table(list(found.fields), records, found.crs)


def _points(count: int, given: object) -> list[Any]:
    geometry = expect(given or {"type": "Point"}, dict, f"feature {count}")
    if (kind := geometry.get("type")) not in ("Point", "MultiPoint"):
        raise InputError(f"feature {count} is a {reprlib.repr(kind)}: give Points.")
    listed = geometry.get("coordinates") or []
    points = [listed] if kind == "Point" or not listed else listed
    if not isinstance(points, list | tuple) or not all(isinstance(p, list | tuple) for p in points):
        raise InputError(f"feature {count}'s coordinates are {reprlib.repr(listed)}: give a list.")
    return list(points)


def _table(fields: list[str], records: Iterable[Record], crs: str | None) -> Table:
    if len(fields) > _MOST_COLUMNS:
        raise InputError(f"it has more than the limit of {_MOST_COLUMNS:,} properties: drop some.")
    # The geometry outranks any copy of it in the properties.
    fields = [title for title in fields if not recognise([title], POSITIONS)]

    def rows() -> Iterator[Row]:
        for properties, points in records:
            cells = [cell_text(properties.get(title)) for title in fields]
            for point in points:
                yield [*map(cell_text, [*point, None, None][:2]), *cells]

    sample = list(islice(rest := rows(), SAMPLE_ROWS))
    return Table(["lon", "lat", *fields], chain(sample, rest), 1, None, "feature", sample, crs)
