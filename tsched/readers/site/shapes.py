"""Bring a meter's table into one shape: a named column for each quantity, and a row for each time."""

import re
from collections import defaultdict
from dataclasses import replace

from tsched.model import InputError
from tsched.readers.limits import MAX_ROWS
from tsched.readers.prices.heading import headed_tables, lengthened, with_title_date
from tsched.readers.prices.time_columns import find_time_columns
from tsched.readers.site.units import bare_measure, find_measure
from tsched.readers.tables.table import Row, Table
from tsched.readers.values.cells import LONGEST, is_missing, text
from tsched.readers.values.dates import split_stamp
from tsched.readers.values.numbers import unit_beside

_CLOCK = r"\d\d?:\d\d(?::00)?(?: ?[AP]M)?"
_SLOT = re.compile(rf"(\D*?)({_CLOCK}(?: ?[-–] ?{_CLOCK})?|\d{{1,3}})(\D*)", re.IGNORECASE)
_FEWEST_SLOTS = 23
_DAY_LENGTHS = (24, 48, 96, 144, 288)
# Simulations of a typical year have none. This one has no 29 February, as they have none.
NO_YEAR = "1971"


def shaped_tables(raw: Table) -> list[Table]:
    """Return the tables in a sheet. Their names are settled, and their days still lie across if they did."""
    tables = headed_tables(raw) or _with_units(raw)
    # One row under a header of its own describes the readings below.
    if len(tables) > 1 and len(tables[0].rows) == 1:
        about = [tables[0].header, *tables[0].rows]
        tables = [replace(table, title=[*about, *table.title]) for table in tables[1:]]
    return [with_title_date(_with_year(_fully_named(table))) for table in tables]


def _with_units(raw: Table) -> list[Table]:
    """Find the header above cells such as `12.5 kW`, which are no numbers to the price reader."""
    plain: list[Row] = [
        ["1" if bare_measure(unit_beside(cell) or "") else cell for cell in row] for row in raw.rows[:300]
    ]
    found = headed_tables(replace(raw, rows=plain, numbers=range(len(plain))))[:1]
    return [raw.below(table.numbers[0], table.header, table.title) for table in found]


def _fully_named(table: Table) -> Table:
    """Where the header has only units, take the names from the row above that tells the columns apart best."""
    names = table.header[1:]
    if not any(names) or not all(not name or re.fullmatch(r"\[.*\]", name) or bare_measure(name) for name in names):
        return table
    above = [[*map(text, row), *[""] * len(names)][1 : len(table.header)] for row in table.title[-8:]]
    best = max(reversed(above), key=lambda row: len({c for c in row if unit_beside(c) is None} - {""}), default=None)
    if best is None:
        return table
    joined = (f"{upper} {lower}".strip() for upper, lower in zip(best, names, strict=True))
    return replace(table, header=(table.header[0], *joined))


def _with_year(table: Table) -> Table:
    kinds = {column.kind for column in find_time_columns(table) if not column.coding}
    if not kinds >= {"month", "day"} or kinds & {"year", "date", "stamp"}:
        return table
    width = len(table.header)
    rows: list[Row] = [[*row[:width], NO_YEAR] for row in table.rows]
    return replace(table, header=(*table.header, "year"), rows=rows)


def has_no_year(table: Table) -> bool:
    return table.header[-1] == "year" and table.rows[0][-1] == NO_YEAR


def by_time(table: Table) -> Table:
    """Return a table with a day in each row, or in each column, as one with a row for each time."""
    groups = _slot_groups(table)
    if not groups:
        long = lengthened(table)
        if long is table:
            return table
        unit = next(filter(None, map(find_measure, table.header)), "")
        return replace(long, header=(*long.header[:-1], f"value {unit}".strip()))
    spread = {index for group in groups.values() for index in group.values()}
    times = {column.index for column in find_time_columns(table) if column.kind in ("date", "year", "month", "day")}
    # Other numbers, such as the day's sum, are of no use.
    kept = [
        index
        for index in range(len(table.header))
        if index < min(spread) and (index in times or not find_measure(table.header[index]))
        if index in times
        or len(set(table.sample(index))) < 5
        or any(unit_beside(c) is None for c in table.sample(index))
    ]
    slots = [*max(groups.values(), key=len)]
    if len(table.rows) * len(slots) > MAX_ROWS:
        raise InputError(f"{table.source}: it holds more than the limit of {MAX_ROWS:,} readings. Export fewer days.")
    rows: list[Row] = []
    for row in table.rows:
        lead = [row[index] for index in kept]
        rows += [[*lead, slot[0], *(row[g[slot]] if slot in g else "" for g in groups.values())] for slot in slots]
    # The unit may have a row of its own, or stand only with the day's sum.
    others = {bare_measure(text(table.rows[0][min(spread)]))} - {None}
    others = others or {find_measure(name) for index, name in enumerate(table.header) if index not in spread} - {None}
    unit = f" {others.pop()}" if len(others) == 1 and not any(map(find_measure, groups)) else ""
    label = "time" if ":" in slots[0][0] else "period"
    header = (*(table.header[index] for index in kept), label, *(f"{name or 'value'}{unit}" for name in groups))
    places = [place for place in range(len(table.rows)) for _ in slots]
    return replace(table.only(places), rows=rows, header=header)


def _slot_groups(table: Table) -> dict[str, dict[tuple[str, int], int]]:
    """Return the columns of a day's intervals by what they measure, each under its label and its count of repeats."""
    groups: dict[str, dict[tuple[str, int], int]] = defaultdict(dict)
    for index, name in enumerate(table.header if any(table.header) else _numbered(table)):
        if not split_stamp(name) and (found := _SLOT.fullmatch(name[:LONGEST])):
            group = groups[" ".join(f"{found[1]} {found[3]}".replace("_", " ").split())]
            label = found[2] if ":" in found[2] else str(int(found[2]))
            group[label, sum(label == earlier for earlier, _ in group)] = index
    timed = any(column.kind == "stamp" and column.coding != "epoch" for column in find_time_columns(table))
    return {name: group for name, group in groups.items() if len(group) >= _FEWEST_SLOTS and not timed}


def _numbered(table: Table) -> list[str]:
    """Return names for a table without a header, if each row has a date and then a whole day's numbers."""
    row = table.rows[0]
    first = next((index + 1 for index, cell in enumerate(row) if split_stamp(text(cell))), len(row))
    while first < len(row) and unit_beside(row[first]) is None:
        first += 1
    count = sum(not is_missing(cell) for cell in row[first:])
    return [""] * first + [str(n) for n in range(1, len(table.header) - first + 1)] if count in _DAY_LENGTHS else []
