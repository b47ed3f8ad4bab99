"""The coverage map as a NumPy .npz archive."""

import io
import tokenize
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...radio.coverage import CoverageMap
from ...world.grid import MAX_TILES
from ...world.projection import PROJECTIONS, LocalProjection
from ..text.files import about, open_archive, plain_name

FORMAT = 1
_WITH_PROJECTION = 2  # a reader that knows of none would shift such a map, and so must refuse it
_REQUIRED = ("serving", "origin_m", "step_m", "altitude_m")
_OPTIONAL = ("format", "sinr_db", "sinr_sd_db", "cell_names", "origin_lat_lon", "projection")
_MAX_BYTES = 25 * MAX_TILES


def npz_bytes(coverage: CoverageMap, frame: LocalProjection | None) -> bytes:
    arrays: dict[str, Any] = {name: getattr(coverage, name) for name in _REQUIRED}
    if coverage.sinr_db is not None:
        arrays["sinr_db"] = coverage.sinr_db
    if coverage.sinr_sd_db is not None:
        arrays["sinr_sd_db"] = coverage.sinr_sd_db
    if coverage.cell_names:
        arrays["cell_names"] = np.array(coverage.cell_names, str)
    if frame is not None:
        arrays["origin_lat_lon"] = (frame.lat, frame.lon)
        if frame.projection != "wgs84":
            arrays |= {"format": _WITH_PROJECTION, "projection": frame.projection}
    buffer = io.BytesIO()
    np.savez_compressed(buffer, **{"format": FORMAT, **arrays})
    return buffer.getvalue()


def read_npz(
    path: Path, threshold_db: float | None
) -> tuple[CoverageMap, LocalProjection | None, list[str]]:
    """The map, the origin that it was made for where it says, and warnings."""
    with about(path):
        arrays = _arrays(path)
        version = arrays.get("format", np.array(FORMAT)).ravel().tolist()
        if version != [FORMAT] and not (version == [_WITH_PROJECTION] and "projection" in arrays):
            raise InputError(
                f"its format is {version[:1]}, not {FORMAT}: upgrade cargouav_planner."
            )
        if missing := [name for name in _REQUIRED if name not in arrays]:
            raise InputError(f"it has no {missing[0]!r}: a map needs {', '.join(_REQUIRED)}.")
        names = [plain_name(name) for name in arrays.get("cell_names", np.empty(0)).ravel()]
        serving, origin_m, step_m, altitude_m = (arrays[name] for name in _REQUIRED)
        sinr_db, sd_db = arrays.get("sinr_db"), arrays.get("sinr_sd_db")
        coverage = CoverageMap(serving, origin_m, step_m, altitude_m, sinr_db, names, sd_db)
        frame = _frame(arrays.get("origin_lat_lon"), str(arrays.get("projection", "wgs84")))
    if threshold_db is None:
        return coverage, frame, []
    if coverage.sinr_db is None:
        return (
            coverage,
            frame,
            [f"{path.name} has no sinr_db, so radio.threshold_db has no effect."],
        )
    serving = coverage.serving * ~(coverage.sinr_db < threshold_db)
    stricter = CoverageMap(serving, origin_m, step_m, altitude_m, sinr_db, names, sd_db)
    kept = bool((coverage.sinr_db[coverage.serving == 0] >= threshold_db).any())
    note = f"{path.name} has holes above radio.threshold_db, which stay: it names no cell there."
    return stricter, frame, [note] * kept


def _arrays(path: Path) -> dict[str, Any]:
    arrays = {}
    with open_archive(path, _MAX_BYTES) as archive:
        for name in (*_REQUIRED, *_OPTIONAL):
            if f"{name}.npy" not in archive.namelist():
                continue
            with archive.open(f"{name}.npy") as member:
                try:
                    _check_shape(name, member)
                    arrays[name] = np.lib.format.read_array(member, allow_pickle=False)
                except InputError:
                    raise
                except (ValueError, SyntaxError, MemoryError, tokenize.TokenError) as error:
                    raise InputError(
                        f"{name} cannot be read ({error}): save plain arrays."
                    ) from None
    return arrays


def _check_shape(name: str, member: Any) -> None:
    npy = np.lib.format
    first_version = npy.read_magic(member) == (1, 0)
    shape = (npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0)(member)[0]
    if np.prod(shape, dtype=float) > MAX_TILES:
        raise InputError(
            f"{name} is shaped {shape}, over the limit of {MAX_TILES:,} tiles: crop it."
        )
    member.seek(0)


def _frame(lat_lon: Any, projection: str) -> LocalProjection | None:
    if lat_lon is None:
        return None
    if (
        lat_lon.shape != (2,)
        or lat_lon.dtype.kind not in "iuf"
        or not (abs(lat_lon) <= (90, 180)).all()
    ):
        raise InputError("origin_lat_lon is not a latitude and a longitude: correct or remove it.")
    if projection not in PROJECTIONS:
        raise InputError(f"its projection is not {' or '.join(PROJECTIONS)}: correct or remove it.")
    return LocalProjection(float(lat_lon[0]), float(lat_lon[1]), projection)
