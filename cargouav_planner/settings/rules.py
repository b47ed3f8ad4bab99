"""The kinds of value that a setting can take. Each checks a raw value and describes itself."""

import math
import numbers
import os
import re
import reprlib
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Protocol

from ..errors import InputError


class Rule(Protocol):
    def parse(self, raw: object) -> Any:
        """The value in its proper type, or None where `raw` breaks the rule."""

    def __str__(self) -> str:
        """What to give, in words that follow "give"."""


@dataclass(frozen=True)
class Number:
    low: float
    high: float
    whole: bool = False

    def parse(self, raw: object) -> float | None:
        # YAML reads 1e3 as text, and Python counts True as a number.
        if isinstance(raw, bool) or not isinstance(raw, numbers.Real | str):
            return None
        try:
            value = float(raw)
        except (ValueError, OverflowError):
            return None
        if not self.low <= value <= self.high or (self.whole and value != math.floor(value)):
            return None
        return int(value) if self.whole else value

    def __str__(self) -> str:
        return f"a {'whole ' if self.whole else ''}number from {self.low:g} to {self.high:g}"


@dataclass(frozen=True)
class Numbers:
    """One number, or a short list of them."""

    each: Number
    most: int

    def parse(self, raw: object) -> tuple[float | None, ...] | None:
        listed = raw if isinstance(raw, list | tuple) else [raw]
        values = tuple(dict.fromkeys(map(self.each.parse, listed[: self.most])))
        return values if 0 < len(listed) <= self.most and None not in values else None

    def __str__(self) -> str:
        return f"{self.each}, or a list of up to {self.most}"


class OneOrMoreNumbers(Numbers):
    """One stays a plain number."""

    def parse(self, raw: object) -> Any:
        values = super().parse(raw)
        return values[0] if values and len(values) == 1 else values


@dataclass(frozen=True)
class Choice:
    options: tuple[str, ...]

    def parse(self, raw: object) -> str | None:
        return raw.lower() if isinstance(raw, str) and raw.lower() in self.options else None

    def __str__(self) -> str:
        return f"one of {', '.join(self.options)}"


class Switch:
    def parse(self, raw: object) -> bool | None:
        return raw if isinstance(raw, bool) else None

    def __str__(self) -> str:
        return "true or false"


class Text:
    def parse(self, raw: object) -> str | None:
        plain = isinstance(raw, str | int) and not isinstance(raw, bool)
        return (str(raw).strip() or None) if plain else None

    def __str__(self) -> str:
        return "a name"


class Version:
    def parse(self, raw: object) -> str | None:
        text = str(raw).strip().removeprefix("v")
        return text if re.fullmatch(r"[0-9]{1,3}(\.[0-9]{1,3}){1,2}", text) else None

    def __str__(self) -> str:
        return "a version, such as 4.7 or 1.16.0"


class Moment:
    def parse(self, raw: object) -> str | None:
        try:  # Python 3.10 does not read a Z
            moment = datetime.fromisoformat(str(raw).strip().replace("Z", "+00:00"))
        except ValueError:
            return None
        return None if moment.tzinfo is None else moment.isoformat()

    def __str__(self) -> str:
        return "a date and a time with its zone, such as 2027-03-01T14:30+01:00"


class Texts:
    def parse(self, raw: object) -> tuple[str | None, ...] | None:
        names = tuple(map(Text().parse, raw if isinstance(raw, list | tuple) else [raw]))
        return None if None in names else names

    def __str__(self) -> str:
        return "a name, or a list of them"


class Names:
    def parse(self, raw: object) -> tuple[str, ...] | None:
        listed = raw.replace(",", " ").split() if isinstance(raw, str) else raw
        if isinstance(listed, list | tuple) and all(isinstance(name, str) for name in listed):
            return tuple(listed)
        return None

    def __str__(self) -> str:
        return "a list of names"


class FileName:
    def parse(self, raw: object) -> str | None:
        name = os.fspath(raw) if isinstance(raw, str | os.PathLike) else ""
        return name if isinstance(name, str) and name and "\0" not in name else None

    def __str__(self) -> str:
        return "the path of a file"


class FileNames:
    def parse(self, raw: object) -> tuple[str | None, ...] | None:
        names = tuple(map(FileName().parse, raw if isinstance(raw, list | tuple) else [raw]))
        return None if None in names else names

    def __str__(self) -> str:
        return "the path of a file, or a list of them"


class OneOrMoreFiles(FileNames):
    """One stays a plain name."""

    def parse(self, raw: object) -> Any:
        names = super().parse(raw)
        return names[0] if names and len(names) == 1 else names or None


@dataclass(frozen=True)
class OneOrMore:
    """A value, or a short list of them that may repeat. A list of one is that value."""

    each: Rule
    most: int

    def parse(self, raw: object) -> Any:
        listed = raw if isinstance(raw, list | tuple) else [raw]
        if not 0 < len(listed) <= self.most or None in (values := [*map(self.each.parse, listed)]):
            return None
        return values[0] if len(values) == 1 else tuple(values)

    def __str__(self) -> str:
        return f"{self.each}, or a list of up to {self.most}"


def setting(default: Any, rule: Rule, help_text: str) -> Any:
    """A field of a settings section. A default of None makes the setting optional."""
    return field(default=default, metadata={"rule": rule, "help": help_text})


def checked(key: str, raw: object, rule: Rule, help_text: str) -> Any:
    if (value := rule.parse(raw)) is None:
        comma = isinstance(raw, str) and re.fullmatch(r"-?\d+,\d+", raw)
        hint = "Write decimals with a point." if comma else help_text
        raise InputError(f"{key} is {reprlib.repr(raw)}: give {rule}. {hint}")
    return value
