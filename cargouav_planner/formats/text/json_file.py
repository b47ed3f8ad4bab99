"""JSON within limits, and checked access to what it holds."""

import json
import math
import reprlib
from collections import Counter
from pathlib import Path
from typing import Any, TypeVar

from ...errors import InputError
from .files import read_text

MAX_VERTICES = 1_000_000
Kind = TypeVar("Kind")
_KINDS: dict[type, str] = {dict: "an object", list: "a list", str: "text"}


def read_json(path: Path) -> Any:
    return parse_json(read_text(path))


def parse_json(text: str) -> Any:
    if text.count("[") > MAX_VERTICES:
        raise InputError(
            f"it has more than the limit of {MAX_VERTICES:,} vertices: keep only the area in use."
        )
    try:
        return json.loads(text, parse_constant=_refuse_constant, object_pairs_hook=_unique)
    except json.JSONDecodeError as error:
        found = text[error.pos : error.pos + 20].partition("\n")[0].strip()
        place = f"line {error.lineno}, column {error.colno}" + f", at {found!r}," * bool(found)
        raise InputError(
            f"{place} is not valid JSON ({error.msg}): "
            "correct it there, or get the file again if it is cut off."
        ) from None
    except RecursionError:
        raise InputError("it nests too deeply: flatten it.") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("it holds a number with thousands of digits: correct it.") from None


def expect(value: object, kind: type[Kind], what: str) -> Kind:
    if not isinstance(value, kind):
        if isinstance(value, tuple):  # as Shapely gives coordinates
            return expect(list(value), kind, what)
        raise InputError(f"{what} is {reprlib.repr(value)}: give {_KINDS[kind]}.")
    return value


def number(value: object, what: str, low: float = -1e9, high: float = 1e9) -> float:
    """Real files also write numbers as text."""
    try:
        parsed = float(value) if isinstance(value, int | float | str) else math.nan
    except (ValueError, OverflowError):
        parsed = math.nan
    if isinstance(value, bool) or not low <= parsed <= high:
        raise InputError(
            f"{what} is {reprlib.repr(value)}: give a number from {low:g} to {high:g}."
        )
    return parsed


def _refuse_constant(name: str) -> None:
    raise InputError(f"it holds {name}, which is not JSON: write a finite number or null.")


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f"an object repeats the key {reprlib.repr(key)}: keep one.")
    return mapping
