"""The models of `parallel`: P'_Q, P_Q and P_Qa of the thesis's chapter 5."""

from collections.abc import Mapping, Sequence
from typing import Any

import cvxpy as cp
import numpy as np

from tsched.formulations.pairs import following, summing
from tsched.model import Batch, Floats, Instance, Ints, Schedule
from tsched.parallel.milp.formation import Formation
from tsched.registry import Milp

# A piece of a batch that is shorter than this is the solver's rounding.
_NO_TIME = 1e-7


def basic(instance: Instance) -> Milp:
    """P'_Q: (5.3)-(5.19)."""
    formation, allocation = Formation(instance), _Allocation(instance, instance.durations)
    return _whole(formation, allocation, allocation.span(formation.length))


def improved(instance: Instance) -> Milp:
    """P_Q: (5.3)-(5.13) and (5.15)-(5.21)."""
    formation, allocation = Formation(instance), _Allocation(instance, instance.durations)
    return _whole(formation, allocation, allocation.unbroken())


def with_batches(instance: Instance, batches: Sequence[Sequence[int]]) -> Milp:
    """P_Qa: (5.6)-(5.8), (5.10)-(5.13), (5.15)-(5.21) and (5.24)."""
    allocation = _Allocation(instance, np.array([instance.durations[list(jobs)].max() for jobs in batches]))
    return Milp(
        cost=allocation.cost(),
        second=allocation.machines_used(),
        constraints=[*allocation.constraints(formed=1), *allocation.unbroken()],
        decode=lambda: allocation.schedule(dict(enumerate(batches))),
    )


def _whole(formation: Formation, allocation: "_Allocation", no_interruption: list[Any]) -> Milp:
    return Milp(
        cost=allocation.cost(),
        second=allocation.machines_used(),
        constraints=[*formation.constraints(), *allocation.constraints(formation.formed), *no_interruption],
        decode=lambda: allocation.schedule(formation.members()),
    )


