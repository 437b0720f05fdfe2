"""The job table's columns that the plant file names: measures of room, resources, and ranges such as a temperature."""

import math
import re
from collections.abc import Mapping
from functools import partial
from typing import Any

from tsched.model import InputError
from tsched.model.resources import Use
from tsched.readers.faults import listed, plain_key, shown
from tsched.readers.jobs.cells import JobCells
from tsched.readers.values.cells import LONGEST, Cell, is_missing, text
from tsched.readers.values.dates import split_stamp
from tsched.readers.values.numbers import Numbers, tidy, unit_beside

Range = tuple[float, float]
_NUMBER = r"([-+−]?\d+(?:[.,]\d+|[ ']\d{3}){0,3})(?: ?[°º]? ?[cfk%]| ?[°º℃℉]| ?m?bar| ?[km]?pa| ?psi)?"
RANGE = re.compile(rf"{_NUMBER}(?: ?(-|–|—|\.{{2,3}}|…|to|bis|±|\+/?-) ?{_NUMBER})?", re.IGNORECASE)
_AROUND = ("±", "+-", "+/-")


def read_loads(cells: JobCells) -> dict[str, list[Any]]:
    """Return each row's `sizes` and `uses` for one piece, and its `ranges`, as far as the table has them."""
    names, fields = cells.section.names, dict[str, list[Any]]()
    amounts = {
        name: _amounts(cells, plain_key(name))
        for name in (*names.measures, *names.resources)
        if plain_key(name) in cells.columns.index
    }
    if measures := {name: amounts[name] for name in names.measures if name in amounts}:
        fields["sizes"] = by_name(measures)
    if held := {name: amounts[name] for name in names.resources if name in amounts}:
        fields["uses"] = [tuple(Use(name, "stay", amount) for name, amount in row.items()) for row in by_name(held)]
    if ranges := {name: _ranges(cells, name, ends) for name, ends in cells.section.ranges.items()}:
        fields["ranges"] = by_name(ranges)
    return fields


def by_name(columns: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    """Turn named columns into rows. An empty cell gives no key."""
    rows = (zip(columns, row, strict=True) for row in zip(*columns.values(), strict=True))
    return [{name: value for name, value in row if value is not None} for row in rows]


def for_lot(fields: dict[str, Any], pieces: float) -> dict[str, Any]:
    """Return the fields of a piece for a lot of so many, or for such a part of one."""

    def times(amount: float) -> float:
        return tidy(float(f"{amount * pieces:.14g}"))

    def held(use: Use) -> Use:
        # Half an order does not lie in half a basket, or hang from half a crane.
        return Use(use.resource, use.during, math.ceil(times(use.amount)) if use.amount % 1 == 0 else times(use.amount))

    sizes = {name: times(size) for name, size in fields.get("sizes", {}).items()}
    return fields | {"size": times(fields["size"]), "sizes": sizes, "uses": tuple(map(held, fields.get("uses", ())))}


def _amounts(cells: JobCells, field: str) -> list[float | None]:
    units = set[str]()

    def read(cell: Cell) -> float | None:
        if is_missing(cell):
            return None
        amount, unit = cells.numbers(field).amount(cell)
        if amount < 0:
            raise InputError(f"{shown(text(cell))} is below 0. Give how much the job takes, or leave it empty.")
        units.update([unit.lower()] if unit else [])
        if unit and len(units) > 1:
            raise InputError(f"the amounts are in {listed(sorted(units))}. Give all in the plant file's unit.")
        return tidy(amount) or None

    amounts = cells.by_value(field, read, None)
    for row, sharers in cells.sharers(field).items():
        amounts[row] = (amount := amounts[row]) and amount / sharers
    return amounts


def _ranges(cells: JobCells, name: str, fields: list[str]) -> list[Range | None]:
    columns = [cells.by_value(field, partial(_range, cells.numbers(field)), None) for field in fields]
    values = [end for column in columns for ends in column if ends for end in ends]
    # An end that is left empty holds back no job of the list.
    least, most = min(values, default=0), max(values, default=0)
    ranges: list[Range | None] = []
    for row, (low, high) in enumerate(zip(columns[0], columns[-1], strict=True)):
        ends = (low[0] if low else least, high[1] if high else most)
        if ends[0] > ends[1]:
            cause = f"its {name} runs from {ends[0]:g} down to {ends[1]:g}. Give the lowest value first."
            cells.faults.add(f"{cells.place(row, fields[0])}: {cause}")
        ranges.append(ends if low or high else None)
    return ranges


def _range(numbers: Numbers, cell: Cell) -> Range | None:
    if is_missing(cell):
        return None
    if unit_beside(cell) is not None:
        value = tidy(numbers.amount(cell)[0])
        return value, value
    written = " ".join(text(cell)[:LONGEST].split())
    if not (found := RANGE.fullmatch(written)):
        dated = " A spreadsheet may have made a date of it." * bool(split_stamp(written))
        raise InputError(f"{shown(written)} is no range.{dated} Write it like 540-570, 555 ± 15 or 560.")
    first, second = (tidy(numbers.amount(end or found[1])[0]) for end in (found[1], found[3]))
    return (first - second, first + second) if found[2] in _AROUND else (first, second)
