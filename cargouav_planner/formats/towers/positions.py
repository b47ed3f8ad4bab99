"""Where the rows of a tower list lie: in local metres, in degrees, or in a national grid."""

import numpy as np

from ...errors import InputError
from ...runtime.arrays import Floats
from ...settings.schema import LayoutSettings
from ...world.projection import LocalProjection, look_like_degrees
from ..text.crs import Crs
from ..text.headers import Column
from ..text.places import degrees
from ..text.table import Rows, Table, is_number

_GRID_FROM_M = 200_000.0  # of the nearest mast; no layout in local metres begins this far out


class Positions:
    """It leaves one pair in `columns`: x and y for local metres, and lat and lon for all else."""

    def __init__(
        self,
        table: Table,
        columns: dict[str, Column],
        settings: LayoutSettings,
        frame: LocalProjection | None,
    ) -> None:
        self._table, self._columns, self._frame = table, columns, frame
        self.notes: list[str] = []
        self.crs = self._system(settings.crs)
        pairs = {
            names: (columns.pop(names[0]), columns.pop(names[1]))
            for names in (("x", "y"), ("lon", "lat"))
            if set(names) <= columns.keys()
        }
        # One of a pair alone is not read, and the other pair is a copy.
        self.copies = [column for pair in pairs.values() for column in pair]
        for lone in ("x", "y", "lon", "lat"):
            columns.pop(lone, None)
        grid, geographic = pairs.get(("x", "y")), pairs.get(("lon", "lat"))
        if grid and self.crs and not (self.crs.in_degrees and geographic):
            columns["lon"], columns["lat"] = grid
        elif geographic and not (grid and frame is None):
            columns["lon"], columns["lat"] = geographic
            self._check_is_on_the_grid(geographic)
        elif grid:
            columns.update(zip(self._meaning_of(grid), grid, strict=True))

    @property
    def frame(self) -> LocalProjection | None:
        """None where the rows are in local metres."""
        return self._frame if "lat" in self._columns else None

    @property
    def are_plain_degrees(self) -> bool:
        return self.frame is not None and self.crs is None and self._columns["lat"].unit != "rad"

    def degrees(self, rows: Rows) -> tuple[Floats, Floats]:
        try:
            lat, lon = degrees(rows, self._columns, self.crs)
        except InputError as error:
            hint = " For a national grid, set layout.crs." * ("WGS 84" in str(error))
            raise InputError(f"{error}{hint}") from None
        return np.where((lat == 0) & (lon == 0), np.nan, lat), lon  # some say "unknown" so

    def local_m(self, rows: Rows) -> tuple[Floats, Floats]:
        if "x" in self._columns:
            return rows.metres(self._columns["x"]), rows.metres(self._columns["y"])
        lat, lon = self.degrees(rows)
        if self._frame is not None:
            return self._frame.to_local(lat, lon)
        if len(known := np.flatnonzero(~np.isnan(lat + lon))) == 0:
            return lat + np.nan, lon
        raise InputError(
            "it is in lat/lon, but the scenario has no origin: give the start in lat/lon, or set "
            f"origin, such as {{lat: {lat[known[0]]:.4f}, lon: {lon[known[0]]:.4f}}}."
        )

    def _system(self, stated: str | None) -> Crs | None:
        given = None if stated is None else Crs(stated, "layout.crs")
        if self._table.crs is None:
            return given
        own = Crs(self._table.crs, "its CRS")
        if given is not None and not given.same_as(own):
            self.notes.append(f"it states its own system, {own.name}, so layout.crs is not used.")
        return own

    def _sample(self, pair: tuple[Column, Column]) -> Floats:
        """As [(x, y), row], of the first rows that hold plain numbers there."""
        rows = [
            row
            for row in self._table.sample
            if all(len(row) > one.index and is_number(row[one.index]) for one in pair)
        ]
        try:
            return np.array([Rows(self._table, [0] * len(rows), rows).numbers(one) for one in pair])
        except InputError:  # the reading itself names the line
            return np.empty((2, 0))

    def _check_is_on_the_grid(self, pair: tuple[Column, Column]) -> None:
        stated_grid = self.crs and not self.crs.in_degrees and self._table.crs is None
        if stated_grid and np.abs(self._sample(pair)).max(initial=0) <= 180:
            self.notes.append("its positions are degrees, so layout.crs is not used.")
            self.crs = None

    def _meaning_of(self, pair: tuple[Column, Column]) -> tuple[str, str]:
        x, y = self._sample(pair)
        titles = f"{pair[0].title!r} and {pair[1].title!r}"
        if pair[0].unit == "deg" or (pair[0].unit is None and look_like_degrees(x, y, self._frame)):
            self.notes.append(f"{titles} hold degrees, and are read as longitude and latitude.")
            return "lon", "lat"
        if self._frame is not None and len(x) and np.hypot(x, y).min() > _GRID_FROM_M:
            self.notes.append(
                f"{titles} are read as metres from the origin, but begin "
                f"{np.hypot(x, y).min() / 1000:,.0f} km out: for a national grid, set layout.crs."
            )
        return "x", "y"
