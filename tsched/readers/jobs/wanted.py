"""Which of a table's jobs are to be planned: not those that are filtered out, cancelled or done."""

import re

from tsched.model.errors import InputError
from tsched.model.faults import Choice, Fault
from tsched.readers.faults import Faults, listed, nearest, shown
from tsched.readers.jobs.columns import JobColumns
from tsched.readers.tables.table import Table
from tsched.readers.values.cells import folded, text, words

_OVER = re.compile(
    r"done|completed?|finished|closed|cancell?ed|shipped|delivered|scrapped|rejected|deleted|void|on hold|blocked"
    r"|erledigt|fertig|storniert|abgeschlossen|gesperrt|(termin|annul)ée?|(termin|cancel)ad[oa]|annullato|completato"
)
_OPEN = re.compile(r"|open|new|planned|firm planned|released|confirmed|ready|pending|waiting|in progress|offen")
_STATUS = re.compile(r"status|\b(state|statut|état|estado|stato|zustand)\b")
_NO = ("", "no", "n", "false", "0", "nein", "non", "-")
_MOST_STATES = 30


class WantedRows:
    """Picks among the rows `left`. A row that is asked about counts as out, so that its cells raise no fault.

    Attributes
    ----------
    out
        For each row that is not planned, why.
    asked
        The columns that a question was asked about.
    """

    def __init__(self, table: Table, left: list[int], columns: JobColumns, faults: Faults) -> None:
        self._table, self._left, self._section, self._faults = table, left, columns.section, faults
        self.out: dict[int, str] = {}
        self.asked: set[int] = set()
        for (key, name), index in columns.filters.items():
            self._filter(key, name, index)
        self._hidden()
        settled = {index for (key, _), index in columns.filters.items() if key == "where"}
        for index in (index for index in columns.free if index not in settled):
            name = next((name for (_, name), one in columns.filters.items() if one == index), table.key(index))
            self._status(index, name, is_open=index in columns.open)

    def _drop(self, rows: list[int], why: str) -> None:
        self.out |= dict.fromkeys(rows, why)
        self._left = [row for row in self._left if row not in self.out] if rows else self._left

    def _with(self, index: int, values: list[str], *, among: bool = True) -> list[int]:
        wanted, rows = set(map(folded, values)), self._table.rows
        return [row for row in self._left if (folded(text(rows[row][index])) in wanted) == among]

    def _values(self, index: int) -> list[str]:
        return list(dict.fromkeys(map(text, dict.fromkeys(self._table.rows[row][index] for row in self._left))))

    def _filter(self, key: str, name: str, index: int) -> None:
        values = self._section.where[name] or [""] if key == "where" else self._section.where_not[name]
        rows = self._with(index, values, among=key != "where")
        if key == "where" and 0 < len(rows) == len(self._left):
            cause = f"no job has {listed(values)} in {shown(name)}. {nearest(values[0], self._values(index))}"
            raise InputError(Fault(cause, (self._table.source, key), (key, name)))
        self._drop(rows, f"{key} says")

    def _hidden(self) -> None:
        table = self._table
        rows = [row for row in self._left if table.numbers[row] in table.hidden] if table.hidden else []
        if rows and not self._section.hidden_rows:
            key = ("hidden_rows",)
            choices = Choice(key, "skip", "only the visible rows are jobs"), Choice(key, "plan", "all rows are jobs")
            cause = (
                f"some rows are hidden or filtered out: {listed(table.numbers[row] for row in rows)}. Do they count?"
            )
            self._faults.add(Fault(cause, (table.source,), key, choices))
        if self._section.hidden_rows != "plan":
            self._drop(rows, "hidden")

    def _status(self, index: int, name: str, *, is_open: bool) -> None:
        """Ask about a column that says which orders are over, by its values or as a heading such as `Done`."""
        heading, values, key = words(self._table.header[index]), self._values(index), ("where_not", name)
        known, over = self._section.where_not.get(name, []), []
        if _OVER.fullmatch(heading) and (over := [value for value in values if folded(value) not in _NO]):
            # What marks an order as done may be a date, which is another next week.
            still_open = dict.fromkeys(["", *(value for value in values if folded(value) in _NO)])
            choices = [Choice(("where", name), list(still_open), "only the other rows are jobs")]
        elif len(values) <= _MOST_STATES and (over := [value for value in values if _OVER.fullmatch(words(value))]):
            choices = [Choice(key, [*known, *over], "such rows are not planned")]
        elif is_open and _STATUS.search(heading) and 1 < len(values) <= _MOST_STATES:
            unknown = [value for value in values if not _OPEN.fullmatch(words(value))]
            choices = [Choice(key, [value], "such rows are not planned; list all that are over") for value in unknown]
        else:
            return
        if choices:
            every = self._section.adding("ignore", [name], "all rows are jobs, whatever it says")
            choices = [*choices[:4], every if over else Choice(key, [], "none of these is over")]
            cause = f"the column {self._table.label(index)} has {listed(map(shown, over or values), 8)}."
            doubt = "Are such rows still to be planned?"
            self._faults.add(Fault(f"{cause} {doubt}", (self._table.source,), choices[0].key[:1], tuple(choices)))
            self.asked.add(index)
            self._drop(self._with(index, over), "over")
