"""Numbers as spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Iterable

MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "\\n"}
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_TIDY = str.maketrans({"\u2212": "-", "\u2013": "-", **dict.fromkeys(" \u00a0\u202f\u2019'\u00b0")})


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that a file's unmistakable decimals use, if they all use one."""
    marks = {
        match[1]
        for cell in cells
        if (match := re.fullmatch(r"[-+]?[\d.,]*\d([.,])\d+", text := cell.translate(_TIDY)))
        and text.count(match[1]) == 1
        and not _GROUPED[match[1]].fullmatch(text)
    }
    return marks.pop() if len(marks) == 1 else None


def parse_number(cell: str, mark: str | None) -> float:
    """NaN for a missing value. A ValueError says what is wrong and how to mend it."""
    text = unicodedata.normalize("NFKC", cell).strip().translate(_TIDY)
    if text.lower() in MISSING:
        return math.nan
    if "." in text and "," in text:
        whole, _, fraction = text.rpartition(max(".,", key=text.rindex))
        if _GROUPED[min(".,", key=text.rindex)].fullmatch(whole):
            text = re.sub("[.,]", "", whole) + "." + fraction
    elif _GROUPED[","].fullmatch(text) and mark == ".":
        text = text.replace(",", "")
    elif (_GROUPED[","].fullmatch(text) and mark is None) or (
        _GROUPED["."].fullmatch(text) and mark == ","
    ):
        raise ValueError("its mark may be decimal or for thousands, so save it without grouping")
    try:
        value = float(text.replace(",", ".").replace("_", "?"))
    except ValueError:
        raise ValueError("give a plain decimal number") from None
    if not math.isfinite(value):
        raise ValueError("give a finite number")
    return value


def cell_text(value: object) -> str:
    """A true number gets an exponent, so that its point cannot pass for a thousands mark."""
    if type(value) is float:
        return str(int(value)) if value.is_integer() and abs(value) < 1e15 else f"{value:.17e}"
    return "" if value is None else f"{value}"
