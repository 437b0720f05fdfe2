"""Bring any table into the long shape: a row for each time, with its date in it."""

import re
from collections import Counter, defaultdict
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

from tsched.model.errors import InputError
from tsched.model.wall_clock import as_date
from tsched.readers.limits import MAX_ROWS
from tsched.readers.series.quantity import Quantity
from tsched.readers.series.time_columns import find_time_columns, period_number
from tsched.readers.tables.table import Row, Table
from tsched.readers.values.cells import LONGEST, is_missing, text, words
from tsched.readers.values.dates import DAY_FIRST, day_number, read_day, read_hours, read_time, split_stamp
from tsched.readers.values.headings import ABOUT_RECORD
from tsched.readers.values.numbers import unit_beside

ENERGY = re.compile(r"[kMG]Wh?\b|\bWh?\b|(?i:\bk?varh?\b)")
# Simulations of a typical year have none. This one has no 29 February, as they have none.
NO_YEAR = "1971"
# So many times in a row are the header of a wide table; under a name of their own, as in kWh_1, a whole day's.
_WIDE, WHOLE_DAY = 12, 23
_DAY_LENGTHS = (24, 48, 96, 144, 288)
_BRACKETS = re.compile(r"\s*[(\[].*?[)\]]")
_CLOCK = r"\d\d?:\d\d(?::00)?(?: ?[AP]M)?"
_NAMED_SLOT = re.compile(rf"(\D*?)({_CLOCK}(?: ?[-–] ?{_CLOCK})?|\d{{1,3}}(?: ?[-–] ?\d\d?)?)(\D*)", re.IGNORECASE)
_YEARLESS = re.compile(r"(?:[^\W\d_]{2,10}\.?,? )?(\d\d?)[./](\d\d?)\.?")

# The columns of one quantity, by their label and by how often that label came before, as 02:00 does in autumn.
Spread = dict[tuple[str, int], int]


def _place_in_day(label: str) -> float | None:
    if number := period_number(label):
        return number[0]
    span = read_hours(label)
    time = span[0] if span else read_time(label) if re.search(r":|\d ?([ap]m|h)", label, re.IGNORECASE) else None
    return time.seconds / 3600 if time else None


@lru_cache(maxsize=4096)
def _slot(heading: str) -> tuple[str, str, float] | None:
    """Split a heading such as `Import 00:15` into what it measures, its label, and its place in the day."""
    name, label = "", _BRACKETS.sub("", heading)
    if _place_in_day(label) is None and not split_stamp(label) and (found := _NAMED_SLOT.fullmatch(label)):
        name, label = " ".join(f"{found[1]} {found[3]}".replace("_", " ").split()), found[2]
    place = _place_in_day(label)
    return None if place is None else (name, label, place)


def _hours_across(header: Row) -> dict[str, Spread]:
    """Return the columns of a day's intervals, by what they measure."""
    names = [text(cell)[:LONGEST] for cell in header]
    slots = {index: slot for index, name in enumerate(names) if (slot := _slot(name))}
    units = {index: "".join(filter(ENERGY.search, _BRACKETS.findall(names[index]))) for index in slots}
    counts, groups = Counter(units.values()), defaultdict(list)
    for index, (name, _, _) in slots.items():
        groups[name, units[index] * (counts[units[index]] >= _WIDE)].append(index)
    spreads: dict[str, Spread] = {}
    for (name, unit), indexes in groups.items():
        rising = sum(0 < slots[later][2] - slots[earlier][2] <= 1 for earlier, later in pairwise(indexes))
        if len(indexes) >= (WHOLE_DAY if name else _WIDE) and rising >= 0.9 * len(indexes) - 2:
            spreads[f"{name}{unit}".strip()] = _spread({index: slots[index][1] for index in indexes})
    return spreads


def _spread(labels: dict[int, str]) -> Spread:
    seen, spread = Counter[str](), {}
    for index, label in labels.items():
        spread[label, seen[label]] = index
        seen[label] += 1
    return spread


def heads_wide_table(row: Row) -> bool:
    """Whether a row is a header of hours or days."""
    if len(row) < _WIDE:
        return False
    stamps = sum(bool(split_stamp(text(cell))) for cell in row[: _WIDE + 1])
    if 0 < stamps < _WIDE:
        # Beside a date, numbers are that day's values unless they merely count.
        return [text(cell) for cell in row[1:_WIDE]] in ([*map(str, range(n, n + _WIDE - 1))] for n in (0, 1))
    return bool(stamps or _hours_across(row))


