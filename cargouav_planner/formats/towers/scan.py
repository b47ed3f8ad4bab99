"""One pass over a tower table, for the rows that lie near, parted by the filters."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from operator import itemgetter

from ...errors import InputError
from ...settings.schema import LayoutSettings
from ...world.projection import LocalProjection
from ..text.headers import Column, folded
from ..text.table import Row, Rows, Table

FILTERS = ("mcc", "net", "operator", "technology")
_GENERATIONS = {"2g": "gsm", "3g": "umts", "wcdma": "umts", "4g": "lte", "5g": "nr", "5gnr": "nr"}
_ROWS_AT_ONCE = 10_000
_MAX_GROUPS = 10_000
_LEAST_M_PER_DEG = 110_500.0


def comparable(name: str, text: str) -> str:
    """A filter's value in a form that ignores case, accents and leading zeros."""
    if name in ("mcc", "net"):
        return text.strip().removesuffix(".0").lstrip("0") or text.strip()[:1]
    return _GENERATIONS.get(folded(text), folded(text)) if name == "technology" else folded(text)


def _named(name: str, text: str) -> list[str]:
    """A shared mast lists its operators, networks or technologies in one cell."""
    return [comparable(name, part) for part in (text, *re.split(r"[,;/|+]| & | and ", text))]


class Scan:
    """The loop over rows is the hot path of a country's export, so it does as little as it can."""

    def __init__(
        self,
        table: Table,
        columns: Mapping[str, Column],
        settings: LayoutSettings,
        frame: LocalProjection | None,
        *,
        with_others: bool,
    ) -> None:
        """Without a frame, no row counts as far."""
        self._table, self._columns, self._frame = table, columns, frame
        self._with_others = with_others
        self._radius_deg = settings.radius_km * 1000 / _LEAST_M_PER_DEG
        self._wanted = {
            name: comparable(name, str(value))
            for name in FILTERS
            if (value := getattr(settings, name)) is not None
        }
        for name in self._wanted.keys() - columns.keys():
            raise InputError(
                f"layout.{name} is set, but the file has no such column: remove the filter."
            )
        self.far = 0
        self.first_far: Rows | None = None
        self.filtered: Counter[tuple[str, ...]] = (
            Counter()
        )  # by the values of the filters that are set

    @property
    def filters(self) -> list[str]:
        return list(self._wanted)

    def __iter__(self) -> Iterator[tuple[Rows, Rows]]:
        """The rows that pass, and the others: those masts are silent, but they stand."""
        table, width, passes = self._table, len(self._table.titles), self._filter()
        lat_at, south, north, lon_at, middle, wide = self._box()
        parts, far = (Rows(table, [], []), Rows(table, [], [])), 0
        for line, raw in enumerate(table.rows, table.first_line):
            row = raw if len(raw) == width else table.fitted(line, raw)
            if row is None:
                continue
            if lat_at >= 0:
                try:
                    lat = float(row[lat_at])
                    aside = (
                        lat < south or lat > north or wide < abs(float(row[lon_at]) - middle) <= 360
                    )
                    if aside and -90 <= lat <= 90:
                        if not far:
                            self.first_far = Rows(table, [line], [row])
                        far += 1
                        continue
                except ValueError:  # a decimal comma or a gap: the careful reader decides
                    pass
            if ((passed := passes(row)) or self._with_others) and table.fitted(line, row):
                part = parts[not passed]
                part.lines.append(line)
                part.rows.append(row)
                if len(part.rows) == _ROWS_AT_ONCE:
                    yield parts
                    parts = Rows(table, [], []), Rows(table, [], [])
        self.far += far
        yield parts

    def _box(self) -> tuple[int, float, float, int, float, float]:
        if self._frame is None:
            return -1, 0, 0, -1, 0, 0
        lat, lon, reach_deg = self._frame.lat, self._frame.lon, self._radius_deg
        wide_deg = reach_deg / math.cos(math.radians(min(abs(lat) + reach_deg, 89.99)))
        if abs(lon) + wide_deg > 180:  # the box would wrap round the date line
            wide_deg = 360
        lat_at, lon_at = self._columns["lat"].index, self._columns["lon"].index
        return lat_at, lat - reach_deg, lat + reach_deg, lon_at, lon, wide_deg

    def _filter(self) -> Callable[[Row], bool]:
        if not self._wanted:
            return bool
        indices = [self._columns[name].index for name in self._wanted]
        values_of = itemgetter(*indices, indices[0])  # a tuple, even for one filter
        verdicts: dict[tuple[str, ...], bool] = {}

        def passes(row: Row) -> bool:
            values = values_of(row)
            if (verdict := verdicts.get(values)) is None:
                if len(verdicts) > _MAX_GROUPS:
                    raise InputError("the filtered columns hold no codes: check layout.columns.")
                wanted = zip(self._wanted.items(), values, strict=False)
                verdict = all(sought in _named(name, value) for (name, sought), value in wanted)
                verdicts[values] = verdict
            if not verdict and any(row):
                self.filtered[values[:-1]] += 1
            return verdict

        return passes
