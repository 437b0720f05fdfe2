"""Read an instance of the Oven Scheduling Problem (Lackner et al., Constraints, 2023) from its MiniZinc data file."""

import re
from itertools import pairwise, product
from pathlib import Path

from tsched.model import Changeover, InputError, Instance, Job, Machine, Period
from tsched.readers.faults import at
from tsched.readers.limits import MEGABYTE
from tsched.readers.source import decode, read_bytes

_MOST_BYTES = 10 * MEGABYTE


class _Data:
    """The file's assignments. Each value is rows of whole numbers: the rows of a matrix, or the sets of a list."""

    def __init__(self, text: str) -> None:
        statements = (statement.partition("=") for statement in re.sub("%.*", "", text).split(";"))
        self._values = {name.strip(): value for name, _, value in statements}

    def rows(self, name: str, count: int | None = None) -> list[list[int]]:
        value = self._values.get(name, "")
        parts = re.findall(r"\{([^{}]*)\}", value) or value.strip().strip("[|]").split("|")
        rows = [[int(number) for number in re.findall(r"-?\d{1,18}", part)] for part in parts]
        if not any(rows) or re.search(r"[^\d\s,|{}\[\]-]", value) or len(rows) < (count or 1):
            raise InputError(f"{name} is missing, too short, or not whole numbers. Give a file of the oven set.")
        return rows

    def row(self, name: str, count: int = 1) -> list[int]:
        if len(row := self.rows(name)[0]) != count:
            raise InputError(f"{name} has {len(row)} numbers, and needs {count}. Give a file of the oven set.")
        return row

    def one(self, name: str) -> int:
        return self.row(name)[0]


def read_oven_file(path: Path) -> Instance:
    """Return the plant whose cost is the file's whole-number objective: running time, late jobs and set-ups."""
    with at(str(path)):
        data = _Data(decode(read_bytes(path, _MOST_BYTES))[0])
        if any(data.row("min_cap", data.one("m"))):
            raise InputError("min_cap is above 0, and a plant has no least load. Leave this instance out.")
        period = Period(data.one("l"), data.one("mult_factor_total_runtime"))
        return Instance("plant", _jobs(data), _machines(data), (period,), goal="cheapest")


def _jobs(data: _Data) -> tuple[Job, ...]:
    count, fee = data.one("n"), data.one("mult_factor_finished_toolate")
    names = "min_time", "max_time", "size", "attribute", "earliest_start", "latest_end"
    rows = zip(*(data.row(name, count) for name in names), data.rows("eligible_machine", count), strict=False)
    return tuple(
        Job(f"J{n}", least, size, f"A{kind}", release, None, tuple(f"M{m}" for m in ovens), most, (), due, fee)
        for n, (least, most, size, kind, release, due, ovens) in enumerate(rows, 1)
    )


def _machines(data: _Data) -> tuple[Machine, ...]:
    count, kinds = data.one("m"), data.one("a")
    times, costs = data.rows("setup_times", kinds), data.rows("setup_costs", kinds)
    if {len(row) for row in (*times, *costs)} != {kinds}:
        raise InputError(f"setup_times and setup_costs need {kinds} numbers in each row. Give a file of the oven set.")
    for_time, for_cost = data.one("mult_factor_total_setuptimes"), data.one("mult_factor_total_setupcosts")
    setups = tuple(
        Changeover(f"A{a + 1}", f"A{b + 1}", times[a][b], for_time * times[a][b] + for_cost * costs[a][b])
        for a, b in product(range(kinds), repeat=2)
    )
    columns = (
        data.row("max_cap", count),
        data.row("initState", count),
        data.rows("m_a_s", count),
        data.rows("m_a_e", count),
    )
    return tuple(
        Machine(f"M{n}", room, 1, closed=_closed(opens, shuts, data.one("l")), setups=setups, set_for=f"A{state}")
        for n, (room, state, opens, shuts) in enumerate(zip(*columns, strict=False), 1)
    )


def _closed(opens: list[int], shuts: list[int], horizon: int) -> tuple[tuple[int, int], ...]:
    windows = sorted((a, b) for a, b in zip(opens, shuts, strict=False) if a < b)
    if any(one[1] >= other[0] for one, other in pairwise(windows)):
        raise InputError("two open windows touch, and a plant cannot keep a batch from crossing. Leave this one out.")
    gaps = zip([0, *(b for _, b in windows)], [*(a for a, _ in windows), horizon], strict=True)
    return tuple((a, b) for a, b in gaps if a < b)
