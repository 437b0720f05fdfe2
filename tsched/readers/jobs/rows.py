"""Tell a job table's jobs from its other rows: headings, totals, summaries and remarks.

A row that has a duration goes only on two signs, such as being the sum of its neighbours and having no id.
"""

import re
from bisect import bisect_left
from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise

from tsched.model.errors import InputError
from tsched.readers.faults import Caution, at, listed, nearest, shown
from tsched.readers.jobs.columns import JobColumns
from tsched.readers.jobs.durations import Durations
from tsched.readers.jobs.header import candidates
from tsched.readers.jobs.row_looks import NAMED, RowLooks
from tsched.readers.jobs.section import JobSection
from tsched.readers.tables.table import Table, find_column
from tsched.readers.values.cells import LONGEST, folded, text, words
from tsched.readers.values.headings import SAYS_TOTAL, TOTAL
from tsched.readers.values.numbers import unit_beside

_IS_TOTAL = re.compile(TOTAL)
# A group's heading may end in the count of its rows.
_COUNT = re.compile(r" \((\d{1,7})\)$")
# Totals are of values that the table shows rounded.
_ROUNDING = 0.005
_HEADER = "part of the header"
_YES = ("yes", "true", "ja", "oui", "1")


class JobRows:
    """The rows of a job table.

    Attributes
    ----------
    jobs
        The table with only its jobs.
    summaries
        The ids of the rows that stand for the rows below them.
    """

    def __init__(self, table: Table, columns: JobColumns, section: JobSection) -> None:
        self._table, self._section = table, section
        self._id, self._duration = columns.index["id"], columns.index["duration"]
        self._names = list(map(text, table.column(self._id)))
        durations = Durations(table, self._duration, section, columns.index.get("unit"))
        self._amounts = [durations.amount(row) for row in range(len(table.rows))]
        self._looks = RowLooks(table, self._id, self._duration, self._amounts)
        self._out: dict[int, str] = {}
        self.notes: list[str] = []
        self._drop_template()
        self._drop_summaries()
        self.summaries = {self._names[row] for row in self._out}
        if "after" in columns.index and any(
            text(table.rows[row][columns.index["after"]]) for row, why in self._out.items() if why != _HEADER
        ):
            self._caution("Some summaries or milestones have predecessors, which play no part. Give them to the tasks.")
        for row in self._left():
            if self._amounts[row] is None or not NAMED.search(self._names[row]):
                self._drop(row, self._remark(row))
        self._drop_group_heads()
        self._drop_totals()
        self._drop_unwanted()
        self.notes += self._told()
        self.jobs = table.only(self._left()) if self._out else table

    def _left(self) -> list[int]:
        return [row for row in range(len(self._names)) if row not in self._out]

    def _drop(self, row: int, reason: str) -> bool:
        if dropped := bool(reason) and self._names[row] not in self._section.keep:
            self._out[row] = reason
        return dropped

    def _told(self) -> list[str]:
        by_reason: dict[str, list[str]] = {}
        for row, reason in sorted(self._out.items()):
            by_reason.setdefault(reason, []).append(self._label(row))
        return [f"Rows of the job table left out as {why}: {listed(rows, 200)}." for why, rows in by_reason.items()]

    def _label(self, row: int) -> str:
        name = self._names[row] or next(filter(None, map(text, self._table.rows[row])), "")
        return f"{self._table.numbers[row]} {shown(name[:40])}"

    def _drop_unwanted(self) -> None:
        table, skipped = self._table, set(self._section.skip)
        self._out |= {row: "skip says" for row, name in enumerate(self._names) if name in skipped}
        for name, wanted in self._section.where.items():
            with at(f"{table.source}: where"):
                cells = list(map(text, table.column(find_column(table.header, name))))
                if self._left() and wanted.isdisjoint(folded(cells[row]) for row in self._left()):
                    values = dict.fromkeys(cells[row] for row in self._left())
                    choices = nearest(min(wanted, default=""), values)
                    raise InputError(f"no job has {listed(sorted(wanted))} in {shown(name)}. {choices}")
            self._out |= {row: "where says" for row in self._left() if folded(cells[row]) not in wanted}

    def _drop_template(self) -> None:
        """A template describes its columns below the header, with labels in a column that the jobs leave empty."""
        rows = self._table.rows
        first = next((row for row, cells in enumerate(rows) if not text(cells[0])), 0)
        if self._table.header[0].endswith(":") and not any(text(cells[0]) for cells in rows[first:]):
            for row in range(first):
                self._drop(row, _HEADER)

    def _drop_summaries(self) -> None:
        """A project plan says in a column which tasks only sum up others, and gives a milestone `0 days`."""
        for row in (row for row, amount in enumerate(self._amounts) if amount == 0):
            self._drop(row, "milestones" * bool(unit_beside(self._table.rows[row][self._duration]) and self._is_plan))
        for index, heading in enumerate(map(words, self._table.header)):
            if heading not in ("outline level", "gliederungsebene", "outline number", "wbs", "summary"):
                continue
            cells = list(map(text, self._table.column(index)))
            for row, (own, then) in enumerate(pairwise([*cells, ""])):
                if heading == "summary":
                    self._drop(row, "summaries" * (own.lower() in _YES))
                elif heading in ("outline number", "wbs"):
                    self._drop(row, "summaries" * then.startswith(f"{own}."))
                elif own.isdecimal() and then.isdecimal():
                    self._drop(row, "summaries" * ((len(own), own) < (len(then), then)))

    @cached_property
    def _is_plan(self) -> bool:
        return bool(re.search(r"outline|milestone|predecessor|task|vorgang", " ".join(map(words, self._table.header))))

    def _remark(self, row: int) -> str:
        """Say what a row is that lacks a duration or an id; nothing if it may be a job with a fault."""
        cells, name = self._table.rows[row], self._names[row]
        written = text(cells[self._duration])
        if re.fullmatch(r"[-=_|+ ]*", "".join(map(text, cells))):
            return "lines"
        if not NAMED.search(name) and any(_is_total_mark(text(cell)) for cell in cells):
            return "totals"
        if self._amounts[row] is not None:
            return ""
        if written:
            again = (name, written) == (self._table.header[self._id], self._table.header[self._duration])
            return _HEADER * (again or bool(candidates([written], "duration") and candidates([name], "id")))
        alone = sum(bool(text(cell)) for cell in cells) == 1
        labelled = (
            name.startswith("# ") or name.endswith(":") or _IS_TOTAL.fullmatch(words(name)) or _COUNT.search(name)
        )
        is_footer = row > self._looks.last_timed and self._looks.is_odd(row) and len(name.split()) > 2
        is_remark = not name or is_footer or labelled or (alone and len(cells) > 2 and self._looks.is_odd(row))
        return "headings or remarks" * bool(is_remark or (alone and self._heads_outline(row)))

    def _drop_group_heads(self) -> None:
        """A pivot table has a name above each run of numbered orders, and their sum beside it."""
        rows = [row for row in self._left() if not _IS_TOTAL.fullmatch(words(self._names[row]))]
        heads = [place for place, row in enumerate(rows) if not re.search(r"\d", self._names[row])]
        if len(heads) < 2 or heads[0] or len(rows) <= 2 * len(heads):
            return
        for head, end in pairwise([*heads, len(rows)]):
            total, *parts = (self._amounts[row] or 0 for row in rows[head:end])
            if not abs(total - sum(parts)) < total * _ROUNDING:
                return
        for head in heads:
            self._drop(rows[head], "totals")

    def _drop_totals(self) -> None:
        doubted = dict.fromkeys(self._sums(range(len(self._names))))
        doubted |= dict.fromkeys(self._sums(reversed(range(len(self._names)))))
        outlined = self._table.levels or self._looks.indented
        for row in self._left():
            name = self._names[row]
            if self._amounts[row] is None or name in self._section.keep or name in self._section.skip:
                continue
            if (
                outlined
                and self._heads_outline(row)
                and (self._looks.is_odd(row) or self._looks.has_gaps(row) or self._looks.heads_indented(row))
            ):
                self._drop_in_doubt(row, "summaries", "it heads a group of the rows below it")
            elif _IS_TOTAL.fullmatch(name.lower().strip(" :*")) and not self._looks.has_words(row):
                self._drop_in_doubt(row, "totals", "it is named like a total, though it is not the sum of the jobs")
            elif row in doubted:
                line = self._section.line("skip", [name])
                self._caution(f"Row {self._label(row)} is planned, but may only sum up others. If so, write {line}")

    def _drop_in_doubt(self, row: int, reason: str, evidence: str) -> None:
        if self._drop(row, reason):
            line = self._section.line("keep", [self._names[row]])
            self._caution(f"Row {self._label(row)} is left out: {evidence}. If it is a job, write {line}")

    def _caution(self, line: str) -> None:
        if len(self.notes) < 5:
            self.notes.append(Caution(line))

    def _sums(self, order: Iterable[int]) -> list[int]:
        """Drop the rows that sum up those before them in this order, and return those that only may."""
        doubted, total, count = [], 0.0, 0
        # The sum and the count of the jobs so far, at each place where a group may begin.
        sums, counts = [0.0], [0]
        for row in order:
            amount = self._amounts[row]
            if row not in self._out and amount is not None and amount > 0:
                place = bisect_left(sums, total - amount * (1 + _ROUNDING))
                if place < len(sums) and abs(total - sums[place] - amount) <= amount * _ROUNDING:
                    members = count - counts[place]
                    signs = self._signs(row, members)
                    if signs > 1:
                        self._drop(row, "totals")
                    elif (signs := signs + self._sums_all(row, members, place)) > 1:
                        self._drop_in_doubt(row, "totals", "its duration is the sum of others")
                    elif signs:
                        doubted.append(row)
                if row not in self._out:
                    total, count = total + amount, count + 1
            if row in self._out or self._is_labelled(row):
                sums.append(total)
                counts.append(count)
        return doubted

    def _sums_all(self, row: int, members: int, place: int) -> int:
        """Weigh the lesser signs of a total: it is one of several, or covers the whole table, in other columns too."""
        if SAYS_TOTAL.search(words(self._names[row])):
            return int(self._labels > 1)
        if place or members < 2 or members != len(self._names) - len(self._out) - 1:
            return 0
        others = [other for other in self._left() if other != row]
        if self._looks.is_numbered_alike(row):
            return int(members > 2 and all(len(self._names[other]) != len(self._names[row]) for other in others))
        also = any(
            self._adds_up(index, row, others)
            for index in range(len(self._table.header))
            if index not in (self._id, self._duration)
        )
        return int(members > 2 or self._looks.is_odd(row)) + (also and members > 2)

    def _adds_up(self, index: int, row: int, others: list[int]) -> bool:
        numbers = self._table.number_reader(index, self._section.spelling.decimal)
        try:
            total, *parts = (numbers.amount(self._table.rows[one][index])[0] for one in (row, *others))
        except InputError:
            return False
        return abs(total - sum(parts)) < total * _ROUNDING

    @cached_property
    def _labels(self) -> int:
        return sum(bool(SAYS_TOTAL.search(name[:LONGEST].lower())) for name in self._names)

    def _is_labelled(self, row: int) -> bool:
        name = self._names[row][:LONGEST]
        return not NAMED.search(name) or bool(_COUNT.search(name) or SAYS_TOTAL.search(name.lower()))

    def _signs(self, row: int, members: int) -> int:
        """Weigh what else speaks for a total in a row whose duration is the sum of so many others."""
        name = self._names[row]
        counted = _COUNT.search(name)
        labels = self._looks.words(row)
        marks = [one for one in labels if _is_total_mark(one) or one.lower().endswith(" count")]
        if marks and len(marks) == len(labels) and not self._looks.has_usual_id(row):
            return 2
        # An order's second step may have no id, and take as long as the first.
        if not name and members == 1 and not marks and labels - self._looks.words(row - 1) - self._looks.words(row + 1):
            return 0
        if not NAMED.search(name) or _IS_TOTAL.fullmatch(words(name)) or (counted and int(counted[1]) == members):
            return 2 - (members == 1 and self._looks.has_words(row) and not counted and bool(name))
        signs = (
            self._looks.has_gaps(row)
            + self._looks.is_odd(row)
            + self._heads_outline(row)
            + self._looks.ends_outline(row)
        )
        if SAYS_TOTAL.search(words(name)):
            return signs + 1 + (members > 1 and not self._looks.has_words(row))
        in_outline = self._heads_outline(row) or self._looks.ends_outline(row)
        return 0 if members == 1 or (self._looks.is_numbered_alike(row) and not in_outline) else signs

    def _heads_outline(self, row: int) -> bool:
        return self._looks.level(row) < self._looks.level(row + 1) and self._out.get(row + 1) != "totals"


def _is_total_mark(written: str) -> bool:
    return bool(re.fullmatch(r"\*+", written) or SAYS_TOTAL.search(words(written)))
