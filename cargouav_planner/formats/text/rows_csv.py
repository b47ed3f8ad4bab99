"""Rows of results as CSV that a spreadsheet opens safely."""

import csv
import io
from collections.abc import Mapping, Sequence
from typing import Any


def rows_csv_text(rows: Sequence[Mapping[str, Any]], titles: Sequence[str] = ()) -> str:
    buffer = io.StringIO()
    titles = titles or list(dict.fromkeys(title for row in rows for title in row))
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(titles)
    writer.writerows([_cell(row.get(title)) for title in titles] for row in rows)
    return buffer.getvalue()


def _cell(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula; an apostrophe keeps it text."""
    if isinstance(value, str) and value.lstrip()[:1] in ("=", "+", "-", "@"):
        return "'" + value
    return f"{value:.10g}" if isinstance(value, float) else value
