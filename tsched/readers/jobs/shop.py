"""What the plant file says that bears on the jobs."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from tsched.model import InputError, Machine
from tsched.readers.faults import in_key, keyed, shown
from tsched.readers.values.numbers import plain_amount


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
    """The machines, and what else a job table is read against.

    Attributes
    ----------
    families
        For the id of each machine that is restricted, the families that it may run.
    named_families
        Each family that any machine's keys name.
    earlier_jobs
        The ids of the run that is being planned again.
    used_resources
        The resources that the machines take by themselves.
    """

    machines: Sequence[Machine]
    families: dict[str, list[str]]
    late: Late | None
    named_families: Collection[str]
    earlier_jobs: Collection[str]
    used_resources: Collection[str]
