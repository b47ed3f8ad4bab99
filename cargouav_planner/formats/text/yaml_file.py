"""YAML for scenarios and --set, without its traps: repeated keys, alias bombs and octal."""

import re
from pathlib import Path
from typing import Any

import yaml

from ...errors import InputError
from .files import read_text

MAX_BYTES = 250_000
MAX_VALUES = 5_000  # with aliases expanded
MAX_DEPTH = 16


class _Loader(yaml.SafeLoader):
    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value if isinstance(node, yaml.MappingNode) else ():
            if isinstance(key, yaml.ScalarNode) and key.value in seen:
                raise InputError(
                    f"line {key.start_mark.line + 1} repeats the key {key.value!r}: keep one."
                )
            seen.add(key.value if isinstance(key, yaml.ScalarNode) else None)
        return super().construct_mapping(node, deep)

    def construct_decimal(self, node: Any) -> int | str:
        """YAML 1.1 would read an azimuth of 045 as 37, and 1:30 as 90."""
        text = str(node.value)
        return int(text) if re.fullmatch(r"[-+]?\d+(_\d+)*", text) else text


_Loader.add_constructor("tag:yaml.org,2002:int", _Loader.construct_decimal)


def read_yaml(path: Path) -> dict[Any, Any]:
    data = parse_yaml(read_text(path, MAX_BYTES))
    if not isinstance(data, dict):
        raise InputError(
            "it is not a scenario: give YAML with sections such as layout and mission."
        )
    return data


def parse_yaml(text: str) -> Any:
    try:
        _check_extent(text)
        return yaml.load(text, _Loader)
    except InputError:
        raise
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        tab = "'\\t'" in str(error.problem)
        fix = "indent with spaces, not tabs" if tab else "correct the YAML there"
        raise InputError(f"line {mark.line + 1 if mark else 1}: {error.problem}: {fix}.") from None
    except (yaml.YAMLError, ValueError, LookupError, AttributeError, TypeError) as error:
        raise InputError(f"{str(error).splitlines()[0]}: give plain YAML text.") from None


def _check_extent(text: str) -> None:
    """Count what the document would expand to, before any of it is built."""
    sizes: dict[str | None, int] = {}
    opened: list[tuple[str | None, int]] = []
    count = 0
    for event in yaml.parse(text, _Loader):
        if isinstance(event, yaml.AliasEvent):
            inside_itself = any(anchor == event.anchor for anchor, _ in opened)
            count += MAX_VALUES + 1 if inside_itself else sizes.get(event.anchor, 1)
        elif isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, count))
            count += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = opened.pop()
            sizes[anchor] = count - before
        else:
            count += 1
        if count > MAX_VALUES:
            raise InputError(
                f"with its aliases it expands past the limit of {MAX_VALUES:,} values: "
                "write it plainly."
            )
        if len(opened) > MAX_DEPTH:
            raise InputError(f"it nests deeper than the limit of {MAX_DEPTH}: write it plainly.")
