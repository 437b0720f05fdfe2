"""The job table's columns for a real shop's rules: allowed machines, order of work, longest duration and lateness."""

import graphlib
import math
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from tsched.model import InputError, Machine, NoScheduleError
from tsched.model.faults import Choice, Fault
from tsched.readers.faults import closest, in_key, keyed, listed, nearest, shown
from tsched.readers.jobs.cells import JobCells
from tsched.readers.jobs.durations import Durations
from tsched.readers.jobs.names import Slips, as_number, garbled, split_names
from tsched.readers.jobs.rows import JobRows
from tsched.readers.limits import MAX_LINKS
from tsched.readers.values.cells import Cell, folded, is_missing, text, words
from tsched.readers.values.dates import split_stamp
from tsched.readers.values.durations import SLACK, UNIT_MINUTES, split_unit
from tsched.readers.values.numbers import plain_amount, tidy

_HARD = "hard"
# A project plan's link: the task's number, how the two are tied, and a lag.
_LINK = re.compile(r"(.{0,99}?\d) ?([fse][fsae]|a[ae])? ?(\+.*|(?<=[a-z])-.*)?")
_END_TO_START = ("fs", "ea")
# So many names are compared with all the others.
_MOST_DOUBTED = 300


@dataclass(frozen=True)
class Late:
    """What lateness costs an order, in money."""

    per_hour: float = 0
    fee: float = 0

    @classmethod
    def from_keys(cls, section: Any) -> "Late":
        figures = {}
        for key, value in keyed(section, ("per_hour", "fee")).items():
            with in_key(key):
                figures[key] = plain_amount(value)
                if figures[key] < 0:
                    raise InputError(f"{shown(value)} is below 0. Give what lateness costs.")
        return cls(**figures)


@dataclass(frozen=True)
class Shop:
    """What the plant file says that bears on the jobs.

    Attributes
    ----------
    families
        For the id of each machine that is restricted, the families that it may run.
    named_families
        Each family that any machine's keys name.
    earlier_jobs
        The ids of the run that is being planned again.
    """

    machines: Sequence[Machine]
    families: dict[str, list[str]]
    late: Late | None
    named_families: Collection[str]
    earlier_jobs: Collection[str]


