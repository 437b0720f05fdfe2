"""Tell a table's title, header and data apart. The caller says what its header looks like."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import accumulate, zip_longest

from tsched.readers.tables.table import Row, Table
from tsched.readers.values.cells import text, words
from tsched.readers.values.dates import split_stamp
from tsched.readers.values.numbers import unit_beside

# How well a row's texts name the columns that the caller needs, from 0 to 1. At 1 the search ends.
Rank = Callable[[Sequence[str]], float]
IsUnit = Callable[[str], object]

_MOST_CELLS_ABOVE = 10_000
_MOST_HEADER_ROWS = 12
_BRACKETED = re.compile(r"[(\[].*[)\]]")


def with_header(table: Table, rank: Rank, is_unit: IsUnit, data_from: int | None = None) -> Table:
    """Return the rows below the header, with its names and with the rows above it as the title.

    A header goes on in the rows below it that hold units, or that tell its repeated names apart.

    Parameters
    ----------
    data_from
        The first row of data, where the caller knows data by its look. The header is then sought upwards from
        there and may be missing, and what stands between the two, such as a template's hints, joins the title.
    """
    if table.header:
        return table
    main = _from_top(table.rows, rank) if data_from is None else _above(table.rows[:data_from], rank, is_unit)
    if main is None:
        return _below(table, data_from or 0, [], table.rows[:data_from])
    names, first = _continued(table.rows, main, is_unit)
    if data_from is None:
        return table.below(first, names, table.rows[:main])
    names, top = _begun_above(names, table.rows[:main], is_unit)
    return _below(table, max(first, data_from), names, [*table.rows[:top], *table.rows[first:data_from]])


def _texts(row: Row) -> list[str]:
    return [text(cell) for cell in row]


def _from_top(rows: list[Row], rank: Rank) -> int:
    scores = []
    for row in rows[: max(_MOST_CELLS_ABOVE // max(map(len, rows)), _MOST_HEADER_ROWS)]:
        cells = _texts(row)
        filled = sum(map(bool, cells))
        scores.append((rank(cells) if filled > 1 else 0, filled))
        if scores[-1][0] >= 1:
            break
    return scores.index(max(scores))


def _above(rows: list[Row], rank: Rank, is_unit: IsUnit) -> int | None:
    """Return the nearest row that ranks as a header; else the nearest that is more than units, if it is no title."""
    near = {place: _texts(rows[place]) for place in reversed(range(len(rows))[-_MOST_HEADER_ROWS:])}
    named = [place for place, cells in near.items() if not all(map(is_unit, filter(None, cells)))]
    ranked = next((place for place in named if not _is_title(near[place]) and rank(near[place]) >= 1), None)
    nearest = (place for place in (*named[:1], *list(near)[:1]) if not _is_title(near[place]))
    return next(nearest, None) if ranked is None else ranked


def _is_title(cells: list[str]) -> bool:
    return not any(cells[1:])


def _continued(rows: list[Row], main: int, is_unit: IsUnit) -> tuple[list[str], int]:
    """Return the names with what the next rows add to them, and the place of the row after those."""
    names, first = _texts(rows[main]), main + 1
    lower = _texts(rows[first]) if first + 1 < len(rows) else []
    if _tells_apart(names, lower) and not any(map(is_unit, filter(None, lower[1:]))):
        names = [" ".join(dict.fromkeys(pair)).strip() for pair in zip_longest(names, lower, fillvalue="")]
        first += 1
    if first < len(rows) and _are_units(names, units := _texts(rows[first]), is_unit):
        labelled = zip_longest(names, units, fillvalue="")
        names = [
            _with_unit(name, unit if place or is_unit(unit) else "") for place, (name, unit) in enumerate(labelled)
        ]
        first += 1
    return names, first


def _with_unit(name: str, unit: str) -> str:
    if not words(unit) and not re.search(r"[$€£¥%]", unit):
        return name
    return f"{name} {unit}" if _BRACKETED.search(unit) or not name else f"{name} ({unit})"


def _tells_apart(names: list[str], cells: list[str]) -> bool:
    """Whether a row without numbers tells apart the columns that share a heading, as below a merged cell."""
    pairs = [pair for pair in zip_longest(names, cells, fillvalue="") if any(pair)]
    shared = len({upper for upper, _ in pairs} - {""}) < len(pairs) == len(set(pairs))
    return shared and 2 * sum(map(bool, cells)) > len(pairs) and not any(re.search(r"\d", cell) for cell in cells)


def _are_units(names: list[str], cells: list[str], is_unit: IsUnit) -> bool:
    """Whether a row without numbers has a unit after its first cell, or nothing below the first name."""
    first = next((index for index, name in enumerate(names) if name), 0)
    if any(re.search(r"\b\d", cell) and not is_unit(cell) for cell in cells):
        return False
    return any(map(is_unit, filter(None, cells[1:]))) or not any(map(words, cells[: first + 1]))


def _begun_above(names: list[str], above: list[Row], is_unit: IsUnit) -> tuple[list[str], int]:
    """Complete names from the rows above, and return where the title ends."""
    top = len(above)
    while not names[0] and top > max(len(above) - 2, 0):
        upper = _texts(above[top - 1])
        if _is_title(upper) or len(upper) < len(names) or any(map(split_stamp, upper)):
            break
        names, top = [f"{one} {name}".strip() for one, name in zip_longest(upper, names, fillvalue="")], top - 1
    rows = [[*_texts(row), *[""] * len(names)][: len(names)] for row in reversed(above[max(top - 8, 0) : top])]
    if rows and sum(map(bool, names[1:])) > 1 and all(map(is_unit, filter(None, names[1:]))):
        # Loggers give a row each to the device, its type, the quantity and the unit.
        best = max(rows, key=lambda row: len({cell for cell in row[1:] if cell and unit_beside(cell) is None}))
        if len({*best[1:]} - {""}) > 1:
            names = [names[0], *(f"{one} {name}".strip() for one, name in zip(best[1:], names[1:], strict=True))]
    for row in rows[:2]:
        # A zone or a meter may stand above its columns, in a cell that spans them.
        spanning, counts = list(accumulate(row, _own_or_left)), Counter(filter(None, names))
        if len({*spanning[1:]} - {""}) > 1:
            names = [f"{name} {one}" if counts[name] > 1 else name for name, one in zip(names, spanning, strict=True)]
    return names, top


def _own_or_left(left: str, own: str) -> str:
    return own or left


def _below(table: Table, first: int, names: list[str], title: list[Row]) -> Table:
    # A column without a name is a column, unless it is the other half of a decimal comma.
    if not names or table.separator != ",":
        names = names + [""] * (max(map(len, table.rows[first : first + 50]), default=0) - len(names))
    return table.below(first, names, title)
