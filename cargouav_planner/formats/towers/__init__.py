"""Tower lists: our own layout CSV, OpenCelliD and Mozilla exports, and regulators' registers."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cache, partial
from itertools import compress
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...radio.layout import MAX_ROWS, Layout
from ...runtime.arrays import Bools, Floats
from ...settings.schema import LayoutSettings
from ...world.obstacles import NO_OBSTACLES, Obstacles
from ...world.polyline import Point
from ...world.projection import LocalProjection
from ..text.files import about, plain_name
from ..text.headers import Column
from ..text.opening import open_table
from ..text.table import Rows
from . import carriers, sites
from .columns import (
    IRRELEVANT,
    WANTED,
    header,
    placeholder_beamwidths,
    radio_columns,
    tower_columns,
)
from .doubts import about_repeats, about_values
from .positions import Positions
from .scan import Scan, comparable

MAX_CELLS = 300_000  # rows of an export near the origin, before they merge into sites
_PREFERRED = ("lte", "nr", "umts", "gsm")
_SHEET, _NAME_THEM = "layout.sheet", "Name any that matters in layout.columns."
_ONE_OPERATOR = " All masts are taken as one operator's."
_NO_PLACE, _FAR = "without coordinates", "beyond layout.radius_km"


@dataclass
class Reading:
    """What was understood of a tower list."""

    columns: dict[str, str] = field(default_factory=dict)  # the file's title for each meaning
    ignored: list[str] = field(default_factory=list)
    rows_used: int = 0
    skipped: Counter[str] = field(default_factory=Counter)  # by reason
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # what was left out as it should be
    reach_m: float = math.inf  # masts beyond this distance from the origin were left out
    crowd_estimates: bool = False  # whether the positions are
    masts: Obstacles = NO_OBSTACLES  # of every row nearby, whatever the filters; heights may be NaN


def read_towers(
    path: Path, settings: LayoutSettings, frame: LocalProjection | None
) -> tuple[Layout, Reading]:
    stated = {ours: theirs for ours, theirs in asdict(settings.columns).items() if theirs}
    with (
        about(path),
        open_table(path, partial(header, stated=stated), WANTED, settings.sheet, _SHEET) as table,
    ):
        columns = tower_columns(table, stated)
        positions = Positions(table, columns, settings, frame)
        reader = _Reader(columns, settings, positions)
        box_frame = frame if positions.are_plain_degrees else None
        scan = Scan(table, columns, settings, box_frame, with_others=reader.lists_masts)
        for rows, others in scan:
            reader.add(rows)
            reader.add_standing(others)
        layout, reading = reader.finish(scan), reader.reading
    reading.ignored = [column.title for column in table.unread(columns.values())]
    unread = table.unread([*columns.values(), *positions.copies], IRRELEVANT)
    fix = _NAME_THEM + _ONE_OPERATOR * columns.keys().isdisjoint(("operator", "net"))
    notes = [*positions.notes, *reader.notes, *about_values(layout, columns)]
    notes += table.losses(unread, fix)
    reading.warnings += [f"{plain_name(path.name)}: {note}" for note in notes]
    if reasons := [f"{count:,} {reason}" for reason, count in reading.skipped.items()]:
        said = reading.warnings if reading.skipped[_NO_PLACE] else reading.notes
        said.insert(0, f"Rows of {path.name} were skipped: {', '.join(reasons)}.")
    return layout, reading


class _Reader:
    def __init__(
        self, columns: dict[str, Column], settings: LayoutSettings, positions: Positions
    ) -> None:
        self._has_carriers = not columns.keys().isdisjoint(carriers.MEANINGS)
        if settings.carrier_mhz is not None and not self._has_carriers:
            raise InputError(
                "layout.carrier_mhz is a filter, but the file lists no carriers: "
                "set radio.carrier_mhz in its place."
            )
        self.columns, self.settings = columns, settings
        self.positions, self.frame = positions, positions.frame
        in_order = sorted(columns.items(), key=lambda item: item[1].index)
        self.reading = Reading({meaning: plain_name(column.title) for meaning, column in in_order})
        # A list of cells with no names or azimuths holds crowd estimates, and not masts.
        self._export = "cell" in columns and not columns.keys() & {"site", "azimuth"}
        # An estimate of a cell with no height is no mast that anyone has seen.
        self.lists_masts = not self._export or "height" in columns
        self._masts: dict[Point, tuple[float, str]] = {}
        self._values: list[dict[str, Floats]] = []
        self._texts: dict[str, list[str]] = defaultdict(list)
        self._operators: Counter[tuple[str, ...]] = Counter()
        self._other_carriers: Counter[float] = Counter()
        self._far_example: Rows | None = None
        self._no_beamwidth = 0
        self.notes: list[str] = []  # each follows the file's name

    def add_standing(self, rows: Rows, places_m: tuple[Floats, Floats] | None = None) -> None:
        """Note the masts of some rows as obstacles. Of those at one place, the tallest counts."""
        if not (rows.rows and self.lists_masts):
            return
        x_m, y_m = places_m or self.positions.local_m(rows)
        near = np.hypot(x_m, y_m) <= (self.settings.radius_km * 1000 if self.frame else math.inf)
        rows, places = _some(rows, near), zip(x_m[near].tolist(), y_m[near].tolist(), strict=True)
        heights_m = np.zeros(len(rows.rows))
        if column := self.columns.get("height"):
            heights_m = np.nan_to_num(rows.metres(column))
        masts = zip(places, heights_m.tolist(), self._cells(rows, "site"), rows.lines, strict=True)
        for place_m, height_m, name, line in masts:
            if height_m > self._masts.get(place_m, (-1.0,))[0]:
                self._masts[place_m] = height_m, plain_name(name) or f"of line {line}"

    def add(self, rows: Rows) -> None:
        x_m, y_m = self.positions.local_m(rows)
        self.add_standing(rows, (x_m, y_m))
        keep = self._skip(np.ones(len(x_m), bool), np.isnan(x_m + y_m), _NO_PLACE)
        if self.frame is not None:
            far = keep & (np.hypot(x_m, y_m) > self.settings.radius_km * 1000)
            self._far_example = self._far_example or (_some(rows, far) if far.any() else None)
            keep = self._skip(keep, far, _FAR)
        if (wanted_mhz := self.settings.carrier_mhz) is not None:
            carriers_mhz = carriers.carrier_mhz(rows, self.columns)
            other = ~(np.abs(carriers_mhz - wanted_mhz) <= 0.5)
            self._other_carriers.update(carriers_mhz[keep & other].tolist())
            keep = self._skip(keep, other, "on other carriers")
        if self._export:
            cells = zip(self._technologies(rows), self._cells(rows, "cell"), strict=True)
            unknown = np.array([sites.is_placeholder(*cell) for cell in cells], bool)
            keep = self._skip(keep, unknown, "with a placeholder for the cell's identity")
        rows = _some(rows, keep)
        self._add_names(rows)
        try:
            radio = radio_columns(rows, self.columns)
        except InputError:
            self._check_one_operator()  # the faulty row may be another's
            raise
        self._no_beamwidth += placeholder_beamwidths(rows, self.columns)
        self._values.append({"x_m": x_m[keep], "y_m": y_m[keep], **radio})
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
        exact = np.array(self._texts["estimated"])[keep] == "0" if self._export else None
        if self._export:
            names = sites.split_by_distance(names, values)
        sites.centre_sites(names, values, exact)
        rows = np.unique(firsts := sites.first_rows(names, values))
        self.notes += about_repeats(names, values, firsts)
        if self._no_beamwidth:
            self.notes.append(
                f"a beamwidth of 0 or 1 degree is taken as not stated ({self._no_beamwidth:,})."
            )
        if self._export:
            reading.crowd_estimates = True
            reading.warnings.append(
                f"{len(names):,} cells were merged into {len(rows):,} sites at their median "
                "positions, which are crowd estimates and can be hundreds of metres out."
            )
        else:
            reading.skipped += Counter({"repeating a sector or site": len(names) - len(rows)})
        heights_m = [height_m or math.nan for height_m, _ in self._masts.values()]
        reading.masts = Obstacles.upright(
            [name for _, name in self._masts.values()], list(self._masts), heights_m
        )
        reading.rows_used = len(names) if self._export else len(rows)
        if "azimuth_deg" in values:
            values["azimuth_deg"] %= 360
        return Layout(site=[names[row] for row in rows], **{n: v[rows] for n, v in values.items()})

    def _cells(self, rows: Rows, meaning: str) -> list[str]:
        return rows.texts(self.columns.get(meaning))

    def _technologies(self, rows: Rows) -> list[str]:
        tidy = cache(comparable)
        return [tidy("technology", text) for text in self._cells(rows, "technology")]

    def _add_names(self, rows: Rows) -> None:
        texts, technologies = partial(self._cells, rows), self._technologies(rows)
        self._texts["technology"] += technologies
        if self._export:
            self._texts["estimated"] += texts("estimated")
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
        keys = [key for key in keys if getattr(self.settings, key) is None]  # masts may be shared
        labels: dict[tuple[str, ...], str] = {}
        counts, values = Counter[str](), dict[str, str]()
        for texts, count in self._operators.items():
            stated = dict(zip(("mcc", "net", "operator"), texts, strict=True))
            identity = tuple(comparable(key, stated[key]) for key in keys)
            label = " ".join(f"{key} {plain_name(stated[key])}" for key in keys if stated[key])
            if keys and identity[-1]:
                counts[labels.setdefault(identity, label)] += count
                values[label] = plain_name(stated[keys[-1]])
        if len(counts) > 1:
            choice = " and ".join(f"layout.{key}" for key in keys if key in self.columns)
            one, other = (
                json.dumps(values[label], ensure_ascii=False) for label, _ in counts.most_common(2)
            )
            raise InputError(
                f"it mixes operators: {_listed(counts)}. Choose one with {choice}. For a modem on "
                f"each, give a list, as in layout.{keys[-1]}: [{one}, {other}], or describe them, "
                f"as in modems: {{a: {{layout: {{{keys[-1]}: {one}}}}}, "
                f"b: {{layout: {{{keys[-1]}: {other}}}}}}}."
            )

    def _one_technology(self) -> Bools:
        """Without carriers, different technologies would seem to jam each other."""
        technologies = np.array(self._texts["technology"])
        present = Counter(name for name in self._texts["technology"] if name)
        everything = np.ones(len(technologies), bool)
        if len(present) < 2 or self.settings.technology is not None:
            return everything
        names = _listed(Counter({name.upper(): count for name, count in present.items()}))
        if self._has_carriers:
            self.reading.warnings.append(f"The modem is assumed to use all of {names}.")
            return everything
        chosen = next((name for name in _PREFERRED if name in present), max(present))
        self.reading.warnings.append(
            f"Of {names}, {chosen.upper()} was assumed: choose with layout.technology."
        )
        return self._skip(everything, technologies != chosen, "of other technologies")

    def _nothing_left(self, scan: Scan) -> InputError:
        if self._other_carriers:
            listed = Counter({f"{mhz:g}": count for mhz, count in self._other_carriers.items()})
            return InputError(
                f"layout.carrier_mhz is {self.settings.carrier_mhz:g}: "
                f"give one of {_listed(listed)}."
            )
        if scan.filtered:
            labels = {
                " ".join(map("{} {}".format, scan.filters, map(plain_name, values))): count
                for values, count in scan.filtered.items()
            }
            return InputError(f"no row passes the layout's filters: choose from {_listed(labels)}.")
        if self.frame is not None and (far := scan.first_far or self._far_example) is not None:
            lat, lon = (at[0] for at in self.positions.degrees(far))
            axes = (
                "layout.crs is right, or x and y"
                if self.positions.crs
                else "latitude and longitude"
            )
            return InputError(
                f"no mast is within layout.radius_km ({self.settings.radius_km:g}) of the "
                "origin at "
                f"lat {self.frame.lat:g}, lon {self.frame.lon:g}; the first is at lat {lat:g}, lon "
                f"{lon:g}: check whether {axes} are swapped, "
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
