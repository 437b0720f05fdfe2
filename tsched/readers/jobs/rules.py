"""The job table's columns for a real shop's rules: allowed machines, other durations, and prices on orders."""

import math
from collections import Counter
from typing import Any

from tsched.model import InputError, NoScheduleError
from tsched.model.faults import Choice, Fault
from tsched.readers.faults import closest, listed, nearest, shown
from tsched.readers.jobs.cells import JobCells
from tsched.readers.jobs.durations import Durations
from tsched.readers.jobs.loads import by_name
from tsched.readers.jobs.names import MOST_DOUBTED, Slips, garbled, split_names
from tsched.readers.jobs.shop import Late, Shop
from tsched.readers.values.cells import Cell, folded, is_missing, text, words
from tsched.readers.values.durations import SLACK, UNIT_MINUTES, split_unit
from tsched.readers.values.numbers import tidy

_HARD = "hard"


class JobRules:
    """Reads the rules of each row. `ids` are its jobs, and `plain` holds its other fields."""

    def __init__(self, cells: JobCells, shop: Shop, ids: list[list[str]], plain: dict[str, list[Any]]) -> None:
        self._cells, self._shop, self._ids, self._plain = cells, shop, ids, plain
        self._index = cells.columns.index

    def read(self, durations: Durations) -> dict[str, list[Any]]:
        """Return, for each field of a job that these rules set, its value in each row."""
        fields = self._lateness()
        if "max_duration" in self._index:
            fields["max_duration"] = self._max_durations(durations)
        own = {machine: field for field, machine in self._cells.section.durations_on.items() if field in self._index}
        if own:
            fields["durations"] = by_name(
                {machine: self._durations_on(field, durations) for machine, field in own.items()}
            )
        if "skip_cost" in self._index:
            costs = zip(self._prices("skip_cost", 1), self._ids, strict=True)
            fields["skip_cost"] = [tidy(cost / len(ids)) if isinstance(cost, float) else None for cost, ids in costs]
            if 0 in fields["skip_cost"]:
                self._cells.note(
                    "A job that costs 0 if it is left out may never run. Where it must run, leave that cost empty."
                )
        self._ask_families()
        allowed = self._allowed()
        self._cells.faults.stop()
        if "machines" in self._index or self._shop.families:
            fields["machines"] = self._machines(allowed)
        return fields

    def _durations_on(self, field: str, durations: Durations) -> list[int | None]:
        cells = self._cells
        # The D of `Furnace D` is no unit.
        machine, heading = words(cells.section.durations_on[field]), words(cells.table.header[self._index[field]])
        heading = f" {heading} ".replace(f" {machine} ", " machine ", 1)
        own = Durations(cells.table, self._index[field], cells.section, self._index.get("unit"), durations, heading)

        def read(cell: Cell, row: int) -> int | None:
            if is_missing(cell):
                return None
            if (minutes := own.minutes(row)) <= 0:
                raise InputError(
                    f"it is {shown(text(cell))}. Give a duration above 0, or leave it empty for the usual one."
                )
            return max(1, math.ceil(minutes - SLACK))

        return cells.by_row(field, read, None)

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
            raise InputError(f"{shown(text(cell))} is below 0. Give what it costs, or the word {_HARD}.")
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
        for family, _ in counts.most_common(MOST_DOUBTED):
            if folded(family) in named or section.is_settled(family):
                continue
            if near := slips.meant_by(family) or garbled(family, unused):
                doubt = f"the family {shown(family)} is nearly the plant file's {shown(near)}. Are they the same?"
            elif near := Slips(commoner).meant_by(family):
                doubt = f"the family {shown(family)} is nearly {shown(near)}. Are they the same?"
            else:
                commoner.append(family)
                continue
            self._cells.ask_slip(
                families.index(family), "family", doubt, {near: "yes", family: "no, it is another"}, family
            )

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
