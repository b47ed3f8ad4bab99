"""From plain JSON values back to the dataclasses that they were made of."""

import math
import reprlib
from dataclasses import MISSING, fields, is_dataclass
from enum import Enum
from functools import cache
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

from ..errors import InputError

_hints = cache(get_type_hints)


def from_plain(kind: Any, value: Any, where: str) -> Any:
    """`kind` is an annotation, and `where` names the value in an error."""
    outer, inner = get_origin(kind), get_args(kind)
    if outer is UnionType:  # always one type, or None
        return None if value is None else from_plain(inner[0], value, where)
    if is_dataclass(kind) and isinstance(value, dict):
        return _instance(kind, value, where)
    if outer is dict and isinstance(value, dict):
        return {key: from_plain(inner[1], one, f"{where}.{key}") for key, one in value.items()}
    if isinstance(value, list) and (outer is list or (outer is tuple and len(value) == len(inner))):
        return outer(from_plain(inner[0], one, f"{where}[{n}]") for n, one in enumerate(value))
    if outer is None and kind is not Any and issubclass(kind, Enum) and value in list(kind):
        return kind(value)
    fits = type(value) is kind or (kind is float and type(value) is int)
    if kind is Any or (fits and not (isinstance(value, float) and not math.isfinite(value))):
        return value
    raise InputError(f"{where} cannot be {reprlib.repr(value)}")


def _instance(kind: Any, given: dict[str, Any], where: str) -> Any:
    hints = _hints(kind)
    if unknown := given.keys() - hints.keys():
        raise InputError(f"{where} has the unknown key {reprlib.repr(min(unknown))}")
    for entry in fields(kind):
        if entry.name not in given and entry.default is entry.default_factory is MISSING:
            raise InputError(f"{where} has no {entry.name}")
    return kind(
        **{key: from_plain(hints[key], one, f"{where}.{key}") for key, one in given.items()}
    )
