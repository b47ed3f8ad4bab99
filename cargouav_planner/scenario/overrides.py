"""Settings given as text: KEY=VALUE, where the value is YAML."""

from collections.abc import Iterable
from typing import Any

from ..errors import InputError
from ..formats.text.yaml_file import parse_yaml
from ..settings.modems import split_key
from ..settings.rules import FileName, OneOrMore, Text
from ..settings.tree import FIELDS


def parse_overrides(assignments: Iterable[str], source: str = "--set") -> dict[str, Any]:
    overrides: dict[str, Any] = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not (key and equals):
            raise InputError(
                f"{source} {assignment!r}: give KEY=VALUE, such as mission.altitude_m=90."
            )
        rule = FIELDS[own].metadata["rule"] if (own := split_key(key)[1]) in FIELDS else None
        if isinstance(rule, OneOrMore) and not text.startswith("["):
            rule = rule.each
        overrides.pop(key, None)  # the last one wins, also over a section set in between
        if isinstance(rule, FileName | Text) and text not in ("", "null"):
            overrides[key] = text  # a name is never YAML, whatever marks it holds
            continue
        try:
            overrides[key] = parse_yaml(text)
        except InputError as error:
            raise InputError(f"{source} {key}: {error}") from None
    return overrides
