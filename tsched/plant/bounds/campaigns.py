"""A job needs a machine that is set up for it. Else the paths would each keep to one family, and be mixed."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tsched.model import Floats, Ints
from tsched.plant.bounds.job_types import JobTypes
from tsched.plant.bounds.packers import Packer

# Among more jobs than this on one packer, a set-up is too small a part of the cost.
_MOST_JOBS = 1_000


class CampaignRows:
    """A campaign is a machine's time in one set-up state.

    On one packer's machines, a job starts within some eras no more often than campaigns of its state reach into them.
    These are the ones begun by the last of the eras, less those that are over before the first. A job has a row for all
    the eras in which it may start, and one for those in which it is on time.

    Attributes
    ----------
    count
        The number of rows; 0 without set-ups.
    shape
        That of `Pay.jobs`.
    """

    def __init__(self, types: JobTypes, packer: Packer, eras: Ints) -> None:
        self._machines, self._eras = packer.machines, eras
        jobs, places = np.unique(packer.items["job_type"], return_index=True)
        has_setups = any(len(machine.setups) > 1 for machine in packer.machines)
        items = packer.items[places[: len(jobs) * (has_setups and len(jobs) <= _MOST_JOBS)]]
        first = self._era(items["release"])
        last = self._era(items["deadline"] - items["length"])
        punctual = np.minimum(self._era(items["due"] - items["length"]), last)
        rows = np.column_stack([np.tile(np.arange(len(items)), 2), np.tile(first, 2), np.append(last, punctual) + 1])
        owners, self._firsts, self._ends = np.unique(rows[rows[:, 1] < rows[:, 2]], axis=0).T
        self._jobs, self.count = items["job_type"][owners], len(owners)
        self._shares = 1 / types.counts[self._jobs]
        self._states = [machine.states[items["arc"][owners]] for machine in packer.machines]
        self.shape = len(eras) if self.count else 1, len(types)

    def _era(self, starts: Ints) -> Ints:
        return np.searchsorted(self._eras, starts, side="right") - 1

    def job_pay(self, pays: Floats, duals: Floats) -> Floats:
        """Return what is left of the jobs' pay in each era."""
        if not self.count:
            return pays[None]
        changes = np.zeros((len(self._eras) + 1, len(pays)))
        np.add.at(changes, (self._firsts, self._jobs), duals * self._shares)
        np.subtract.at(changes, (self._ends, self._jobs), duals * self._shares)
        return np.asarray(pays - changes[:-1].cumsum(axis=0))

    def setup_costs(self, kind: int, duals: Floats, weight: float) -> tuple[Floats, float]:
        """Return a machine's set-up costs, by era and state before and after; and what its first state earns."""
        machine, states = self._machines[kind], self._states[kind]
        costs = np.tile(weight * machine.setups["cost"], (len(self._eras), 1, 1))
        if not self.count:
            return costs, 0.0
        befores, afters = machine.setups.shape
        tables = np.zeros((2, len(self._eras) + 1, befores))
        np.add.at(tables[0], (self._ends, states), duals)
        np.add.at(tables[1], (self._firsts, states), duals)
        begun, over = tables[:, :0:-1].cumsum(axis=1)[:, ::-1]
        costs += (over[:, :, None] - begun[:, None, :afters]) * (1 - np.eye(befores, afters))
        return costs, float(begun[0, machine.first_state])

    def campaigns(self, kind: int, steps: NDArray[Any]) -> Floats:
        """Return how many of a path's campaigns each row counts."""
        machine, states = self._machines[kind], self._states[kind]
        afters = machine.states[steps["arc"]]
        befores, eras = np.append(afters[1:], machine.first_state), self._era(steps["start"]) + 1
        tables = np.zeros((2, len(self._eras) + 1, len(machine.setups)))
        np.add.at(tables[0], (eras, afters), befores != afters)
        np.add.at(tables[1], (eras, befores), befores != afters)
        begun, over = tables.cumsum(axis=1)
        return np.asarray((states == machine.first_state) + begun[self._ends, states] - over[self._firsts, states])

    def runs(self, uses: Floats) -> Floats:
        """Return how often each row's job starts within its eras."""
        before = np.vstack([0 * uses[0], uses.cumsum(axis=0)])
        return np.asarray((before[self._ends, self._jobs] - before[self._firsts, self._jobs]) * self._shares)
