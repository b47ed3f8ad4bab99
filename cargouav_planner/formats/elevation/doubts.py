"""Warnings about elevation files that can be read, but may mislead."""

import numpy as np

from ..text.files import plain_name
from ..text.headers import METRES
from .mosaic import Mosaic
from .raster import Raster

_HIGH_M = 5500.0  # nobody lives higher
_AGREES_M = 5.0
_PROBED = 128  # pixels along a side
_FINE_M, _LARGE_PIXELS = 8.0, 4e8


def about_files(mosaic: Mosaic, unit: str) -> list[str]:
    warnings = []
    origin = mosaic.places(np.zeros(1), np.zeros(1))[:, 0]
    for raster, row, column in mosaic.rasters:
        name = plain_name(raster.path.name)
        if raster.stated_unit not in (None, unit):
            fix = "set terrain.unit" if raster.stated_unit in ("m", "ft") else "convert it"
            warnings.append(
                f"{name} states its heights in {plain_name(raster.stated_unit)}, but they are "
                f"read in {unit}: if the file is right, {fix}."
            )
        elif (raster.stated_unit, unit) == (None, "m") and (
            sign := _sign_of_feet(raster, origin[0] - row, origin[1] - column)
        ):
            warnings.append(
                f"{name} is read in metres, but {sign}: if its heights are feet, "
                "set terrain.unit to ft."
            )
        large = raster.shape[0] * raster.shape[1] > _LARGE_PIXELS
        if large and mosaic.pixel_m < _FINE_M and not raster.has_overviews:
            warnings.append(
                f"{name} is large and has no overviews, so wide maps are slow: "
                "add them with gdaladdo."
            )
    return warnings


def about_elevation(stated_m: float, ground_m: float, unit: str) -> list[str]:
    if np.isnan(ground_m) or abs(stated_m - ground_m) <= _AGREES_M:
        return []
    in_feet = unit == "m" and abs(ground_m * METRES["ft"] - stated_m) < 0.05 * abs(stated_m)
    fix = (
        "the files seem to be in feet, so set terrain.unit to ft"
        if in_feet
        else "remove it, or check that both are above sea level and not the ellipsoid"
    )
    return [
        f"origin.elevation_m is {stated_m:g} m and stays z = 0, but the terrain there is at "
        f"{ground_m:.1f} m: {fix}."
    ]


def _sign_of_feet(raster: Raster, row: float, column: float) -> str | None:
    """Looks at the pixels nearest to the origin."""
    if "foot" in raster.crs.axis_info[0].unit_name.lower():
        return "its coordinates are in feet"
    spans = []
    for middle, size in zip((row, column), raster.shape, strict=True):
        first = int(np.clip(middle - _PROBED / 2, 0, max(size - _PROBED, 0)))
        spans.append(range(first, min(first + _PROBED, size)))
    heights_m = raster.unsifted_m(spans[0], spans[1], (len(spans[0]), len(spans[1])))
    heights_m = heights_m[~np.isnan(heights_m)]
    if len(heights_m) and (median_m := float(np.median(heights_m))) > _HIGH_M:
        return f"its ground lies at about {median_m:,.0f}"
    return None
