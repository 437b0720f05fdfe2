"""Tell a price table's title, header and data apart, and turn a wide table into a long one."""

import re
from collections import Counter
from dataclasses import replace
from itertools import accumulate, pairwise, zip_longest

from tsched.model.errors import InputError
from tsched.readers.limits import MAX_ROWS
from tsched.readers.prices.time_columns import PRICE_WORD, find_time_columns, names_time, period_number
from tsched.readers.prices.units import begins_with_unit, find_unit
from tsched.readers.tables.table import Row, Table
from tsched.readers.values.cells import LONGEST, Cell, text, words
from tsched.readers.values.dates import read_hours, read_time, split_stamp
from tsched.readers.values.headings import ABOUT_RECORD
from tsched.readers.values.numbers import unit_beside

_MOST_CELLS_ABOVE = 40_000
_MOST_TABLES = 200
# So many times in one row are the header of a wide table.
_WIDE = 12
_TYPE_NAMES = {"string", "number", "date", "he", "text", "float", "integer", "datetime", "timestamp"}
_BRACKETS = re.compile(r"\s*[(\[].*?[)\]]")


def is_price(cell: Cell) -> bool:
    """Whether a cell is a number, alone or with money."""
    unit = unit_beside(cell)
    return unit is not None and (not unit or begins_with_unit(unit))


def _is_time(cell: Cell) -> bool:
    written = text(cell)
    return bool(split_stamp(written) or (read_time(written) and not is_price(cell)) or read_hours(written))


def _is_data(row: Row) -> bool:
    """Whether a row has a number, and another number or a time."""
    others = [text(cell) for cell in row if not is_price(cell)]
    prices = len(row) - len(others)
    return prices > 1 or (prices == 1 and any(_is_time(cell) or period_number(cell) for cell in others))


def _timed_alike(row: Row, other: Row) -> bool:
    index = next((index for index, cell in enumerate(row) if _is_time(cell)), len(other))
    return index < len(other) and _is_time(other[index])


def _hour_label(cell: Cell) -> float | None:
    """Return the place in the day that a wide table's heading names."""
    written = _BRACKETS.sub("", text(cell)[:LONGEST])
    if number := period_number(written):
        return number[0]
    span = read_hours(written)
    time = span[0] if span else read_time(written) if re.search(r":|\d ?([ap]m|h)", written, re.IGNORECASE) else None
    return time.seconds / 3600 if time else None


def _hour_columns(row: Row) -> list[int]:
    """Return the columns of a wide table's hours, if this row is its header."""
    if len(row) < _WIDE or any(split_stamp(text(cell)) for cell in row):
        return []
    labels = {index: label for index, cell in enumerate(row) if (label := _hour_label(cell)) is not None}
    rising = sum(0 < later - earlier <= 1 for earlier, later in pairwise(labels.values()))
    return list(labels) if len(labels) >= _WIDE and rising >= len(labels) * 0.9 - 2 else []


def headed_tables(table: Table) -> list[Table]:
    """Return the data below its header; several tables if they stand below each other. A missing header is empty."""
    if table.header:
        return [table]
    found: list[Table] = []
    for begin, end in pairwise([0, *_further_headers(table.rows), len(table.rows)]):
        if (part := _with_header(table.only(range(begin, end)))) and part.rows:
            found.append(replace(part, title=[*found[0].title, *part.title]) if found else part)
    return found


def _further_headers(rows: list[Row]) -> list[int]:
    """Return the rows among the data that begin another table, with other columns."""
    first = next((place for place, row in enumerate(_top(rows)) if _is_data(row)), None)
    if first is None:
        return []
    last_price = max(index for index, cell in enumerate(rows[first]) if is_price(cell))
    current, starts = [_names_in(row) for row in rows[:first]], []
    for place in range(first + 1, len(rows) - 1):
        row = rows[place]
        cell = row[last_price] if last_price < len(row) else "none"
        if isinstance(cell, str) and cell[:1].isalpha() and not any(map(_is_time, row)):
            names = _names_in(row)
            fills = len(names) >= max(2, len(_names_in(rows[place + 1])) - 1)
            if fills and names not in current and any(map(names_time, names)) and sum(map(is_price, row)) < 2:
                current = [names]
                starts.append(place)
    return starts if len(starts) <= _MOST_TABLES else []


