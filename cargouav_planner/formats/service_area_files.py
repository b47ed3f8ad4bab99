"""A service area as .npz, GeoTIFF and GeoJSON, and its addresses as CSV."""

import io
import json
from dataclasses import asdict
from typing import Any

import numpy as np

from ..errors import InputError
from ..runtime.arrays import Bools
from ..service_area import ESTIMATE, Address, Reason, ServiceArea, tiles_of
from ..world.projection import LocalProjection
from .geotiff import geotiff_bytes
from .text.rows_csv import rows_csv_text

_LAYERS = ("reachable", "battery_used", "reason", "altitude_m", "depot")
_STRAIGHT_M = 500.0  # a longer edge in local metres would be bent in degrees


def area_content(area: ServiceArea, frame: LocalProjection | None, kind: str) -> str | bytes:
    if kind == ".npz":
        return _npz_bytes(area, frame)
    if kind == ".csv":
        if not area.addresses:
            raise InputError("A .csv lists addresses, and there are none: give a list of them.")
        rows = address_rows(area, frame)
        return rows_csv_text([{**row, "depots": "; ".join(row["depots"])} for row in rows])
    assert frame is not None
    if kind == ".geojson":
        return _geojson_text(area, frame)
    legend = ", ".join(f"{reason.value} {reason.key}" for reason in Reason)
    bands = {name: getattr(area, name) for name in _LAYERS}
    return geotiff_bytes(bands, tiles_of(area), frame, {"note": ESTIMATE, "reason": legend})


def address_rows(area: ServiceArea, frame: LocalProjection | None) -> list[dict[str, Any]]:
    return [_row(address, frame) for address in area.addresses]


def _row(address: Address, frame: LocalProjection | None) -> dict[str, Any]:
    row: dict[str, Any] = {"name": address.name}
    if frame is not None:
        lat, lon = frame.to_geographic(address.x_m, address.y_m)
        row |= {"lat": round(float(lat), 7), "lon": round(float(lon), 7)}
    row |= {"x": round(address.x_m, 2), "y": round(address.y_m, 2), "reachable": address.reachable}
    names = ("reason", "battery_used", "altitude_m", "depots")
    return row | {name: getattr(address, name) for name in names}


def _npz_bytes(area: ServiceArea, frame: LocalProjection | None) -> bytes:
    arrays = {name: getattr(area, name) for name in (*_LAYERS, "origin_m", "step_m")}
    arrays |= {"reason_names": area.reason_names, "note": ESTIMATE}
    arrays["depot_names"] = [depot.name for depot in area.depots]
    if frame is not None:
        arrays |= {"origin_lat_lon": (frame.lat, frame.lon), "projection": frame.projection}
    buffer = io.BytesIO()
    np.savez_compressed(buffer, **arrays)
    return buffer.getvalue()


def _geojson_text(area: ServiceArea, frame: LocalProjection) -> str:
    import shapely
    from shapely.geometry.polygon import orient

    def feature(shape: Any, **properties: Any) -> dict[str, Any]:
        placed = shapely.transform(
            shape, lambda at_m: np.column_stack(frame.to_geographic(*at_m.T)[::-1]).round(7)
        )
        return {"type": "Feature", "properties": properties, "geometry": placed.__geo_interface__}

    features = []
    for reason in map(Reason, np.unique(area.reason)):
        outline = shapely.segmentize(_outline(area, area.reason == reason), _STRAIGHT_M)
        shape = shapely.MultiPolygon([orient(part) for part in shapely.get_parts(outline)])
        reachable = reason is Reason.REACHABLE
        features.append(feature(shape, kind="area", reachable=reachable, reason=reason.key))
    for depot in area.depots:
        features.append(feature(shapely.Point(depot.x_m, depot.y_m), kind="depot", **asdict(depot)))
    for address in area.addresses:
        point = shapely.Point(address.x_m, address.y_m)
        features.append(feature(point, kind="address", **_row(address, None)))
    return json.dumps({"type": "FeatureCollection", "note": ESTIMATE, "features": features}) + "\n"


def _outline(area: ServiceArea, tiles: Bools) -> Any:
    """The union of the runs of tiles in each row. Whole numbers keep their edges exact."""
    import shapely

    rows, edges = np.nonzero(np.diff(tiles, axis=1, prepend=False, append=False))
    union = shapely.union_all(shapely.box(edges[::2], rows[::2], edges[1::2], rows[::2] + 1))
    return shapely.transform(union.simplify(0), lambda at: area.origin_m + at * area.step_m)
