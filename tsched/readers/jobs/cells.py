"""Read a job table a column at a time, and gather its faults and notes."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from tsched.model.errors import InputError
from tsched.model.faults import Choice, Fault
from tsched.readers.faults import Faults, shown
from tsched.readers.jobs.columns import JobColumns
from tsched.readers.tables.table import Table
from tsched.readers.values.cells import UNSAVED_FORMULA, Cell, composed, is_error, is_missing, text
from tsched.readers.values.numbers import Numbers

Value = TypeVar("Value")


class JobCells:
    """The cells of a table's jobs."""

    def __init__(self, table: Table, columns: JobColumns, faults: Faults) -> None:
        self.table, self.columns, self.section, self.faults = table, columns, columns.section, faults
        self.names = list(map(composed, table.column(columns.index["id"])))
        self.notes: dict[str, None] = {}
        self._numbers: dict[str, Numbers] = {}

    def note(self, line: str) -> None:
        self.notes[line] = None

    def numbers(self, field: str) -> Numbers:
        if field not in self._numbers:
            self._numbers[field] = self.table.number_reader(self.columns.index[field], self.section.spelling.decimal)
        return self._numbers[field]

    def place(self, row: int, field: str | None = None) -> str:
        return f"{self.table.place(row, self.columns.index.get(field or ''))} (job {shown(self.names[row])})"

    def by_value(self, field: str, read: Callable[[Cell], Value], default: Value) -> list[Value]:
        """Read a field whose value follows from the cell alone, once for each distinct cell."""
        known: dict[Cell, Value] = {}

        def once(cell: Cell, _: int) -> Value:
            if cell not in known:
                known[cell] = read(cell)
            return known[cell]

        return self.by_row(field, once, default)

    def by_row(self, field: str, read: Callable[[Cell, int], Value], default: Value) -> list[Value]:
        """Read a field. A cell that cannot be read adds its fault, and gives the default."""
        values = [default] * len(self.names)
        if field not in self.columns.index:
            return values
        cells = self.table.column(self.columns.index[field])
        failed: list[Fault] = []
        for row, cell in enumerate(cells):
            try:
                if is_error(cell):
                    raise InputError(_failed_formula(cell))
                values[row] = read(cell, row)
            except InputError as error:
                failed += [replace(fault, place=(self.place(row, field), *fault.place)) for fault in error.faults]
                if len(failed) > 100:
                    cells = cells[: row + 1]
                    break
        # A column that only its heading spoke for may mean something else.
        guessed = field not in self.section.columns and field not in ("id", "duration")
        errors = [fault for fault in failed if not fault.choices]
        if errors and guessed and 2 * len(errors) > sum(not is_missing(cell) for cell in cells):
            failed = [replace(errors[0], key=("ignore",), choices=(self.ignoring(field),))]
        # One answer settles a question for all rows.
        answers = [fault.choices for fault in failed]
        self.faults.add(*(one for n, one in enumerate(failed) if not one.choices or answers.index(one.choices) == n))
        return values

    def ignoring(self, field: str) -> Choice:
        name = self.table.key(self.columns.index[field])
        return self.section.adding("ignore", [name], "the plan does not depend on this column")

    def ask_slip(self, row: int, field: str, doubt: str, meanings: dict[str, str], name: str) -> None:
        """Ask which of these a name in a cell stands for."""
        choices = tuple(Choice(("read_as", name), meant, meaning) for meant, meaning in meanings.items())
        self.faults.add(Fault(doubt, (self.place(row, field),), ("read_as",), choices))

    def sharers(self, field: str) -> dict[int, int]:
        """Return, for each row whose amount is a total in a merged cell, the number of rows that share it."""
        table, found, said = self.table, dict[int, int](), self.section.merged.get(field)
        for first, last, column in table.merged:
            rows = range(bisect_left(table.numbers, first), bisect_right(table.numbers, last))
            if column != self.columns.index.get(field) or not rows or is_missing(table.rows[rows[0]][column]):
                continue
            if not said:
                key = ("merged", field)
                choices = Choice(key, "shared", "it is their total"), Choice(key, "each", "each row has this much")
                cause = f"the cell is merged over rows {first} to {last}. Is it their total, or does it hold for each?"
                self.faults.add(Fault(cause, (self.place(rows[0], field),), key, choices))
                break
            found |= dict.fromkeys(rows if said == "shared" else (), last - first + 1)
        return found


def _failed_formula(cell: Cell) -> str:
    if cell == UNSAVED_FORMULA:
        return "its formula was saved without a value. Open the workbook in Excel and save it again."
    return f"{shown(text(cell))} is the error of a formula. Mend the formula, or type the value."