def _names_in(row: Row) -> list[str]:
    return list(filter(None, map(text, row)))


def _top(rows: list[Row]) -> list[Row]:
    return rows[: _MOST_CELLS_ABOVE // max(map(len, rows), default=1)]


def _with_header(table: Table) -> Table | None:
    rows = table.rows
    for first, row in enumerate(_top(rows)):
        if _hour_columns(row) or sum(bool(split_stamp(text(cell))) for cell in row[: _WIDE + 1]) >= _WIDE:
            names = [text(cell) for cell in row]
            return table.below(first + 1, [names[0] or "row", *names[1:]], rows[:first])
        if _is_data(row) and all(_is_data(then) or _timed_alike(row, then) for then in rows[first + 1 : first + 2]):
            break
    else:
        return None
    # The first rows may have no price yet.
    while first and _timed_alike(row, rows[first - 1]):
        first -= 1
    top, names = _names(rows[:first])
    title = rows[:top]
    if (true_header := _above_template(rows[:first], names, row)) is not None:
        names, title = list(map(text, rows[true_header])), [*rows[:true_header], *rows[true_header + 1 : first]]
    width = max(map(len, rows[first : first + 50]))
    # A column without a name is a column, unless it is the other half of a decimal comma.
    if not names or table.separator != ",":
        names += [""] * (width - len(names))
    return table.below(first, names, title)


def _above_template(above: list[Row], names: list[str], data: Row) -> int | None:
    """Return the header's place, if rows of types, formats or instructions stand between it and the data."""
    timed = [index for index, cell in enumerate(data) if _is_time(cell)]
    priced = [index for index, cell in enumerate(data) if is_price(cell)]

    def evidence(row: Row) -> int:
        cells = ["" if words(cell) in _TYPE_NAMES - {"date"} else cell for cell in map(text, row)]
        cells += [""] * len(data)
        of_price = any(PRICE_WORD.search(words(cells[index])) or find_unit(cells[index]).kwh for index in priced)
        return any(names_time(cells[index]) for index in timed) + of_price

    if any(names) and evidence(names):
        return None
    full = [place for place in range(len(above))[-12:] if len(_names_in(above[place])) >= len(_names_in(data))]
    best = max(full, key=lambda place: evidence(above[place]), default=None)
    return best if best is not None and evidence(above[best]) else None


def _names(above: list[Row]) -> tuple[int, list[str]]:
    """Return where the header begins, and its names. Units often have a row of their own."""
    top = len(above)
    names: list[str] = []
    while top and len(above) - top < 3:
        cells = [text(cell) for cell in above[top - 1]]
        filled = [cell for cell in cells if cell]
        if (len(filled) < 2 and cells[0]) or (names and (len(cells) < len(names) or any(map(split_stamp, filled)))):
            break
        top -= 1
        if top and len(filled) > 2 and all(words(cell) in _TYPE_NAMES for cell in filled[1:]):
            continue
        names = [f"{upper} {lower}".strip() for upper, lower in zip_longest(cells, names, fillvalue="")]
        if names[0] and not all(_is_unit(cell) for cell in filled):
            break
    return top, _told_apart(names, above[max(0, top - 2) : top])


def _told_apart(names: list[str], above: list[Row]) -> list[str]:
    """Add to repeated names what stands above them, such as a zone in a cell that spans its columns."""
    for row in reversed(above):
        counts = Counter(filter(None, names))
        cells = [*map(text, row), *[""] * len(names)]
        spanning = list(accumulate(cells, _own_or_left))
        if len({*spanning[1:]} - {""}) > 1:
            names = [
                f"{name} {upper}" if counts[name] > 1 else name for name, upper in zip(names, spanning, strict=False)
            ]
    return names


def _own_or_left(left: str, own: str) -> str:
    return own or left


def _is_unit(cell: str) -> bool:
    return bool(re.fullmatch(r"[(\[].*[)\]]|\S+ ?/ ?\S+|[kM]Wh?|UTC|-", cell))


def with_title_date(table: Table) -> Table:
    """Give rows without a date the one that stands above them or names their sheet, as a last column."""
    if any(split_stamp(text(cell)) for cell in (*table.header, *table.rows[0])):
        return table
    dates = {date for row in table.title for date in _delivery_dates(row)} or set(_delivery_dates([table.name]))
    if len(dates) != 1 or any(column.kind in ("stamp", "date", "day") for column in find_time_columns(table)):
        return table
    day = dates.pop()
    rows: list[Row] = []
    places = []
    for place, row in enumerate(table.rows):
        # Each further day may have its date above its rows too.
        if _is_data(row) or not (found := _delivery_dates(row)):
            rows.append([*row[: len(table.header)], day])
            places.append(place)
        else:
            day = found[0]
    return replace(table.only(places), header=(*table.header, "delivery date"), rows=rows)


def _delivery_dates(row: Row) -> list[str]:
    """Return the dates without a time that end the cells of a title's line, but not a date of issue."""
    cells = [text(cell)[:LONGEST] for cell in row]
    if ABOUT_RECORD.search(words(cells[0])):
        cells = re.findall(r"\bfor (.+)", cells[0], re.IGNORECASE)
    stamps = (split_stamp(re.sub(r"^\D*?[ :](?=\d)", "", cell)) or split_stamp(cell) for cell in cells)
    return [stamp[0] for stamp in stamps if stamp and not stamp[1]]


def is_wide(table: Table) -> bool:
    return bool(_hour_columns(table.header) or _day_columns(table))


def _day_columns(table: Table) -> list[int]:
    if any(split_stamp(text(cell)) for row in table.rows[:1] for cell in row):
        return []
    stamps = [split_stamp(_BRACKETS.sub("", name[:LONGEST])) for name in table.header]
    return [index for index, stamp in enumerate(stamps) if stamp and (not stamp[1] or read_time(stamp[1]))]


def lengthened(table: Table) -> Table:
    """Return a table with an hour or a day in each column as one with a row for each price."""
    hours = _hour_columns(table.header)
    spread = hours or _day_columns(table)
    if not spread:
        return table
    times = {column.index for column in find_time_columns(table) if not hours or column.kind != "number"}
    others = sorted(set(range(len(table.header))) - set(spread))
    # Other numbers, such as a day's mean, are of no use.
    kept = [index for index in others if index in times or index == 0 or not any(map(is_price, table.sample(index)))]
    if len(table.rows) * len(spread) > MAX_ROWS:
        raise InputError(f"{table.source}: it holds more than the limit of {MAX_ROWS:,} prices. Pick rows with where.")
    labels = {index: _BRACKETS.sub("", table.header[index][:LONGEST]) for index in spread}
    rows: list[Row] = []
    places = []
    for place, row in enumerate(table.rows):
        lead = [row[index] for index in kept]
        rows += [[*lead, label, row[index]] for index, label in labels.items()]
        places += [place] * len(labels)
    names = [table.header[index] for index in kept]
    first = table.header[spread[0]][:LONGEST]
    ending = re.match(r"he(?![a-z])|hour.?end", first, re.IGNORECASE)
    counted = "period" if re.match(r"period|s?p(?![a-z])", first, re.IGNORECASE) else "hour"
    label_name = ("hour ending" if ending else counted) if hours else "delivery date"
    # The unit may stand with each hour, or in the corner.
    units = [name for name in (*_BRACKETS.findall(first), *names) if find_unit(name).kwh]
    header = (*names, label_name, " ".join(["price", *units[:1]]))
    return replace(table.only(places), rows=rows, header=header)
