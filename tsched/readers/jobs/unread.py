"""Ask about the columns that no field is read from, where their cells show that they could bind the plan."""

import re
from collections.abc import Collection, Iterator, Mapping
from itertools import pairwise
from statistics import median
from typing import TypeVar

from tsched.model.faults import Choice, Fault
from tsched.model.horizon import Horizon
from tsched.model.wall_clock import DAY
from tsched.readers.faults import TOP, listed, plain_key, shown
from tsched.readers.jobs.columns import JobColumns
from tsched.readers.jobs.header import BULK_UNITS, filled, resembles
from tsched.readers.jobs.loads import RANGE
from tsched.readers.jobs.names import split_names
from tsched.readers.jobs.section import DATES
from tsched.readers.jobs.shop import Shop
from tsched.readers.resource_entries import CREW
from tsched.readers.tables.table import Table
from tsched.readers.values.cells import composed, folded, is_missing, text, words
from tsched.readers.values.dates import DAY_FIRST, MONTH_FIRST, is_blank_date, read_day, serial_wall, split_stamp
from tsched.readers.values.durations import unit_named
from tsched.readers.values.headings import ABOUT_RECORD, ABOUT_UNIT
from tsched.readers.values.numbers import Numbers, unit_beside

Value = TypeVar("Value")

_MEANINGS = {
    "size": "the room that a job takes of a machine's capacity",
    "quantity": "so many separate pieces",
    "family": "only jobs with the same value may share a batch",
    "deadline": "the job must be done by then",
    "release": "the job cannot be loaded before then",
    "machines": "the job may run only there",
    "after": "the jobs that must be done first",
    "max_duration": "the longest that the job may be held",
    "late_fee": "what being late costs, once",
    "late_cost": "what being late costs for each hour",
    "min_wait": "the least time after the step before it",
    "max_wait": "the most time after the step before it",
    "pickup": "the job stays in its machine until then",
    "skip_cost": "the job may be left out at this cost",
    "lot_size": "a larger order is cut into lots",
}
# What else a column may be, whose heading resembles a field.
_OR_ELSE = {"quantity": "size", "late_fee": "late_cost", "deadline": "release", "release": "deadline"}
_OR_ELSE |= {"pickup": "deadline", "lot_size": "size"}
_WAITS = ("min_wait", "max_wait")
_SETTING = re.compile(r"\b(\w*temp(\b|[eé]rat\w*)|pressure|druck|cone)\b|°")
_END = re.compile(r"\b(?:(min\w*|low\w*|from|von)|(max\w*|high\w*|upper|to|bis))\b")
# Under these headings, numbers and repeated labels are only there for people; under the next, numbers are.
_FOR_PEOPLE = re.compile(
    r"\b(customer|client|kunde|notes?|remarks?|comments?|operator|planner|prio(rity)?|status|state|outline|wbs)\b"
)
_NO_ROOM = re.compile(r"\b(price|value|cost|pos(ition)?|line|op(eration)?|step|week|year|time)\b|zeit\b|[%$€£¥]")
_FLAGS = {"yes", "no", "true", "false", "y", "n", "x", "ja", "nein", "oui", "non"}
_MOST_PIECES = 1_000


