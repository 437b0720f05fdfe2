"""Read a job table a column at a time, and gather its faults and notes."""

from collections.abc import Callable
from typing import TypeVar

from tsched.model.errors import InputError
from tsched.readers.faults import Faults, shown
from tsched.readers.jobs.columns import JobColumns
from tsched.readers.jobs.section import RULE_FIELDS, JobSection
from tsched.readers.tables.table import Table
from tsched.readers.values.cells import UNSAVED_FORMULA, Cell, composed, is_error, is_missing, text
from tsched.readers.values.numbers import Numbers

Value = TypeVar("Value")


class JobCells:
    """The cells of a table's jobs."""

    def __init__(self, table: Table, columns: JobColumns, section: JobSection) -> None:
        self.table, self.columns, self.section = table, columns, section
        self.names = list(map(composed, table.column(columns.index["id"])))
        self.faults = Faults()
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

    def by_value(
        self, field: str, read: Callable[[Cell], Value], default: Value, *, meant: bool = False
    ) -> list[Value]:
        """Read a field whose value follows from the cell alone, once for each distinct cell."""
        known: dict[Cell, Value] = {}

        def once(cell: Cell, _: int) -> Value:
            if cell not in known:
                known[cell] = read(cell)
            return known[cell]

        return self.by_row(field, once, default, meant=meant)

    def by_row(
        self, field: str, read: Callable[[Cell, int], Value], default: Value, *, meant: bool = False
    ) -> list[Value]:
        """Read a field. Unless it is `meant`, a column that only its heading spoke for may mean something else."""
        values = [default] * len(self.names)
        if field not in self.columns.index:
            return values
        cells = self.table.column(self.columns.index[field])
        guessed = not meant and field not in self.section.columns and field not in ("id", "duration")
        failed: list[tuple[int, InputError]] = []
        for row, cell in enumerate(cells):
            try:
                if is_error(cell):
                    raise InputError(_failed_formula(cell))
                values[row] = read(cell, row)
            except InputError as caught:
                failed.append((row, caught))
                if len(failed) > 100:
                    cells = cells[: row + 1]
                    break
        unasked = [(row, error) for row, error in failed if not error.questions]
        if unasked and guessed and field in RULE_FIELDS:
            row, error = unasked[0]
            self.columns.give_up(field, f"in row {self.table.numbers[row]}, {error}")
            return [default] * len(self.names)
        if (
            unasked
            and guessed
            and 2 * len(unasked) >= sum(not is_missing(cell) for cell in cells)
            and all(value == default for value in values)
            and not any(map(is_error, cells))
        ):
            (row, error), name = unasked[0], self.columns.name(self.columns.index[field])
            doubt = f"{error} If the column is not the {field}, ignore it"
            failed = [(row, self.section.question(doubt, "ignore", [name], [name]))]
        # One answer settles a question for all rows.
        asked = [(row, error) for row, error in failed if error.questions]
        for row, error in [*asked[:1], *(pair for pair in failed if pair not in asked)]:
            with self.faults.catch(self.place(row, field)):
                raise error
        return values


def _failed_formula(cell: Cell) -> str:
    if cell == UNSAVED_FORMULA:
        return "its formula was saved without a value. Open the workbook in Excel and save it again."
    return f"{shown(text(cell))} is the error of a formula. Mend the formula, or type the value."
