"""A long table a part at a time, without the text or the broken row that may end it."""

import re
import reprlib
from collections.abc import Iterator, Sequence
from itertools import islice

from ..text.table import Row, Rows, Table

_CHUNK_CELLS = 5_000  # larger parts fall out of the cache, and read more slowly
_TRAILER_ROWS = 100
_NUMBER = re.compile(r"\s*[-+\u2212]?[.,]?\d")
_WORD = re.compile(r"[^\W\d_]{3}")


def chunks(table: Table, used: Sequence[int], notes: list[str]) -> Iterator[Rows]:
    """`used` are the indices of the columns that will be read."""
    size, line = _CHUNK_CELLS // len(table.titles) + _TRAILER_ROWS, table.first_line
    rows = list(islice(table.rows, size))
    while more := list(islice(table.rows, size)):
        yield _fitted(table, line, rows[:-_TRAILER_ROWS])
        line += len(rows) - _TRAILER_ROWS
        rows = rows[-_TRAILER_ROWS:] + more
    yield _fitted(table, line, rows[: _end_of_data(table, line, rows, used, notes)])


def _fitted(table: Table, first_line: int, rows: list[Row]) -> Rows:
    fitted = [(line, table.fitted(line, row)) for line, row in enumerate(rows, first_line)]
    return Rows(table, [line for line, row in fitted if row], [row for _, row in fitted if row])


def _end_of_data(
    table: Table, first_line: int, rows: list[Row], used: Sequence[int], notes: list[str]
) -> int:
    end = len(rows)
    for index in reversed(range(len(rows))[-_TRAILER_ROWS:]):
        row = rows[index]
        if sum(bool(_NUMBER.match(row[at])) for at in used if at < len(row)) > 1:
            break
        if row and _WORD.search(row[0]):
            end = index
    if end < len(rows):
        notes.append(
            f"the text from {table.unit} {first_line + end} on ({reprlib.repr(rows[end][0])}) "
            "is not data, and is left out."
        )
    elif table.unit == "line" and end > 1 and 0 < len(rows[-1]) < min(map(len, rows[-20:-1])):
        notes.append(f"its last line, {first_line + end - 1}, is cut off, and is left out.")
        end -= 1
    return end
