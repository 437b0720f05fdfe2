"""Pick a price table's rows and its price column, and read the prices."""

import re
from contextlib import suppress

import numpy as np

from tsched.model import Floats, InputError
from tsched.readers.faults import Faults, at, listed, nearest, shown
from tsched.readers.prices.heading import is_price
from tsched.readers.prices.hints import Hints
from tsched.readers.prices.questions import ask
from tsched.readers.prices.time_columns import PRICE_WORD
from tsched.readers.prices.time_roles import TimeRoles, matching
from tsched.readers.prices.units import Unit, find_unit
from tsched.readers.tables.table import Table, find_column
from tsched.readers.values.cells import Cell, folded, is_missing, text, words
from tsched.registry import PriceLayout

_NOT_A_PRICE = re.compile(r"volum|load|demand|consum|verbrauch|quantity|menge|co2|temp")
_NEVER_A_PRICE = re.compile(r"(area|zone)( code)?$|\b(id|[kmg] ?wh?)\b")
_PRICE = re.compile(r"pri[cjsx]|preis|pre[czç]")
_PART_OF_A_PRICE = re.compile(r"component|congestion|loss|energy$")
_MOST_FAULTY = 10_000
_VALUE = re.compile(r"values?|valore?|valeur|wert|waarde")


def select_rows(table: Table, hints: Hints, layout: PriceLayout | None, notes: list[str]) -> Table:
    """Keep the rows that the user names, and of a layout's auctions or components the main one."""
    named = set()
    for name, wanted in hints.where.items():
        with at(f"{table.source}: where"):
            named.add(index := find_column(table.header, name))
            value = _pick_value(distinct_values(table, index), wanted, table.label(index), name)
        table = _with_values(table, index, {value})
        notes.append(f"Rows: those where {table.label(index)} is {shown(value)}.")
    for pattern, main in layout.main_rows.items() if layout else ():
        for index in set(matching((pattern,), table)) - named:
            values = distinct_values(table, index)
            kept = {value for value in values if re.fullmatch(main, value, re.IGNORECASE)}
            if not kept:
                doubt = f"the main price is missing, since {table.label(index)} is {listed(values)}."
                raise ask(
                    f"{table.source}: {doubt} Export it; or are these rows meant?", "where", values, table.header[index]
                )
            if len(kept) < len(values):
                table = _with_values(table, index, kept)
                notes.append(f"Rows: those where {table.label(index)} is {listed(sorted(kept))}, the main price.")
    for index in matching(layout.zones, table) if layout else ():
        values = [value for value in distinct_values(table, index) if value and value != table.header[index]]
        if len(values) > 1:
            doubt = f"{table.source}: its column {table.label(index)} holds {listed(sorted(values), 30)}."
            raise ask(f"{doubt} Which is yours?", "where", sorted(values), table.header[index])
    return table


def distinct_values(table: Table, index: int) -> list[str]:
    return list(dict.fromkeys(map(text, dict.fromkeys(table.column(index)))))


def _with_values(table: Table, index: int, values: set[str]) -> Table:
    cells = {cell for cell in set(table.column(index)) if text(cell) in values}
    return table.only([place for place, row in enumerate(table.rows) if row[index] in cells])


def _pick_value(values: list[str], wanted: str, label: str, name: str) -> str:
    key = folded(wanted)
    found = [value for value in values if value == wanted] or [value for value in values if folded(value) == key]
    # DE-LU is a part of BZN|DE-LU; DK1 is none of DK10, nor WEST of HB_WEST.
    part = re.compile(rf"(^|[ |]){re.escape(key)}($|[ |])")
    found = found or [value for value in values if part.search(folded(value))]
    if len(found) != 1:
        doubt = f"no row has {shown(wanted)} in column {label}. {nearest(wanted, sorted(values))}"
        raise ask(doubt, "where", sorted(filter(None, values)), name)
    return found[0]


def price_candidates(table: Table, roles: TimeRoles) -> list[int]:
    """Return the columns of numbers that tell no time."""

    def numeric(index: int) -> bool:
        cells = table.filled(index)
        return bool(cells) and 2 * sum(map(is_price, cells)) >= len(cells)

    return [index for index in range(len(table.header)) if index not in roles.indexes and numeric(index)]


