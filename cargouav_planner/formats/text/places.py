"""Positions in a table, in local metres."""

from collections.abc import Mapping

import numpy as np

from ...errors import InputError
from ...radio.layout import FARTHEST_M
from ...runtime.arrays import Floats
from ...world.projection import LocalProjection, look_like_degrees
from .crs import Crs
from .headers import Column
from .table import Rows

ADDRESSES = "address fulladdress streetaddress adresse adres direccion indirizzo endereco"
NAMES = f"{ADDRESSES} name site place label id oas"


def need_frame(frame: LocalProjection | None) -> LocalProjection:
    if frame is None:
        raise InputError("it is in lat/lon, but the scenario has no origin: set origin.")
    return frame


def places_m(
    rows: Rows, columns: Mapping[str, Column], frame: LocalProjection | None
) -> tuple[Floats, Floats]:
    """Latitude and longitude win where there is an origin, since they do not depend on one."""
    if {"x", "y"} <= columns.keys() and (frame is None or not {"lat", "lon"} <= columns.keys()):
        x_m, y_m = rows.metres(columns["x"]), rows.metres(columns["y"])
        for name, values in (("x", x_m), ("y", y_m)):
            rows.require(np.abs(values) <= FARTHEST_M, columns[name], "give metres from the origin")
        if look_like_degrees(x_m, y_m, frame):
            raise InputError("its x and y look like degrees: title them lon and lat.")
        return x_m, y_m
    lat, lon = degrees(rows, columns, Crs.of(rows.table.crs))
    for name, values in (("lat", lat), ("lon", lon)):
        rows.require(~np.isnan(values), columns[name], "give a position in every row")
    return need_frame(frame).to_local(lat, lon)


def degrees(rows: Rows, columns: Mapping[str, Column], crs: Crs | None) -> tuple[Floats, Floats]:
    """WGS 84 latitudes and longitudes. With a system, lat and lon are its y and x."""
    if crs is None or crs.in_degrees:
        lat, lon = rows.degrees(columns["lat"], columns["lon"])
    else:
        lat, lon = rows.numbers(columns["lat"]), rows.numbers(columns["lon"])
    if crs is not None:
        unknown = (lat == 0) & (lon == 0)
        lon, lat = (np.where(unknown, 0.0, axis) for axis in crs.lon_lat(lon, lat))
        rows.require(~np.isinf(lat + lon), columns["lon"], f"{crs.name} has no such place")
    return lat, lon