def column_questions(
    table: Table, columns: JobColumns, shop: Shop, horizon: Horizon, asked: Collection[int]
) -> Iterator[Fault]:
    """Yield a question for each open column that could be a field which the jobs lack. Others have been `asked`."""
    section, ids = columns.section, columns.index.get("id")
    names = [] if ids is None else list(map(composed, table.column(ids)))
    unasked = [index for index in columns.open if index not in asked]
    ends = _paired_ends(table, unasked)
    highest = {pair[1] for pair in ends.values()}
    unread = {index: _Column(table, index, shop, horizon, names) for index in unasked if index not in highest}
    last_day = max((column.usual_day for column in unread.values()), default=0)
    for index, column in unread.items():
        if not column.cells:
            continue
        name, fields = table.key(index), column.meanings(columns.index, last_day)
        choices = column.plant_fields(columns)
        choices += [*(section.naming(field, name, _MEANINGS[field]) for field in fields), *column.filters()]
        together = [table.key(one) for one in ends.get(index, [index])]
        if index in ends or column.is_setting(columns.index):
            choices = [_as_range(together), *choices * (index not in ends)]
        elif "size" in columns.index and column.is_measure():
            choices += _as_measure(table.header[index], shop, section.names.size)
        if choices or column.may_hide_deadlines(columns.index):
            examples = listed(map(shown, list(dict.fromkeys(column.cells))[:3]))
            doubt = "What is it?" if choices else "If they are deadlines, write them like 2024-10-07."
            cause = f"the column {table.label(index)}, with values like {examples}, may bear on the plan. {doubt}"
            ignoring = section.adding("ignore", together, "the plan does not depend on it")
            yield Fault(cause, (table.source,), ("columns",), (*choices, ignoring))


def _paired_ends(table: Table, indexes: list[int]) -> dict[int, list[int]]:
    """Return the columns of numbers such as `Min temp` and `Max temp`, each pair under its first."""
    by_name: dict[str, dict[bool, int]] = {}
    for index in indexes:
        heading, cells = words(table.header[index]), filled(table, index)
        if (end := _END.search(heading)) and cells and all(map(RANGE.fullmatch, cells)):
            by_name.setdefault(_END.sub("", heading, count=1).strip(), {})[bool(end[2])] = index
    settings = (pair for name, pair in by_name.items() if _SETTING.search(name) or name in ("c", "f"))
    return {pair[False]: [pair[False], pair[True]] for pair in settings if len(pair) == 2}


def _as_range(columns: list[str]) -> Choice:
    name = " ".join(_END.sub("", words(columns[0])).split())
    name = "temperature" if re.search(r"temp|^[cf]?$", name) else name
    return Choice(("ranges", name), columns if columns[1:] else columns[0], "one value must suit all jobs of a batch")


def _as_measure(heading: str, shop: Shop, size: str) -> list[Choice]:
    machine, name = shop.machines[0], words(re.sub(r"[(\[].*", "", heading))
    rooms = {size: machine.capacity, **machine.capacities}
    meaning = "it limits a batch too; give each machine its room"
    choice = Choice((TOP, "machines", 0, "capacity"), rooms | {name: 10}, meaning, is_example=True)
    return [] if name in rooms else [choice]