def _days_across(table: Table) -> dict[str, Spread]:
    if any(split_stamp(text(cell)) for cell in table.rows[0]):
        return {}
    labels = {index: _BRACKETS.sub("", name[:LONGEST]) for index, name in enumerate(table.header)}
    stamps = {index: split_stamp(label) for index, label in labels.items()}
    dated = {index: labels[index] for index, stamp in stamps.items() if stamp and (not stamp[1] or read_time(stamp[1]))}
    if len({stamps[index] for index in dated}) > len(dated) / 2:
        return {"": _spread(dated)}
    # Each day has several columns, such as its price and its volume.
    groups: dict[str, dict[int, str]] = defaultdict(dict)
    for index, label in dated.items():
        name, date, rest = label.partition((stamps[index] or (label,))[0])
        groups[" ".join([name.strip(), *_BRACKETS.findall(table.header[index])]).strip()][index] = date + rest
    return {name: _spread(days) for name, days in groups.items()}


def _across(table: Table) -> tuple[str, dict[str, Spread]]:
    """Return what a wide table's columns count, as the heading of a long one's column, and those columns."""
    if not (spreads := _hours_across(table.header if any(table.header) else _numbered(table))):
        return "delivery date", _days_across(table)
    taken = {index for spread in spreads.values() for index in spread.values()}
    for column in find_time_columns(table, taken):
        times = {(split_stamp(cell) or ("", cell))[1] for cell in map(text, table.filled(column.index))}
        # Beside times of day, numbered columns are circuits or meters.
        if column.kind in ("stamp", "clock") and not column.coding and len(times) > 3:
            return "", {}
    longest = max(spreads.values(), key=len)
    first = next(iter(longest))[0]
    if re.match(r"he(?![a-z])|hour.?end", first, re.IGNORECASE):
        return "hour ending", spreads
    return "period" if len(longest) > 25 or re.match(r"period|s?p(?![a-z])", first, re.IGNORECASE) else "hour", spreads


def _numbered(table: Table) -> list[str]:
    """Return names for a table without a header, if each row has a date and then a whole day's numbers."""
    row = table.rows[0]
    first = next((index + 1 for index, cell in enumerate(row) if split_stamp(text(cell))), len(row))
    while first < len(row) and unit_beside(row[first]) is None:
        first += 1
    count = sum(not is_missing(cell) for cell in row[first:])
    return [""] * first + [str(n) for n in range(1, len(table.header) - first + 1)] if count in _DAY_LENGTHS else []


def lengthened(table: Table, quantity: Quantity) -> tuple[Table, range | None]:
    """Return a table with hours or days across as a long one, and its columns of values; any other as it is."""
    counted, spreads = _across(table)
    if not spreads:
        return table, None
    slots, taken = max(spreads.values(), key=len), {index for one in spreads.values() for index in one.values()}
    if len(table.rows) * len(slots) > MAX_ROWS:
        raise InputError(f"{table.source}: it holds more than the limit of {MAX_ROWS:,} values. Pick rows with where.")
    others = [index for index in range(len(table.header)) if index not in taken]
    times = {c.index for c in find_time_columns(table, taken) if c.kind != "number" or counted == "delivery date"}

    def is_label(index: int) -> bool:
        """Other numbers, such as a day's sum, are of no use."""
        cells = list(map(text, table.filled(index)))
        if index < min(taken):
            return not index or all(cell.isdecimal() or unit_beside(cell) is None for cell in cells)
        return table.header.count(table.header[index]) == 1 and not any(map(quantity.is_value, cells))

    kept = [index for index in others if index in times or is_label(index)]
    rows: list[Row] = []
    for row in table.rows:
        lead = [row[index] for index in kept]
        rows += [[*lead, slot[0], *(row[s[slot]] if slot in s else "" for s in spreads.values())] for slot in slots]
    # The unit may stand with the first hour, in the corner, or with the day's sum.
    units = (quantity.unit_in(table.header[index]) for index in (min(taken), *others))
    unit = next(filter(None, units), "") * (not any(map(quantity.unit_in, spreads)))
    header = (*(table.header[i] for i in kept), counted, *(f"{name or 'value'} {unit}".strip() for name in spreads))
    places = [place for place in range(len(table.rows)) for _ in slots]
    return replace(table.only(places), rows=rows, header=header, formats={}), range(len(kept) + 1, len(header))


