"""Keep the rows that the user names with `where`, and of a layout's auctions or components the main one."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import TypeVar

from tsched.model.errors import InputError, ask
from tsched.readers.faults import at, listed, nearest, shown, under
from tsched.readers.series.blocks import Block
from tsched.readers.series.hints import Hints
from tsched.readers.series.time_roles import matching
from tsched.readers.tables.table import Table, find_column
from tsched.readers.values.cells import folded, text

T = TypeVar("T")


def in_each_file(blocks: Iterable[Block], attempt: Callable[[Block], T], *, anywhere: bool = False) -> list[T]:
    """Apply a key to each table. It must fit one in each file or, with `anywhere`, one at all."""
    results, errors, served = [], dict[str, InputError](), set()
    for block in sorted(blocks, key=lambda block: -len(block.table.rows)):
        try:
            with at(block.table.source):
                results.append(attempt(block))
            served.add(block.file)
        except InputError as error:
            # An error that offers answers comes from the table that has the column.
            if block.file not in errors or (error.questions and not errors[block.file].questions):
                errors[block.file] = error
    if (missed := [file for file in errors if file not in served]) and not (anywhere and served):
        raise errors[missed[0]]
    return results


def wanted_rows(blocks: list[Block], hints: Hints, notes: list[str]) -> list[Block]:
    said: list[str] = []
    for name, values in hints.where.items():
        blocks = in_each_file(blocks, partial(_where, name=name, wanted=values, notes=said))
    blocks = [_main_rows(block, hints, said) for block in blocks]
    notes += dict.fromkeys(said)
    return blocks


def distinct_values(table: Table, index: int) -> list[str]:
    return list(dict.fromkeys(map(text, dict.fromkeys(table.column(index)))))


def _with_values(block: Block, index: int, values: set[str]) -> Block:
    table = block.table
    cells = {cell for cell in set(table.column(index)) if text(cell) in values}
    return replace(block, table=table.only([place for place, row in enumerate(table.rows) if row[index] in cells]))


def _where(block: Block, name: str, wanted: tuple[str, ...], notes: list[str]) -> Block:
    table = block.table
    with under("where"):
        index = find_column(table.header, name)
    values, kept = distinct_values(table, index), set()
    for one in wanted:
        key = folded(one)
        found = [value for value in values if value == one] or [value for value in values if folded(value) == key]
        # DE-LU is a part of BZN|DE-LU; DK1 is none of DK10, nor WEST of HB_WEST.
        part = re.compile(rf"(^|[ |]){re.escape(key)}($|[ |])")
        found = found or [value for value in values if part.search(folded(value))]
        if len(found) != 1:
            doubt = f"no row has {shown(one)} in column {table.label(index)}. {nearest(one, sorted(values))}"
            raise ask(doubt, "where", [{name: value} for value in sorted(filter(None, values))])
        kept.add(found[0])
    notes.append(f"Rows: those where {table.label(index)} is {' or '.join(map(shown, sorted(kept)))}.")
    return _with_values(block, index, kept)


def _main_rows(block: Block, hints: Hints, notes: list[str]) -> Block:
    table = block.table
    for pattern, main in block.layout.main_rows.items() if block.layout else ():
        for index in set(matching((pattern,), table)) - {find_column(table.header, name) for name in hints.where}:
            values = distinct_values(block.table, index)
            kept = {value for value in values if re.fullmatch(main, value, re.IGNORECASE)}
            if not kept:
                doubt = f"the main price is missing, since {table.label(index)} is {listed(values)}."
                answers = [{table.key(index): value} for value in values]
                raise ask(f"{table.source}: {doubt} Export it; or are these rows meant?", "where", answers)
            if len(kept) < len(values):
                block = _with_values(block, index, kept)
                notes.append(f"Rows: those where {table.label(index)} is {listed(sorted(kept))}, the main price.")
    return block
