"""The time zone that a table's title, footer or sheet names."""

import re
from collections.abc import Iterable, Iterator
from datetime import UTC, tzinfo

from tsched.readers.tables.table import Table
from tsched.readers.values.cells import LONGEST, text, words
from tsched.readers.values.dates import split_stamp
from tsched.readers.values.headings import ABOUT_RECORD
from tsched.readers.values.zone_words import zones_named

_ABOUT_TIMES = re.compile(r"zone|\btz\b|\btimes\b|stamps?\b|\bhours\b|zeiten")
_DENIED = re.compile(r"\b(false|not)\b", re.IGNORECASE)
_CLOCK_TIME = re.compile(r"(?<![-+\d])\d\d?:\d\d")


def title_zones(
    table: Table, near: tzinfo = UTC, columns: Iterable[str] = (), *, sure: bool = False
) -> tuple[str, ...]:
    """Return the zones that the lines round a table name for its times; a time of export does not count.

    What they say about one of `columns` goes first. With `sure`, a line counts only if it speaks of the times.
    """
    lines = [",".join(text(cell)[:LONGEST] for cell in row[:20]) for row in table.title[-50:]]
    own = (re.search(rf"\b{re.escape(name)} in ([^,;]+)", line) for name in filter(None, columns) for line in lines)
    clauses = [*((found[1], True) for found in own if found), *title_clauses(table)]
    found = [
        (not about_times, zones)
        for clause, about_times in clauses
        if (about_times or not sure) and (zones := zones_named(clause, near, in_prose=sure or not about_times))
    ]
    return min(found, key=lambda one: one[0])[1] if found else ()


def title_clauses(table: Table) -> Iterator[tuple[str, bool]]:
    """Yield the parts of the title, the footer and the sheet's name, and whether each speaks of the times."""
    footer = [row for row in table.rows[-5:] if sum(bool(text(cell)) for cell in row) == 1]
    first_time = next(
        (text(c) for row in table.rows[:1] for c in row if len(text(c)) > 12 and split_stamp(text(c))), ""
    )
    for row in (*table.title, *footer, [table.name]):
        line = " ".join(text(cell)[:LONGEST] for cell in row[:20])
        if first_time and first_time in line and not ABOUT_RECORD.search(words(line)):
            # It gives the span of the rows, on their clock.
            yield line.partition(first_time)[2], False
        of_an_event = _CLOCK_TIME.search(line) or (ABOUT_RECORD.search(words(line)) and re.search(r"\d", line))
        for clause in re.split(r"[;|]|[.,] | - ", line) if of_an_event else [line]:
            about_times = bool(_ABOUT_TIMES.search(words(clause)))
            if not _CLOCK_TIME.search(clause) and (about_times or not of_an_event) and not _DENIED.search(clause):
                yield clause, about_times