def with_captions(table: Table) -> Table:
    """Give each row what stands only above it, as further columns: its date, and in a wide table its section."""
    table = _with_years_in_header(table)
    corner = delivery_dates(table.header[:1]) if _hours_across(table.header) else []
    if not any(split_stamp(text(cell)) for cell in (*table.header[len(corner) :], *table.rows[0])):
        dates = set(corner) or {date for row in table.title for date in delivery_dates(row)}
        dates = dates or set(delivery_dates([table.name]))
        if len(dates) == 1 and not any(c.kind in ("stamp", "date", "day") for c in find_time_columns(table)):
            table = replace(table, header=("row", *table.header[1:])) if corner else table
            captions = [_date_alone(row) for row in table.rows]
            table = _with_column(table, "delivery date", dates.pop(), captions)
    if table.rows and (spreads := _across(table)[1]):
        taken = [index for spread in spreads.values() for index in spread.values()]
        captions = [_caption(row, taken) for row in table.rows]
        table = _with_column(table, "section", "", captions) if any(captions[:-1]) else table
    return table


def _date_alone(row: Row) -> str:
    return "" if any(unit_beside(cell) == "" for cell in row) else next(iter(delivery_dates(row)), "")


def _caption(row: Row, values: list[int]) -> str:
    first = text(row[0])
    is_alone = first[:1].isalpha() and not any(text(row[index]) for index in values)
    return first if is_alone and not split_stamp(first) and _slot(first[:LONGEST]) is None else ""


def _with_column(table: Table, name: str, value: str, captions: list[str]) -> Table:
    """Turn the rows that are captions into a column, each holding for the rows below it."""
    rows: list[Row] = []
    for row, caption in zip(table.rows, captions, strict=True):
        value = caption or value
        rows += [] if caption else [[*row[: len(table.header)], value]]
    places = [place for place, caption in enumerate(captions) if not caption]
    return replace(table.only(places), header=(*table.header, name), rows=rows)


def delivery_dates(row: Row) -> list[str]:
    """Return the dates without a time that end the cells of a title's line, but not a date of issue."""
    cells = [text(cell)[:LONGEST] for cell in row]
    if ABOUT_RECORD.search(words(cells[0])):
        cells = re.findall(r"\bfor (.+)", cells[0], re.IGNORECASE)
    stamps = (split_stamp(re.sub(r"^\D*?[ :](?=\d)", "", cell)) or split_stamp(cell) for cell in cells)
    return [stamp[0] for stamp in stamps if stamp and not stamp[1]]


def _with_years_in_header(table: Table) -> Table:
    """Spell out headings such as `Tue 18/03`, if they are days in a row near a date in the title."""
    found = {index: one for index, name in enumerate(table.header) if (one := _YEARLESS.fullmatch(name))}
    dates = [date for row in table.title for date in delivery_dates(row)] if len(found) > 1 else []
    if not dates or (near := read_day(dates[-1], DAY_FIRST) or read_day(dates[-1], "")) is None:
        return table

    def nearest(month: str, day: str) -> int:
        years = (as_date(near).year + step for step in (-1, 0, 1))
        return min((day_number(year, int(month), int(day)) or 0 for year in years), key=lambda one: abs(one - near))

    for month, day in ((2, 1), (1, 2)):
        days = {index: nearest(one[month], one[day]) for index, one in found.items()}
        if all(abs(later - earlier) == 1 for earlier, later in pairwise(days.values())):
            names = (str(as_date(days[index])) if index in days else name for index, name in enumerate(table.header))
            return replace(table, header=tuple(names))
    return table


def with_year(table: Table) -> Table:
    """Give a year to a table that has columns for the month and the day only."""
    kinds = {column.kind for column in find_time_columns(table) if not column.coding}
    if not kinds >= {"month", "day"} or kinds & {"year", "date", "stamp"}:
        return table
    return _with_column(table, "year", NO_YEAR, [""] * len(table.rows))


def has_no_year(table: Table) -> bool:
    return table.header[-1] == "year" and table.rows[0][-1] == NO_YEAR
