"""An operator's own coverage, predicted or measured, as a table of points."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...radio.coverage import CoverageMap
from ...runtime.arrays import Floats, Ints
from ...settings.schema import Settings
from ...world.grid import MAX_TILES, Grid
from ...world.projection import LocalProjection
from ..text.files import about, plain_name
from ..text.headers import ABOVE_GROUND, POSITIONS, Column, folded, has_position, recognise
from ..text.numbers import MISSING
from ..text.opening import open_table
from ..text.places import places_m
from ..text.table import Row, Rows, Table

_VOCABULARY = {
    **POSITIONS,
    "serving": "serving servingcell bestserver cell cellid eci pci site",
    "sinr": "sinr snr sir rssinr",
    "altitude": f"altitude z alt height {ABOVE_GROUND}",
}
_WANTED = "a row for each point, with x and y or lat and lon, and serving or sinr_db or both"
_ROWS_AT_ONCE = 50_000
_MOST_SINR_DB = 60.0


def read_coverage_csv(
    path: Path, settings: Settings, frame: LocalProjection | None
) -> tuple[CoverageMap, list[str]]:
    altitude_m = settings.mission.altitude_m[0]
    with about(path), open_table(path, _header, _WANTED) as table:
        columns = recognise(table.titles, _VOCABULARY)
        cells: dict[str, int] = {}
        parts = [_points(rows, columns, frame, altitude_m, cells) for rows in _batches(table)]
        x_m, y_m, serving, sinr_db = np.hstack(parts) if parts else np.empty((4, 0))
        if len(x_m) == 0:
            raise InputError(f"it has no point at mission.altitude_m ({altitude_m:g}): give some.")
        if "sinr" in columns:
            serving[~(sinr_db >= settings.radio.threshold_db)] = 0
        pitch_m = _pitch_m(x_m, y_m, frame) if frame is not None and "lat" in columns else 0.0
        grid = _grid(x_m, y_m, max(settings.area.step_m, pitch_m))
    tiles = grid.tiles_at(x_m, y_m)
    # Where points share a tile the worst stands, so that a measured hole is never averaged away.
    order = np.lexsort((sinr_db, serving > 0, tiles))
    worst = order[np.unique(tiles[order], return_index=True)[1]]
    coverage = CoverageMap(
        _painted(grid, tiles[worst], serving[worst], 0).astype(int),
        grid.origin_m,
        grid.step_m,
        altitude_m,
        _painted(grid, tiles[worst], sinr_db[worst], np.nan) if "sinr" in columns else None,
        list(cells),
    )
    losses = [f"{path.name}: {note}" for note in table.losses(table.unread(columns.values()))]
    return coverage, [*_warnings(path, columns, coverage, grid.tiles - len(worst)), *losses]


def _header(row: Row) -> Row | None:
    columns = recognise(row, _VOCABULARY)
    return row if has_position(columns) and columns.keys() & {"serving", "sinr"} else None


def _batches(table: Table) -> Iterator[Rows]:
    for rows in table.parts(_ROWS_AT_ONCE):
        if rows.lines[-1] > MAX_TILES:
            raise InputError(f"it has more than the limit of {MAX_TILES:,} rows: crop it.")
        yield rows


def _points(
    rows: Rows,
    columns: Mapping[str, Column],
    frame: LocalProjection | None,
    altitude_m: float,
    cells: dict[str, int],
) -> Floats:
    """Rows of x, y, cell and SINR, for the points at this altitude."""
    x_m, y_m = places_m(rows, columns, frame)
    serving, sinr_db = np.ones(len(x_m)), np.full(len(x_m), np.nan)
    if column := columns.get("serving"):
        holes = MISSING if folded(column.title) == "pci" else MISSING | {"0", "0.0", "-1"}
        numbers = {
            text: 0 if text.lower() in holes else cells.setdefault(plain_name(text), len(cells) + 1)
            for text in dict.fromkeys(rows.texts(column))
        }
        serving = np.array([numbers[text] for text in rows.texts(column)], float)
    if column := columns.get("sinr"):
        sinr_db = np.clip(rows.numbers(column, "db"), -200, 200)
    points = np.array([x_m, y_m, serving, sinr_db])
    if column := columns.get("altitude"):
        rows.require(~np.isnan(heights_m := rows.metres(column)), column, "give every row's height")
        return points[:, np.abs(heights_m - altitude_m) <= 0.05 * altitude_m]
    return points


def _pitch_m(x_m: Floats, y_m: Floats, frame: LocalProjection) -> float:
    """The tile that leaves no gaps in a lattice of degrees; 0 for scattered points."""
    lats, lons = (np.unique(np.round(axis, 7)) for axis in frame.to_geographic(x_m, y_m))
    if min(len(lats), len(lons)) < 2 or len(lats) * len(lons) > 4 * len(x_m) or len(x_m) < 9:
        return 0.0
    lat_deg, lon_deg = np.median(np.diff(lats)), np.median(np.diff(lons))
    lat = lats[np.abs(lats).argmin()]
    corners_m = np.column_stack(frame.to_local([lat, lat + lat_deg], [lons[0], lons[0] + lon_deg]))
    return float(np.ceil(1.02 * np.ptp(corners_m, axis=0).max()))


def _grid(x_m: Floats, y_m: Floats, step_m: float) -> Grid:
    """The points' own lattice where they have one, else tiles of `step_m`."""
    gaps_m = np.concatenate([np.diff(np.unique(np.round(axis, 3))) for axis in (x_m, y_m)])
    own_m = round(float(gaps_m.min(initial=np.inf)), 3)
    aligned = 0.5 <= own_m < np.inf and np.allclose(
        gaps_m / own_m, np.round(gaps_m / own_m), rtol=0, atol=0.01
    )
    if aligned and (own_m >= step_m or _have_neighbours(x_m / own_m, y_m / own_m)):
        step_m, origin_m = own_m, (x_m.min() - own_m / 2, y_m.min() - own_m / 2)
    else:
        origin_m = (np.floor(x_m.min() / step_m) * step_m, np.floor(y_m.min() / step_m) * step_m)
    columns, rows = (
        int((at.max() - o) // step_m) + 1 for at, o in zip((x_m, y_m), origin_m, strict=True)
    )
    if rows * columns > MAX_TILES:
        raise InputError(
            f"its points span {columns:,} x {rows:,} tiles of {step_m:g} m, over the limit of "
            f"{MAX_TILES:,}: remove any stray points, or crop it."
        )
    return Grid((float(origin_m[0]), float(origin_m[1])), step_m, (rows, columns))


def _have_neighbours(columns: Floats, rows: Floats) -> bool:
    """Scattered points in whole metres lie on a lattice too, but not side by side."""
    width = round(float(np.ptp(columns))) + 2
    tiles = np.unique(np.round(rows - rows.min()) * width + np.round(columns - columns.min()))
    steps = [step for step, axis in ((1, columns), (width, rows)) if np.ptp(axis) > 0]
    return all(
        (np.isin(tiles + step, tiles) | np.isin(tiles - step, tiles)).mean() >= 0.5
        for step in steps
    )


def _painted(grid: Grid, tiles: Ints, values: Floats, blank: float) -> Floats:
    canvas = np.full(grid.tiles, float(blank))
    canvas[tiles] = values
    return canvas.reshape(grid.shape)


def _warnings(
    path: Path, columns: Mapping[str, Column], coverage: CoverageMap, missing: int
) -> Iterator[str]:
    if missing:
        yield (
            f"{missing:,} of {coverage.serving.size:,} tiles of {coverage.step_m:g} m are missing "
            f"from {path.name}, and count as holes: scattered points need a larger area.step_m."
        )
    if "altitude" not in columns:
        yield (
            f"{path.name} states no altitude, so it is assumed to be for {coverage.altitude_m:g} m."
        )
    if coverage.sinr_db is not None and np.nanmax(coverage.sinr_db, initial=-200) > _MOST_SINR_DB:
        yield f"{path.name} has a SINR of over {_MOST_SINR_DB:g} dB: check that it is in dB."
    if "serving" not in columns:
        yield f"{path.name} names no cells, so handoffs cannot be counted."
