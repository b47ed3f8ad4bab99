"""Tower lists: our own layout CSV, OpenCelliD and Mozilla exports, and regulators' registers."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cache
from itertools import compress
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...radio.layout import MAX_ROWS, Layout
from ...runtime.arrays import Bools, Floats
from ...settings.schema import LayoutSettings
from ...world.projection import LocalProjection
from ..text.files import about, plain_name
from ..text.headers import Column, folded, recognise
from ..text.table import Rows, open_table
from . import sites
from .columns import VOCABULARY, WANTED, carrier_mhz, header, radio_columns
from .scan import Scan, comparable

MAX_CELLS = 300_000  # rows of an export near the origin, before they merge into sites
_PREFERRED = ("lte", "nr", "umts", "gsm")
_NO_PLACE, _FAR = "without coordinates", "beyond layout.radius_km"


@dataclass
class Reading:
    """What was understood of a tower list."""

    columns: dict[str, str] = field(default_factory=dict)  # the file's title for each meaning
    ignored: list[str] = field(default_factory=list)
    rows_used: int = 0
    skipped: Counter[str] = field(default_factory=Counter)  # by reason
    warnings: list[str] = field(default_factory=list)
    reach_m: float = math.inf  # masts beyond this distance from the origin were left out


def read_towers(
    path: Path, settings: LayoutSettings, frame: LocalProjection | None
) -> tuple[Layout, Reading]:
    stated = {ours: theirs for ours, theirs in asdict(settings.columns).items() if theirs}
    with about(path), open_table(path, lambda row: header(row, stated), WANTED) as table:
        for ours, theirs in stated.items():
            if folded(theirs) not in map(folded, table.titles):
                raise InputError(
                    f"layout.columns.{ours} is {theirs!r}: "
                    f"give one of {', '.join(table.titles)[:300]}."
                )
        reader = _Reader(recognise(table.titles, VOCABULARY, stated), settings, frame)
        scan = Scan(table, reader.columns, settings, reader.frame)
        for rows in scan:
            reader.add(rows)
        layout, reading = reader.finish(scan), reader.reading
    used = {column.index for column in reader.columns.values()}
    reading.ignored = [plain_name(t) for i, t in enumerate(table.titles) if i not in used and t]
    if reasons := [f"{count:,} {reason}" for reason, count in reading.skipped.items()]:
        reading.warnings.insert(0, f"Rows of {path.name} were skipped: {', '.join(reasons)}.")
    return layout, reading


class _Reader:
    def __init__(
        self, columns: dict[str, Column], settings: LayoutSettings, frame: LocalProjection | None
    ) -> None:
        geographic = {"lat", "lon"} <= columns.keys()
        if {"x", "y"} <= columns.keys() and (frame is None or not geographic):
            geographic = False
        for unused in ("x", "y") if geographic else ("lat", "lon"):
            columns.pop(unused, None)
        if settings.carrier_mhz is not None and "carrier" not in columns:
            raise InputError(
                "layout.carrier_mhz is a filter, but the file lists no carriers: "
                "set radio.carrier_mhz in its place."
            )
        self.columns, self.settings = columns, settings
        self.frame = frame if geographic else None
        in_order = sorted(columns.items(), key=lambda item: item[1].index)
        self.reading = Reading({meaning: plain_name(column.title) for meaning, column in in_order})
        # A list of cells with no names or azimuths holds crowd estimates, and not masts.
        self._export = "cell" in columns and not columns.keys() & {"site", "azimuth"}
        self._values: list[dict[str, Floats]] = []
        self._texts: dict[str, list[str]] = {"site": [], "cell": [], "technology": []}
        self._operators: Counter[tuple[str, ...]] = Counter()
        self._other_carriers: Counter[float] = Counter()
        self._far_example: Rows | None = None

    def add(self, rows: Rows) -> None:
        x_m, y_m = self._places_m(rows)
        keep = self._skip(np.ones(len(x_m), bool), np.isnan(x_m + y_m), _NO_PLACE)
        if self.frame is not None:
            far = keep & (np.hypot(x_m, y_m) > self.settings.radius_km * 1000)
            self._far_example = self._far_example or (_some(rows, far) if far.any() else None)
            keep = self._skip(keep, far, _FAR)
        if (wanted_mhz := self.settings.carrier_mhz) is not None:
            carriers_mhz = carrier_mhz(rows, self.columns["carrier"])
            other = ~(np.abs(carriers_mhz - wanted_mhz) <= 0.5)
            self._other_carriers.update(carriers_mhz[keep & other].tolist())
            keep = self._skip(keep, other, "on other carriers")
        rows = _some(rows, keep)
        self._values.append(
            {"x_m": x_m[keep], "y_m": y_m[keep], **radio_columns(rows, self.columns)}
        )
        self._add_names(rows)
        most = MAX_CELLS if self._export else MAX_ROWS
        if len(self._texts["site"]) > most:
            self._check_one_operator()
            raise InputError(
                f"it has more than the limit of {most:,} rows in use: "
                "lower layout.radius_km, or keep only the masts around the mission."
            )

    def finish(self, scan: Scan) -> Layout:
        reading = self.reading
        reading.skipped += Counter({_FAR: scan.far, "by the filters": sum(scan.filtered.values())})
        if not self._texts["site"]:
            raise self._nothing_left(scan)
        self._check_one_operator()
        if reading.skipped[_FAR]:
            reading.reach_m = self.settings.radius_km * 1000
        keep = self._one_technology()
        values = {
            n: np.concatenate([part[n] for part in self._values])[keep] for n in self._values[0]
        }
        given, cells = (list(compress(self._texts[name], keep)) for name in ("site", "cell"))
        names = sites.name_by_place(given, cells, values)
        sites.centre_sites(names, values, estimated=self._export)
        rows = sites.distinct_rows(names, values)
        if self._export:
            reading.warnings.append(
                f"{len(names):,} cells were merged into {len(rows):,} sites at their median "
                "positions, which are crowd estimates and can be hundreds of metres out."
            )
        else:
            reading.skipped += Counter({"repeating a sector or site": len(names) - len(rows)})
        reading.rows_used = len(names) if self._export else len(rows)
        if "azimuth_deg" in values:
            values["azimuth_deg"] %= 360
        return Layout(site=[names[row] for row in rows], **{n: v[rows] for n, v in values.items()})

    def _places_m(self, rows: Rows) -> tuple[Floats, Floats]:
        if "x" in self.columns:
            x_m, y_m = rows.metres(self.columns["x"]), rows.metres(self.columns["y"])
            return x_m, y_m
        lat, lon = rows.degrees(self.columns["lat"], self.columns["lon"])
        lat[(lat == 0) & (lon == 0)] = np.nan  # how some registers say "unknown"
        if self.frame is not None:
            return self.frame.to_local(lat, lon)
        known = np.flatnonzero(~np.isnan(lat + lon))
        if len(known) == 0:
            return lat + np.nan, lon
        raise InputError(
            "it is in lat/lon, but the scenario has no origin: give the start in lat/lon, or set "
            f"origin, such as {{lat: {lat[known[0]]:.4f}, lon: {lon[known[0]]:.4f}}}."
        )

    def _add_names(self, rows: Rows) -> None:
        def texts(name: str) -> list[str]:
            column = self.columns.get(name)
            return rows.texts(column) if column else [""] * len(rows.rows)

        tidy = cache(comparable)
        technologies = [tidy("technology", text) for text in texts("technology")]
        self._texts["technology"] += technologies
        if self._export:
            cells = texts("cell")
            self._texts["site"] += map(sites.site_of_cell, technologies, cells)
            self._texts["cell"] += (
                cell if cell.isdecimal() else plain_name(cell) for cell in cells
            )
        else:
            self._texts["site"] += map(plain_name, texts("site"))
            self._texts["cell"] += [""] * len(rows.rows)
        self._operators.update(zip(texts("mcc"), texts("net"), texts("operator"), strict=True))

    def _skip(self, keep: Bools, unwanted: Bools, reason: str) -> Bools:
        self.reading.skipped += Counter({reason: int(np.count_nonzero(keep & unwanted))})
        return keep & ~unwanted

    def _check_one_operator(self) -> None:
        """Codes decide where the file has them, since one operator's name has many spellings."""
        keys: list[str] = [key for key in ("mcc", "net") if key in self.columns]
        keys += [] if "net" in keys else ["operator"]
        labels: dict[tuple[str, ...], str] = {}
        counts: Counter[str] = Counter()
        for texts, count in self._operators.items():
            stated = dict(zip(("mcc", "net", "operator"), texts, strict=True))
            identity = tuple(comparable(key, stated[key]) for key in keys)
            label = " ".join(f"{key} {plain_name(stated[key])}" for key in keys if stated[key])
            if identity[-1]:
                counts[labels.setdefault(identity, label)] += count
        if len(counts) > 1:
            choice = " and ".join(f"layout.{key}" for key in keys if key in self.columns)
            raise InputError(
                f"it mixes operators, and an aircraft has one: {_listed(counts)}. "
                f"Choose with {choice}."
            )

    def _one_technology(self) -> Bools:
        """Without carriers, different technologies would seem to jam each other."""
        technologies = np.array(self._texts["technology"])
        present = Counter(name for name in self._texts["technology"] if name)
        everything = np.ones(len(technologies), bool)
        if len(present) < 2:
            return everything
        names = _listed(Counter({name.upper(): count for name, count in present.items()}))
        if "carrier" in self.columns:
            self.reading.warnings.append(f"The modem is assumed to use all of {names}.")
            return everything
        chosen = next((name for name in _PREFERRED if name in present), max(present))
        self.reading.warnings.append(
            f"Of {names}, {chosen.upper()} was assumed: choose with layout.technology."
        )
        return self._skip(everything, technologies != chosen, "of other technologies")

    def _nothing_left(self, scan: Scan) -> InputError:
        if self._other_carriers:
            carriers = Counter({f"{mhz:g}": count for mhz, count in self._other_carriers.items()})
            return InputError(
                f"layout.carrier_mhz is {self.settings.carrier_mhz:g}: "
                f"give one of {_listed(carriers)}."
            )
        if scan.filtered:
            labels = {
                " ".join(map("{} {}".format, scan.filters, map(plain_name, values))): count
                for values, count in scan.filtered.items()
            }
            return InputError(f"no row passes the layout's filters: choose from {_listed(labels)}.")
        if self.frame is not None and (far := scan.first_far or self._far_example) is not None:
            lat, lon = (at[0] for at in far.degrees(self.columns["lat"], self.columns["lon"]))
            return InputError(
                f"no mast is within layout.radius_km ({self.settings.radius_km:g}) of the "
                "origin at "
                f"lat {self.frame.lat:g}, lon {self.frame.lon:g}; the first is at lat {lat:g}, lon "
                f"{lon:g}: check whether latitude and longitude are swapped, "
                "here or in the scenario."
            )
        return InputError("it lists no sites with coordinates: give at least one mast.")


def _some(rows: Rows, wanted: Bools) -> Rows:
    return Rows(rows.table, list(compress(rows.lines, wanted)), list(compress(rows.rows, wanted)))


def _listed(counts: Mapping[str, int], most: int = 12) -> str:
    ranked = Counter(counts).most_common()
    shown = ", ".join(
        f"{name} ({count:,} row{'s' * (count != 1)})" for name, count in ranked[:most]
    )
    return shown + (f" and {len(ranked) - most} more" if len(ranked) > most else "")