class JobRules:
    """Reads the rules of each row. `ids` are its jobs, and `plain` holds its other fields."""

    def __init__(self, cells: JobCells, shop: Shop, ids: list[list[str]], plain: dict[str, list[Any]]) -> None:
        self._cells, self._shop, self._ids, self._plain = cells, shop, ids, plain
        self._index, self._rows = cells.columns.index, range(len(ids))

    def read(self, durations: Durations, rows: JobRows) -> dict[str, list[Any]]:
        """Return, for each field of a job that these rules set, its value in each row."""
        fields = self._lateness()
        if "max_duration" in self._index:
            fields["max_duration"] = self._max_durations(durations)
        if "after" in self._index:
            fields["after"] = self._after(rows)
        self._ask_families()
        allowed = self._allowed()
        self._cells.faults.stop()
        if "machines" in self._index or self._shop.families:
            fields["machines"] = self._machines(allowed)
        return fields

    def _max_durations(self, durations: Durations) -> list[int | None]:
        cells = self._cells
        longest = Durations(cells.table, self._index["max_duration"], cells.section, self._index.get("unit"), durations)

        def read(cell: Cell, row: int) -> int | None:
            # Systems write 0 in a field that was never filled in.
            if is_missing(cell) or not (minutes := longest.minutes(row)):
                return None
            own: int = self._plain["duration"][row]
            if math.ceil(minutes - SLACK) < own:
                raise InputError(
                    f"{minutes:g} min are less than the job's own duration of {own} min. "
                    "Give the longest that it may be held, or leave it empty."
                )
            return max(own, math.floor(minutes + SLACK))

        return cells.by_row("max_duration", read, None)

    def _lateness(self) -> dict[str, list[Any]]:
        cells, plant = self._cells, self._shop.late
        if not plant and not {"late_cost", "late_fee"} & self._index.keys():
            return {}
        heading = cells.table.header[self._index["late_cost"]] if "late_cost" in self._index else ""
        per = UNIT_MINUTES.get(split_unit(heading)[1] or "", 60)
        costs, fees = self._prices("late_cost", per), self._prices("late_fee", 1)
        fields: dict[str, list[Any]] = {"deadline": [], "due": [], "late_cost": [], "late_fee": []}
        usual = plant or Late()
        for row, (cost, fee, date) in enumerate(zip(costs, fees, self._plain["deadline"], strict=True)):
            values: tuple[Any, ...] = (date, None, 0, 0)
            if date is not None and not isinstance(cost, str) and not isinstance(fee, str):
                if plant or cost is not None or fee is not None:
                    prices = usual.per_hour / 60 if cost is None else cost, usual.fee if fee is None else fee
                    values = (None, date, *(tidy(price / len(self._ids[row])) for price in prices))
            elif date is None and (isinstance(cost, float) or isinstance(fee, float)):
                cells.note("A job without a deadline is never late, whatever its late cost or fee.")
            for column, value in zip(fields.values(), values, strict=True):
                column.append(value)
        if soft := sum(due is not None for due in fields["due"]):
            hard = sum(date is not None for date in fields["deadline"])
            cells.note(f"Deadlines: {soft:,} may be missed at a price, and {hard:,} must be kept.")
        elif plant and "deadline" not in self._index:
            cells.note("The job table has no deadlines, so the price of lateness plays no part.")
        return fields

    def _prices(self, field: str, per: float) -> list[float | str | None]:
        prices = self._cells.by_value(field, lambda cell: self._price(field, cell, per), None)
        for row, sharers in self._cells.sharers(field).items():
            prices[row] = price / sharers if isinstance(price := prices[row], float) else price
        return prices

    def _price(self, field: str, cell: Cell, per: float) -> float | str | None:
        if is_missing(cell):
            return None
        if words(text(cell)) == _HARD:
            return _HARD
        price, unit = self._cells.numbers(field).amount(cell)
        own = UNIT_MINUTES.get(split_unit(unit)[1] or "") if field == "late_cost" else None
        if price < 0:
            raise InputError(f"{shown(text(cell))} is below 0. Give what lateness costs, or the word {_HARD}.")
        return price / (own or per)

    def _allowed(self) -> list[set[str] | None]:
        ids = {folded(machine.id): machine.id for machine in self._shop.machines}
        ids |= {machine.id: machine.id for machine in self._shop.machines}

        def read(cell: Cell) -> set[str] | None:
            names = [self._cells.section.meant(name) or name for name in split_names(cell, ids)]
            if not names or (folded(names[0]) in ("any", "all", "*") and folded(names[0]) not in ids):
                return None
            for name in (name for name in names if folded(name) not in ids):
                own = list(dict.fromkeys([closest(name, ids.values()) or self._shop.machines[0].id, *ids.values()]))
                choices = [Choice(("read_as", name), one, "it is this machine") for one in own[:4]]
                choices += [self._cells.ignoring("machines")] * ("machines" not in self._cells.section.columns)
                cause = f"there is no machine {shown(name)}. {nearest(name, own)}"
                raise InputError(Fault(cause, key=("read_as",), choices=tuple(choices)))
            return {ids.get(name) or ids[folded(name)] for name in names}

        return self._cells.by_value("machines", read, None)

    def _machines(self, allowed: list[set[str] | None]) -> list[tuple[str, ...] | None]:
        limits = {name: set(map(folded, families)) for name, families in self._shop.families.items()}
        known: dict[tuple[int, str | None], tuple[str, ...]] = {}
        found: list[tuple[str, ...] | None] = []
        for row, (own, family) in enumerate(zip(allowed, self._plain["family"], strict=True)):
            # Rows with the same cell share one set.
            if (key := (id(own), family)) not in known:
                offered = [machine.id for machine in self._shop.machines if own is None or machine.id in own]
                known[key] = tuple(one for one in offered if one not in limits or folded(family or "") in limits[one])
                if not known[key] and "family" not in self._index:
                    raise self._which_family()
                if not known[key]:
                    raise NoScheduleError(self._no_machine(row, family, offered))
            found.append(None if len(known[key]) == len(self._shop.machines) else known[key])
        return found

    def _which_family(self) -> InputError:
        table, section = self._cells.table, self._cells.section
        unread = (index for index in range(len(table.header)) if index not in self._index.values())
        choices = tuple(section.naming("family", table.key(index)) for index in unread)
        cause = "the machines run only certain families, and no column is called 'family'. Add one, or say which it is."
        return InputError(Fault(cause, (table.source,), ("columns", "family"), choices))

    def _ask_families(self) -> None:
        """Ask about a family that is nearly one of the plant file's, or nearly a commoner one of the list."""
        families, section = self._plain["family"], self._cells.section
        counts, named = Counter(filter(None, families)), {folded(name): name for name in self._shop.named_families}
        unused = [named[name] for name in sorted(named.keys() - set(map(folded, counts)))]
        slips, commoner = Slips(named.values()), list[str]()
        for family, _ in counts.most_common(_MOST_DOUBTED):
            if folded(family) in named or section.is_settled(family):
                continue
            if near := slips.meant_by(family) or garbled(family, unused):
                doubt = f"the family {shown(family)} is nearly the plant file's {shown(near)}. Are they the same?"
            elif near := Slips(commoner).meant_by(family):
                doubt = f"the family {shown(family)} is nearly {shown(near)}. Are they the same?"
            else:
                commoner.append(family)
                continue
            self._ask_slip(families.index(family), "family", doubt, {near: "yes", family: "no, it is another"}, family)

    def _ask_slip(self, row: int, field: str, doubt: str, meanings: dict[str, str], name: str) -> None:
        choices = tuple(Choice(("read_as", name), meant, meaning) for meant, meaning in meanings.items())
        self._cells.faults.add(Fault(doubt, (self._cells.place(row, field),), ("read_as",), choices))

    def _no_machine(self, row: int, family: str | None, offered: list[str]) -> str:
        run = list(dict.fromkeys(one for name in offered for one in self._shop.families[name]))
        near = closest(family or "", run)
        return (
            f"{self._cells.place(row)}: no machine may run it. It has "
            f"{f'the family {shown(family)}' if family else 'no family'}, and the plant file gives "
            f"{listed(offered)} only the families {listed(run) or '[]'}. "
            f"{f'Did you mean {shown(near)}? ' if near else ''}"
            "Mend the row, or add its family to a machine's families."
        )

    def _after(self, rows: JobRows) -> list[tuple[str, ...]]:
        cells = self._cells
        jobs = {one: (row, [one]) for row, names in enumerate(self._ids) for one in names}
        jobs |= {name: (row, self._ids[row]) for row, name in enumerate(cells.names)}
        loose: dict[str, list[str]] = {}
        for name in jobs:
            loose.setdefault(as_number(name), []).append(name)

        def known(name: str) -> str:
            name = cells.section.meant(name) or name
            link = None if name in jobs or folded(name) in loose else _LINK.fullmatch(folded(name))
            if link and (link[2] or link[3]) and (link[1].isdecimal() or as_number(link[1]) in loose):
                if link[2] not in _END_TO_START or link[3]:
                    raise InputError(f"{shown(name)} has a lag, or does not tie an end to a start. Name jobs alone.")
                name = link[1]
            if name in rows.summaries and name not in jobs:
                raise InputError(f"{shown(name)} is a summary or a milestone. Name the tasks that it stands for.")
            alike = [name] if name in jobs else loose.get(as_number(name), [])
            if not alike and split_stamp(name) and not name.isdecimal():
                raise InputError(f"{shown(name)} is a date. Name the jobs that come first.")
            return alike[0] if len(alike) == 1 else name

        def read(cell: Cell) -> list[str]:
            return list(dict.fromkeys(map(known, split_names(cell, jobs))))

        named: list[list[str]] = cells.by_value("after", read, [])
        if absent := {name: row for row in self._rows[::-1] for name in named[row] if name not in jobs}:
            self._count_as_done(dict(sorted(absent.items(), key=lambda pair: pair[1])), rows.left_out)
        before = [[jobs[name] for name in names if name in jobs] for names in named]
        if sum(len(self._ids[row]) * len(ids) for row in self._rows for _, ids in before[row]) > MAX_LINKS:
            raise InputError(
                f"{cells.table.source}: its predecessors make more than the limit of {MAX_LINKS:,} links between "
                "pieces. Count a tray of parts as one job."
            )
        self._refuse_circle({row: [other for other, _ in before[row]] for row in self._rows if before[row]})
        return [tuple(dict.fromkeys(one for _, ids in links for one in ids)) for links in before]

    def _count_as_done(self, absent: dict[str, int], left_out: set[str]) -> None:
        """Note the predecessors that are not in the list, and ask about those that nearly are."""
        cells, earlier = self._cells, self._shop.earlier_jobs
        told = (f"{shown(name)} in row {cells.table.numbers[row]}" for name, row in absent.items())
        cells.note(f"Predecessors that are not in the list count as done: {listed(told)}.")
        real = {*left_out, *earlier, *(name.rpartition("#")[0] for name in earlier)}
        slips, names = Slips(cells.names), set(cells.names)
        for name in [name for name in absent if name not in real and not cells.section.is_settled(name)][
            :_MOST_DOUBTED
        ]:
            own = cells.names[absent[name]]
            # The steps of an order share its number.
            step = re.sub(r"\d{3,}", number[0], name, count=1) if (number := re.search(r"\d{3,}", own)) else name
            if (near := slips.meant_by(name) or step) in names and near != own:
                doubt = f"{shown(name)} is not in the list, but {shown(near)} is. Is that meant?"
                self._ask_slip(absent[name], "after", doubt, {near: "yes", name: "no, it is done already"}, name)

    def _refuse_circle(self, before: dict[int, list[int]]) -> None:
        cells = self._cells
        try:
            graphlib.TopologicalSorter(before).prepare()
        except graphlib.CycleError as error:
            circle = error.args[1][::-1]
            steps = [f"{shown(cells.names[row])} (row {cells.table.numbers[row]})" for row in circle]
            told = " after ".join(steps if len(steps) <= 8 else [*steps[:6], "...", steps[-1]])
            cells.faults.add(f"{cells.place(circle[0], 'after')}: it runs in a circle, {told}. Remove one of these.")
