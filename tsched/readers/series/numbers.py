"""Read a channel's cells as numbers."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tsched.model import Floats, InputError
from tsched.readers.faults import at, shown
from tsched.readers.series.channels import Channel
from tsched.readers.series.hints import Hints
from tsched.readers.values.cells import Cell, is_missing, text
from tsched.readers.values.numbers import unit_beside

_MOST_FAULTY = 10_000


class Values(NamedTuple):
    """Each row's number or NaN, the units written with them, and what is wrong with other rows, by their places."""

    numbers: Floats
    units: set[str]
    faulty: dict[int, str]


def read_values(channel: Channel, hints: Hints, is_unit: Callable[[str], object], least: float = 0) -> Values:
    """Read a channel. `is_unit` says what may stand beside a number, and `least` is as for `Table.number_reader`."""
    table, index = channel.table, channel.column
    reader, cells = table.number_reader(index, hints.spelling.decimal, least), table.column(index)
    known: dict[Cell, float] = {}
    units, faulty = set[str](), dict[int, str]()
    for row, cell in enumerate(cells):
        if cell in known or is_missing(cell):
            continue
        try:
            number, unit = reader.amount(cell)
        except InputError:
            if unit_beside(cell) is not None and channel.roles.is_timed(table.rows[row]):
                with at(table.place(row, index)):
                    raise
            number, unit = np.nan, "?"
        if not unit or (unit != "?" and is_unit(unit)):
            known[cell] = number
            units.add(unit)
        elif len(faulty) < _MOST_FAULTY and channel.roles.is_timed(table.rows[row]):
            cause = f"{shown(text(cell))} is not a {hints.noun}. Write a number, or leave the cell empty."
            faulty[row] = f"{table.place(row, index)}: {cause}"
    return Values(np.array([known.get(cell, np.nan) for cell in cells]), units - {""}, faulty)
