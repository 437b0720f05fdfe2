"""Schedules, held as arrays so that a front of thousands stays small."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tsched.model.arrays import Ints, frozen
from tsched.model.errors import CheckError, InputError

# In `batch_of`, the batch of an optional job that is left out. As an index it picks an entry appended for such jobs.
SKIPPED = -1
# As an objective, a peak or an amount of carbon is rounded up only if it is more than this past a whole number.
ROUNDING = 1e-6


class Batch(NamedTuple):
    """Jobs that run together. Jobs and the machine are places in the instance's lists."""

    jobs: Sequence[int]
    machine: int
    start: float
    end: float


class Schedule:
    """Which jobs form each batch, and where and when it runs.

    Arrays are kept read-only. Those taken from another schedule are shared, not copied.

    Parameters
    ----------
    batch_of
        For each job, its batch; -1 for an optional job that is left out.
    machine, start, length
        For each batch.
    free_batching
        The schedule knowingly departs from the batches that its problem prescribes.
    load, unload
        For each batch, when its loading begins and its unloading ends. They count only for a batch that uses a resource
        while it is set up, loaded or unloaded. Every other is handled as near its run as can be,
        and so are all if these are None.
    """

    __slots__ = ("batch_of", "free_batching", "length", "load", "machine", "start", "unload")

    def __init__(
        self,
        batch_of: ArrayLike,
        machine: ArrayLike,
        start: ArrayLike,
        length: ArrayLike,
        free_batching: bool = False,
        *,
        load: ArrayLike | None = None,
        unload: ArrayLike | None = None,
    ) -> None:
        self.batch_of: NDArray[np.int32] = frozen(batch_of, np.int32)
        self.machine: NDArray[np.int32] = frozen(machine, np.int32)
        self.start: NDArray[Any] = frozen(start)
        self.length: NDArray[Any] = frozen(length)
        self.free_batching = free_batching
        self.load: Ints | None = None if load is None else frozen(load, np.int64)
        self.unload: Ints | None = None if unload is None else frozen(unload, np.int64)
        shapes = {None if times is None else times.shape for times in (self.load, self.unload)}
        if shapes not in ({None}, {self.start.shape}):
            raise CheckError("A schedule needs a load and an unload for each batch, or for none.")
        if self.batch_of.ndim != 1 or not self.machine.shape == self.start.shape == self.length.shape:
            raise CheckError("A schedule needs one batch for each job, and one machine, start and length a batch.")

    @classmethod
    def from_batches(
        cls, batches: Iterable[Batch], free_batching: bool = False, *, skipped: Sequence[int] = ()
    ) -> "Schedule":
        """Build a schedule from batches that hold every job once, but for those that are `skipped`."""
        listed = list(batches)
        jobs = np.array([*(job for batch in listed for job in batch.jobs), *skipped], dtype=np.int64)
        if not np.array_equal(np.sort(jobs), np.arange(len(jobs))):
            raise CheckError("The batches must hold every job exactly once.")
        batch_of = np.empty(len(jobs), dtype=np.int32)
        batch_of[jobs] = np.repeat(
            [*range(len(listed)), SKIPPED], [*(len(batch.jobs) for batch in listed), len(skipped)]
        )
        return cls(
            batch_of,
            [batch.machine for batch in listed],
            [batch.start for batch in listed],
            [batch.end - batch.start for batch in listed],
            free_batching,
        )

    @property
    def end(self) -> NDArray[Any]:
        end: NDArray[Any] = self.start + self.length
        return end

    @property
    def skipped(self) -> Ints:
        """The jobs that are left out."""
        return np.flatnonzero(self.batch_of == SKIPPED)

    def batches(self) -> list[Batch]:
        """Return the batches in the order in which they start."""
        members: list[list[int]] = [[] for _ in range(len(self.start))]
        for job, batch in enumerate(self.batch_of.tolist()):
            if batch != SKIPPED:
                members[batch].append(job)
        rows = zip(members, self.machine.tolist(), self.start.tolist(), self.end.tolist(), strict=True)
        return sorted((Batch(*row) for row in rows), key=lambda batch: (batch.start, batch.machine))

    def __repr__(self) -> str:
        return f"Schedule({len(self.batch_of)} jobs in {len(self.start)} batches)"


@dataclass(frozen=True, slots=True)
class Costs:
    """The parts of a plan's cost. `energy` is net of own power."""

    energy: float
    peak: float = 0.0
    setup: float = 0.0
    late: float = 0.0
    resources: float = 0.0
    skipped: float = 0.0

    def peak_saving(self, other: "Costs") -> float:
        """Return what another plan saves on these peak charges; 0 if it pays more.

        That is saved once for a billing period, so it is kept apart from what a plan saves each time that it is run.
        A higher charge is not kept apart, or a plan could claim a saving that its peak eats up.
        """
        return max(self.peak - other.peak, 0.0)


@dataclass(frozen=True, slots=True)
class Score:
    """What a checker found a valid schedule to be worth.

    `second` is the problem's second objective, `costs` add up to `cost`, `peak` is the highest load, and `carbon` is
    in kg. `makespan` is needed only where a job may be done later than its batch ends.
    """

    cost: float
    second: int
    billed_cost: float | None = None
    costs: Costs | None = field(default=None, compare=False)
    peak: float | None = field(default=None, compare=False)
    carbon: float | None = field(default=None, compare=False)
    makespan: int | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        if type(self.second) is not int:
            object.__setattr__(self, "second", whole_second(self.second, "The problem's checker"))


def rounded_up(amount: float) -> int:
    return max(math.ceil(amount - ROUNDING), 0)


def whole_second(value: float, source: str) -> int:
    """Return a value of the second objective. Fronts are stepped through by whole numbers, so it must be one."""
    if not (math.isfinite(value) and math.isclose(value, round(value), rel_tol=1e-13, abs_tol=1e-9)):
        raise InputError(
            f"{source} gave the second objective {value}, which must be a whole number. Count it in a smaller unit: "
            "for weights with two decimals, use round(100 * weight) in the checker, the limits and any formulation."
        )
    return int(round(value))  # noqa: RUF046 - Some number types round to their own kind.
