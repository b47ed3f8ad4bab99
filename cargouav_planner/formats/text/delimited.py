"""The rows of delimited text, in which no quote can swallow the rows after it."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import chain, repeat

from ...errors import InputError
from .table import Row, is_number

_END = "\x1a\n"  # an open quote takes this in


def separators(sample: list[str]) -> list[str]:
    """The likeliest first."""
    if stated := re.match(r'"?sep=(.)', sample[0], re.IGNORECASE):
        return [stated[1]]
    marks = sorted(",;\t|", key=lambda mark: -"".join(sample[:5]).count(mark))
    # Any text has spaces, so they part fields only where nothing else does.
    return marks if marks[0] in sample[-1] else [*marks, " "]


def loose_rows(sample: list[str], separator: str) -> list[Row]:
    """One for each line, to look for the header in."""
    rows: list[Row] = []
    reader = csv.reader(sample, delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            rows += [row, *[[]] * (reader.line_num - len(rows) - 1)]
    except csv.Error:  # `checked_rows` names it
        pass
    return rows


def checked_rows(lines: Iterable[str], separator: str) -> Iterator[Row]:
    """One for each line: a row that spans several is followed by empty ones."""
    reader = csv.reader(chain(lines, [_END]), delimiter=separator, skipinitialspace=True)
    line = 0
    try:
        for row in reader:
            line += 1
            if reader.line_num == line:
                if row != ["\x1a"]:
                    yield row
                continue
            if row[-1].endswith(_END) or _holds_rows(row, separator):
                raise _unclosed(line)
            yield row
            yield from repeat([], reader.line_num - line)
            line = reader.line_num
    except csv.Error as error:
        raise _unclosed(line + 1) if reader.line_num > line + 1 else error from None


def _holds_rows(row: Row, separator: str) -> bool:
    """A later stray quote closes an open one, and what lies between looks like a long text."""
    for cell in row:
        for line in cell.splitlines()[1:]:
            pieces = line.split(separator)
            numbers = sum(map(is_number, pieces))
            filled = len(pieces) >= max(len(row), 2) and any(map(str.isdigit, line))
            if filled or numbers >= 2:
                return True
    return False


def _unclosed(line: int) -> InputError:
    return InputError(
        f'line {line} opens a quote (") that runs over the rows after it: close it, or remove it.'
    )