class _Column:
    """What a sample of a column's cells shows. Its heading only says which reading comes first, or is pointless."""

    def __init__(self, table: Table, index: int, shop: Shop, horizon: Horizon, ids: list[str]) -> None:
        self._table, self._index, self._shop, self._horizon, self._ids = table, index, shop, horizon, ids
        self.cells = [cell for cell in filled(table, index) if not (split_stamp(cell) and is_blank_date(cell))]
        self._values = set(map(folded, self.cells))
        self._heading, self._hint = words(table.header[index]), resembles(table.header[index])
        self._days = self._mostly([days for cell in self.cells if (days := self._days_of(cell))])
        reader = Numbers(infer=lambda: ".")
        amounts = [cell for cell in self.cells if unit_beside(cell) is not None and not re.search(r"\d{12}|e", cell)]
        self._numbers = [] if self._days else self._mostly([reader.amount(cell)[0] for cell in amounts])
        self._units = {folded(unit_beside(cell) or "") for cell in amounts} - {""}
        no_room = self._numbers and _NO_ROOM.search(f"{self._heading} {table.header[index]}")
        self._for_people = bool(no_room or _FOR_PEOPLE.search(self._heading))
        machines = {folded(machine.id) for machine in shop.machines}
        self._machines = {cell for cell in self.cells if machines & set(map(folded, split_names(cell, machines)))}

    @property
    def usual_day(self) -> float:
        """The median of its dates; 0 if it holds none."""
        return median(days[0] for days in self._days) if self._days else 0

    def meanings(self, read: Mapping[str, int], last_day: float) -> list[str]:
        """Return the fields that it could be, of those that are not `read` already. The likeliest is first.

        `last_day` is the latest `usual_day` of the unread columns. Dates before it are likelier to be releases.
        """
        fields = [field for field in ("machines", "after", "family") if self._names(field)]
        if "after" in read and self._is_wait(read["after"]):
            fields += ["max_wait", "min_wait", *["max_duration"] * (self._hint == "max_duration")]
        elif self._hint in _WAITS and self._fits("max_wait"):
            # Without steps there is nothing to wait for.
            return []
        elif self._hint and self._fits(self._hint):
            hinted = [self._hint, _OR_ELSE.get(self._hint, "")] if self._hint not in read else []
            # Where there is no size to cut, a lot size is likelier to be the size itself.
            fields = [*sorted(filter(self._fits, hinted), key=lambda field: field == "lot_size"), *fields]
        elif not fields:
            fields = self._by_cells()[:: -1 if 0 < self.usual_day < last_day else 1]
        return [field for field in dict.fromkeys(fields) if field not in read]

    def filters(self) -> list[Choice]:
        """A column of machines may also list the work of other departments."""
        if len(self._values) < 2 or self._machines == set(self.cells) or not self._is_about_machines:
            return []
        ours, key = sorted(self._machines), ("where", self._table.key(self._index))
        return [Choice(key, ours or self.cells[:1], "only these rows are jobs", is_example=not ours)]

    def plant_fields(self, columns: JobColumns) -> list[Choice]:
        """Return the answers by which it is a resource that nothing else takes, or the duration on one machine."""
        section, name = columns.section, self._table.key(self._index)
        taken = {*map(plain_key, self._shop.used_resources), *columns.index, CREW}
        free = [field for field in map(plain_key, section.names.resources) if field not in taken]
        counts = self._numbers and not self._for_people and not self._hint
        choices = [section.naming(field, name, "the job holds so many of these") for field in free if counts]
        # A heading such as `Duration on K3` may also be a slip for a machine's name.
        about = [field for field, one in section.durations_on.items() if f" {words(one)} " in f" {self._heading} "]
        about = about or list(section.durations_on) * self._heading.startswith("duration on ")
        for field in (field for field in about if field not in columns.index and self._fits("max_duration")):
            choices.append(section.naming(field, name, "the job takes so long on this machine"))
        return choices

    def is_setting(self, read: Mapping[str, int]) -> bool:
        """Whether it holds ranges, or something like a temperature, in which jobs differ that may share a batch."""
        found = self._mostly([match for cell in self.cells if (match := RANGE.fullmatch(cell))])
        spans = [
            match for match in found if match[2] and len(match[1]) >= len(match[3]) - 1 and not match[3].startswith("0")
        ]
        is_headed = _SETTING.search(f"{self._heading} {self._table.header[self._index]}") or any(
            "°" in one[0] for one in found
        )
        if (
            not found
            or self._days
            or not (is_headed or (spans and re.search(r"range|window|bereich|^[cf]$", self._heading)))
        ):
            return False
        rows = (row for row in self._table.rows if not is_missing(row[self._index]))
        pairs = {(text(row[read["family"]]) if "family" in read else "", text(row[self._index])) for row in rows}
        return len(pairs) > len({family for family, _ in pairs})

    def is_measure(self) -> bool:
        return self._hint == "size" and self._fits("size")

    def may_hide_deadlines(self, read: Collection[str]) -> bool:
        """Whether it is headed like a deadline, and holds something like `week 41`."""
        numbered = self._mostly([cell for cell in self.cells if re.search(r"\d", cell)])
        is_headed = self._hint == "deadline" and not _FOR_PEOPLE.search(self._heading)
        return is_headed and "deadline" not in read and bool(numbered)

    def _is_wait(self, after: int) -> bool:
        """Whether it is headed like a wait, or holds times that only the later steps of orders have."""
        is_timed = (
            self._hint in ("duration", "max_duration")
            or "time" in self._heading.split()
            or any(map(unit_named, self._units))
        )
        firsts = [row[self._index] for row in self._table.rows[:500] if is_missing(row[after])]
        only_later = is_timed and bool(firsts) and all(map(is_missing, firsts))
        return self._fits("max_wait") and (self._hint in _WAITS or only_later)

    def _mostly(self, found: list[Value]) -> list[Value]:
        return found if 2 * len(found) >= len(self.cells) else []

    def _days_of(self, cell: str) -> list[int]:
        if stamp := split_stamp(cell):
            return [day for order in (DAY_FIRST, MONTH_FIRST) if (day := read_day(stamp[0], order))]
        wall = serial_wall(cell)
        return [wall // DAY] if wall and abs(wall - self._horizon.start) < 90 * DAY else []

    @property
    def _is_about_machines(self) -> bool:
        named = len(self._machines) == len(self._values) if self._numbers else self._machines
        return self._hint == "machines" or bool(named and not (self._numbers and self._for_people))

    def _names(self, field: str) -> bool:
        """Whether its cells name machines, other jobs, or the plant file's families."""
        if field == "machines":
            return self._is_about_machines and len(self._shop.machines) > 1
        if field == "family":
            return not self._values.isdisjoint(map(folded, self._shop.named_families))
        if self._numbers and self._for_people:
            return False
        ids, rows = set(self._ids), zip(self._ids[:500], self._table.rows, strict=False)
        links = [(own, name) for own, row in rows for name in split_names(row[self._index], ids)]
        return 2 * sum(name in ids for _, name in links) >= len(links) > 0 and all(own != name for own, name in links)

    def _fits(self, field: str) -> bool:
        """Whether its cells could be read as a field."""
        if field in DATES:
            return bool(self._days)
        if field == "family":
            return len(self._values) > 1 and not self._days and not self._values <= _FLAGS
        if field in ("size", "lot_size"):
            return max(self._numbers, default=0) > 0 and self._units <= BULK_UNITS
        if field == "quantity":
            in_bulk = BULK_UNITS & {*self._units, *self._heading.split()[-1:]}
            return bool(self._numbers) and not in_bulk and all(number.is_integer() for number in self._numbers)
        if field in ("max_duration", *_WAITS):
            return not self._days and any(cell[0].isdecimal() for cell in self.cells)
        return field == "after" or (field in ("late_fee", "late_cost", "skip_cost") and bool(self._numbers))

    def _by_cells(self) -> list[str]:
        if self._days:
            # Dates that are all past, such as those of the orders, hold nothing back.
            ahead = max(map(max, self._days)) >= self._horizon.days[0]
            of_record = ABOUT_RECORD.search(self._heading) or "print" in self._heading
            return ["deadline", "release"] if ahead and not of_record else []
        if self._hint == "quantity" and self._fits("size"):
            return ["size"]
        if self._for_people or self._hint in ("duration", "machines") or ABOUT_UNIT.search(self._heading):
            return []
        fields, numbers = [], self._numbers
        counts_rows = len({b - a for a, b in pairwise(numbers[:20])}) == 1 and numbers[1] == 2 * numbers[0]
        if self._fits("size") and set(numbers) != {1} and not (counts_rows and numbers[0] in (1, 10)):
            fields += ["size"] * (median(numbers) <= max(machine.capacity for machine in self._shop.machines))
            fields += ["quantity"] * (self._fits("quantity") and max(numbers) <= _MOST_PIECES)
        is_label = all(len(value.split()) < 5 and not re.search(r"\d:\d\d", value) for value in self._values)
        return fields + ["family"] * (self._fits("family") and is_label and 2 * len(self._values) <= len(self.cells))