def choose_column(table: Table, roles: TimeRoles, hints: Hints, layout: PriceLayout | None) -> int:
    numeric = price_candidates(table, roles)
    if hints.column is not None:
        try:
            index = find_column(table.header, hints.column, _possible(table, numeric))
            if index in {column.index for column in roles.used}:
                raise InputError(f"{table.label(index)} tells the time. Columns count from 1, time columns included.")
        except InputError as error:
            raise ask(f"{table.source}: column: {error}", "column", _answers(table, numeric)) from None
        return index
    units = {index: find_unit(name) for index, name in enumerate(table.header)}
    mains = (matching((pattern,), table) for pattern in (layout.price if layout else ()))
    choices = [found for found in mains if found]
    if not choices:
        possible = _possible(table, numeric)
        named = [i for i in possible if units[i].currency or PRICE_WORD.search(words(table.header[i]))]
        named = named or [i for i in possible if _VALUE.fullmatch(words(table.header[i]))] or possible
        choices = [[i for i in possible if i in named or (len(named) == 1 and _move_together(table, i, named[0]))]]
    if hints.unit.currency:
        own = [
            [i for i in found if units[i].currency and units[i].agrees(Unit(hints.unit.currency))] for found in choices
        ]
        if all(units[index].currency for found in choices for index in found):
            choices = [found for found in own if found] or choices
    if len(choices[0]) == 1:
        return choices[0][0]
    if not numeric:
        raise InputError(f"{table.source}: no column holds prices; the header has {listed(table.header)}. Add one.")
    offered = choices[0] or numeric
    names = listed((f"{index + 1} {table.header[index].split('[')[0].strip()}".strip() for index in offered), 30)
    raise ask(f"{table.source}: which column holds your price? It has {names}.", "column", _answers(table, offered))


def _answers(table: Table, indexes: list[int]) -> list[str]:
    """Return what names each column: its name where that will do, since next week's export may have more columns."""
    short = [folded(name.split("[")[0]) for name in table.header]
    names = {index: table.header[index].split("[")[0].strip() for index in indexes}
    return [
        name if 0 < len(name) < 70 and not name.isdecimal() and short.count(short[index]) == 1 else str(index + 1)
        for index, name in names.items()
    ]


def _move_together(table: Table, index: int, price: int) -> bool:
    """Whether a column's numbers are so like a price's that it is another price, whatever its name."""
    if _PART_OF_A_PRICE.search(words(table.header[index])):
        return False
    readers, pairs = [table.number_reader(column, None) for column in (index, price)], []
    for cells in zip(table.sample(index), table.sample(price), strict=True):
        with suppress(InputError):
            pairs.append([reader.amount(cell)[0] for reader, cell in zip(readers, cells, strict=True)])
    if len(pairs) < 12:
        return False
    one, other = np.array(pairs).T
    if not (one.std() and other.std()) or (one == other).all():
        return False
    return bool(0.5 < abs(one).mean() / abs(other).mean() < 2 and np.corrcoef(one, other)[0, 1] > 0.8)


def _possible(table: Table, numeric: list[int]) -> list[int]:
    """Return the columns of numbers whose names do not rule out a price."""

    def possible(heading: str) -> bool:
        unit, name = find_unit(heading), _bare(heading)
        ruled_out = _NEVER_A_PRICE.search(name) or (_NOT_A_PRICE.search(name) and not _PRICE.search(name))
        return bool(unit.currency and unit.kwh) or not ruled_out

    return [index for index in numeric if possible(table.header[index])]


def _bare(heading: str) -> str:
    """Return a heading's words; without the energy of a price per energy."""
    return words(re.sub(r"[kmg]wh\w?", "", heading, flags=re.IGNORECASE) if find_unit(heading).kwh else heading)


def read_prices(
    table: Table, index: int, roles: TimeRoles, hints: Hints, faulty: dict[int, str] | None = None
) -> tuple[Floats, list[Unit]]:
    """Return a column's prices, NaN where there is none, and the units written in its cells.

    A cell that is no price is an error, or is added to `faulty` by its row.
    """
    numbers, faults = table.number_reader(index, hints.spelling.decimal), Faults()
    cells = table.column(index)
    known: dict[Cell, float] = {}
    units = set()
    for row, cell in enumerate(cells):
        if cell in known:
            continue
        try:
            known[cell], unit = (np.nan, "") if is_missing(cell) else numbers.amount(cell)
            if unit and find_unit(unit) == Unit():
                del known[cell]
                raise InputError(f"{shown(text(cell))} is not a price. Write a number, or leave the cell empty.")
            units.add(unit)
        except InputError as error:
            if not roles.is_timed(table.rows[row]):
                continue
            if faulty is not None and len(faulty) < _MOST_FAULTY and not is_price(cell):
                faulty[row] = f"{table.place(row, index)}: {error}"
                continue
            with faults.catch(table.place(row, index)):
                raise
    faults.stop()
    # A workbook may show the unit with each number, through the cell's format.
    formats = {table.format_text(row, index) for row in range(len(cells) if table.formats else 0)}
    units |= {written for written in formats if find_unit(written).kwh}
    return np.array([known.get(cell, np.nan) for cell in cells]), [find_unit(unit) for unit in sorted(units) if unit]
