"""Which rows of a log are one modem's, by a column that names the modem or the operator."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...runtime.arrays import Bools, Floats
from ...settings.schema import Settings
from ...settings.tree import Flat
from ..text.headers import folded
from .link import NO_COVERAGE_DBM
from .recording import note_count

LABELS = ("modem", "operator", "net")  # the meanings of such columns, the surest first
_OF_THE_LINK = ("sinr", "rsrp", "cell", "connected", "technology", "loss", "latency")
Columns = dict[str, Floats]  # by meaning. That of a label holds its place among the names, from 1


@dataclass(frozen=True)
class Owner:
    """The modem that logs are read for."""

    labels: frozenset[str] = frozenset()  # what a log may call it
    others: frozenset[str] = frozenset()  # the same for the other modems
    own: frozenset[Path] = frozenset()  # the files that are given as its own
    has_columns: bool = False  # whether it names its own columns in those that are given for all

    def owns(self, path: Path) -> bool:
        return not self.others or path.resolve() in self.own


NOBODY = Owner()


def owners_of(settings: Mapping[str, Settings], own: Mapping[str, Flat]) -> dict[str, Owner]:
    """`own` are the settings that each modem states."""
    labels, owners = {name: _labels(name, one) for name, one in settings.items()}, {}
    for name, stated in own.items():
        others = frozenset(label for other in labels.keys() - {name} for label in labels[other])
        files = frozenset(Path(file).resolve() for file in stated.get("measurements.files", ()))
        has_columns = any(key.startswith("measurements.columns.") for key in stated)
        owners[name] = Owner(labels[name], others, files, has_columns)
    return owners


def _labels(name: str, settings: Settings) -> frozenset[str]:
    if (stated := settings.measurements.modem) is not None:
        return frozenset([_plain(stated)])
    layout = settings.layout
    labels: list[object] = [name, layout.operator or ""]
    if layout.net is not None:
        labels += [layout.net, *(f"{layout.mcc}{layout.net!s:0>{digits}}" for digits in (2, 3))]
    return frozenset(_plain(str(label)) for label in labels if label != "")


def _plain(label: str) -> str:
    label = label.strip().removesuffix(".0")
    return str(int(label)) if label.isdecimal() and len(label) < 20 else folded(label)


def own_rows(
    values: Columns,
    names: Mapping[str, Sequence[str]],
    times: Floats | None,
    owner: Owner,
    notes: list[str],
) -> tuple[Columns, bool]:
    """The modem's rows, and whether the log said that they are its own.

    The other modems' rows stay as its track, so that a modem that writes none has lost its link.
    """
    signal = _has_signal(values)
    found = {one: _listed(values[one][signal], names[one]) for one in LABELS if one in values}
    known = owner.labels | owner.others
    telling = [one for one, own in found.items() if known.intersection(map(_plain, own.values()))]
    if not telling:
        _require_one_modem(found)
        return values, False
    column, listed = values[telling[0]], found[telling[0]]
    labels = dict(enumerate(map(_plain, names[telling[0]]), 1))
    mine = np.isin(column, [n for n, label in labels.items() if label in owner.labels])
    theirs = ~mine & np.isin(
        column, [n for n, label in labels.items() if n in listed or label in known]
    )
    if strangers := [name for name in listed.values() if _plain(name) not in known]:
        notes.append(
            f"the rows of {_quoted(strangers)} are of no modem on board, and are left out."
        )
    unnamed = ~mine & ~theirs & signal & (len(listed) > 1)
    note_count(notes, unnamed, "samples that name no modem, left out")
    kept = ~theirs | _between(mine, times) if mine.any() else np.ones(len(mine), bool)
    blank = theirs | unnamed | (not mine.any())
    return {
        meaning: (np.where(blank, np.nan, own) if meaning in _OF_THE_LINK else own)[kept]
        for meaning, own in values.items()
    }, True


def _listed(numbers: Floats, names: Sequence[str]) -> dict[int, str]:
    return {n: names[n - 1] for n in np.unique(numbers[~np.isnan(numbers)]).astype(int).tolist()}


def _require_one_modem(found: Mapping[str, Mapping[int, str]]) -> None:
    """The code decides where a log has one, since an operator's name has many spellings."""
    for meaning in ("modem", "net" if found.get("net") else "operator"):
        if len(listed := found.get(meaning, {})) > 1:
            raise InputError(
                f"its rows are of several modems or operators ({_quoted(listed.values())}): say "
                "which is this one's in measurements.modem, or name each under modems."
            )


def _has_signal(values: Columns) -> Bools:
    """A row with no cell may well name no operator, or one such as "No service"."""
    absent = np.full(max(map(len, values.values())), np.nan)
    levels = [values.get(meaning, absent) for meaning in ("sinr", "rsrp", "loss", "latency")]
    covered = ~np.isin(levels[1], NO_COVERAGE_DBM) & (values.get("connected", absent) != 0)
    return np.asarray(np.isfinite(levels).any(axis=0) & covered)


def _between(mine: Bools, times: Floats | None) -> Bools:
    """The rows at other moments, from the modem's first to its last."""
    if times is None or np.isnan(times[mine]).all():
        return np.zeros(len(mine), bool)
    within = (times > np.nanmin(times[mine])) & (times < np.nanmax(times[mine]))
    return np.asarray(within & ~np.isin(times, times[mine]))


def _quoted(names: Iterable[str]) -> str:
    return ", ".join(map(repr, list(names)[:6]))