class _Allocation:
    """Batches on machines over time. Rows are pairs (batch b, machine m); columns are periods i."""

    def __init__(self, instance: Instance, lengths: Ints) -> None:
        self._instance = instance
        machines, periods = len(instance.machines), len(instance.periods)
        self._batch, self._machine = np.divmod(np.arange(len(lengths) * machines), machines)
        self._by_batch, self._by_machine = summing(self._batch, len(lengths)), summing(self._machine, machines)
        self._speed = np.array([machine.speed for machine in instance.machines])[self._machine]
        self._run_time = lengths[self._batch] / self._speed
        self._period_length = np.diff(instance.edges)
        self._next = following(periods)
        shape = (len(self._batch), periods)
        self.t = cp.Variable(shape, "t", nonneg=True)
        self.z = cp.Variable(shape, "z", boolean=True)
        self.w = cp.Variable(shape, "w", boolean=True)
        self.r = cp.Variable(shape[0], "r", boolean=True)
        self.u = cp.Variable(machines, "u", boolean=True)

    def constraints(self, formed: Any) -> list[Any]:
        """Return all that the three models share; `formed` is y_b."""
        return [
            self._runs_only_where_marked(),
            self._marked_only_on_its_machine(),
            self._one_machine(formed),
            self._runs_to_its_end(),
            self._periods_hold_their_pieces(),
            *self._one_batch_crosses_each_boundary(),
            self._machine_is_used(),
        ]

    def _runs_only_where_marked(self) -> Any:
        """(5.6), with the least L."""
        return self.t <= cp.multiply(np.minimum.outer(self._run_time, self._period_length), self.z)

    def _marked_only_on_its_machine(self) -> Any:
        """(5.7)."""
        return self.z <= self._in_each_period(self.r)

    def _one_machine(self, formed: Any) -> Any:
        """(5.8). A batch that is not formed has no machine, and so no length."""
        return self._by_batch @ self.r == formed

    def _runs_to_its_end(self) -> Any:
        """(5.9), (5.24), as an equation: at a negative price a batch would gladly run on."""
        return cp.sum(self.t, axis=1) == cp.multiply(self._run_time, self.r)

    def _periods_hold_their_pieces(self) -> Any:
        """(5.10)."""
        return self._by_machine @ self.t <= np.tile(self._period_length, (self.u.size, 1))

    def _one_batch_crosses_each_boundary(self) -> list[Any]:
        """(5.11), (5.12), (5.13)."""
        both = self.z + self.z @ self._next
        return [self.w >= both - 1, 2 * self.w <= both, self._by_machine @ self.w <= 1]

    def span(self, length: Any) -> list[Any]:
        """(5.14), with P_b / v_m where the thesis has P_b."""
        early, late = np.triu_indices(len(self._period_length), 1)
        if not len(early):
            return []
        edges, rows = self._instance.edges, np.ones(len(self._batch))
        t, z = self.t, self.z
        between = cp.multiply(np.outer(rows, edges[late]), z[:, late])
        between -= cp.multiply(np.outer(rows, edges[early + 1]), z[:, early])
        allowed = cp.outer(cp.multiply(1 / self._speed, length[self._batch]), np.ones(len(early)))
        unless_marked = cp.multiply(np.outer(rows, edges[late + 1]), 2 - z[:, early] - z[:, late])
        return [t[:, early] + t[:, late] + between <= allowed + unless_marked]

    def unbroken(self) -> list[Any]:
        """(5.20), (5.21)."""
        inside = self.z @ self._next.T + self.z @ self._next - 1
        return [
            cp.sum(self.z, axis=1) <= cp.sum(self.w, axis=1) + 1,
            self.t >= cp.multiply(np.tile(self._period_length, (len(self._batch), 1)), inside),
        ]

    def _machine_is_used(self) -> Any:
        """(5.15)."""
        return self.z <= self._in_each_period(self.u[self._machine])

    def cost(self) -> Any:
        """The right side of (5.16)."""
        power = np.array([machine.power for machine in self._instance.machines])[self._machine]
        return (power * self._instance.energy_per_unit) @ (self.t @ self._instance.prices)

    def machines_used(self) -> Any:
        """The right side of (5.17)."""
        return cp.sum(self.u)

    def _in_each_period(self, column: Any) -> Any:
        return cp.outer(column, np.ones(len(self._period_length)))

    def schedule(self, members: Mapping[int, Sequence[int]]) -> Schedule:
        """Read a solution. The model says how long a batch runs in each period, but not when."""
        batches = []
        for machine in range(self.u.size):
            rows = np.flatnonzero((self._machine == machine) & (self.r.value > 0.5))
            pieces = self.t.value[rows] * self.z.value[rows]
            starts = _starts(pieces, self._run_time[rows], self._instance.edges)
            for row, start in zip(rows, starts, strict=True):
                batches.append(Batch(members[self._batch[row]], machine, start, start + self._run_time[row]))
        return Schedule.from_batches(batches)


def _starts(pieces: Floats, lengths: Floats, edges: Ints) -> Floats:
    """Time one machine's batches: in a period, those that end in it come first, and the one that leaves it last."""
    # A batch may be marked in a period where it runs for no time.
    runs = (pieces > _NO_TIME) | (pieces == pieces.max(axis=1, keepdims=True))
    first, leaves = runs.argmax(axis=1), runs.sum(axis=1) > 1
    starts: Floats = np.where(leaves, edges[first + 1] - pieces[np.arange(len(first)), first], edges[first])
    starts = np.where(np.abs(starts - starts.round()) < _NO_TIME, starts.round(), starts)
    order, free, due = np.lexsort((leaves, first)), 0.0, float(edges[-1])
    for batch in order:
        starts[batch] = max(starts[batch], free)
        free = starts[batch] + lengths[batch]
    # Within its tolerances the solver may have overfilled the last period.
    for batch in order[::-1]:
        due = starts[batch] = min(starts[batch], due - lengths[batch])
    return np.maximum(starts, 0)
