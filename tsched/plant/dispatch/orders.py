"""The jobs as a dispatcher sees them: how urgent each is, and what it is worth."""

from collections.abc import Iterable, Sequence

import numpy as np

from tsched.model import Floats
from tsched.model.instance import SIZE_SLACK
from tsched.plant.compiled import CompiledMachine, CompiledPlant
from tsched.plant.compiled.likeness import row_classes

# A machine's time counts as this share of the mean power, so that batches are filled even where they draw none.
_TIME_AS_POWER = 0.01
# The price of energy where there is none, so that it only breaks ties.
_TOKEN_PRICE = 1e-6


class Orders:
    """Lists with an entry for each job.

    Attributes
    ----------
    price, time_price
        One flat price of energy, to weigh it against set-ups and lateness, and a small one of a machine's time.
    size, machines
        Its first measure, by which batches are filled; and the machines that allow it, or None for all.
    holds
        For each machine, the hold of a batch that each job leads.
    shortest
        The job's least time on a machine.
    worth
        What its share of a full batch costs on the thriftiest machine.
    deadline, due
        When it must be done, and should be, to leave time for the jobs after it.
    fee, rate
        What missing that `due` may cost it and them.
    stage
        The number of jobs in the longest chain before it.
    """

    def __init__(self, plant: CompiledPlant) -> None:
        jobs, links, self.horizon = plant.jobs, plant.links, plant.horizon
        self.price = _usual_price(plant)
        rate = float(np.mean([machine.curves[0].hold_rate for machine in plant.machines])) or 1.0
        self.time_price = self.price * rate * _TIME_AS_POWER
        self.duration: list[int] = jobs.duration.tolist()
        self.max_duration: list[int] = jobs.max_duration.tolist()
        self.size: list[float] = jobs.sizes[:, 0].tolist()
        self.family: list[int] = jobs.family.tolist()
        self.release: list[int] = np.maximum(jobs.release, plant.now).tolist()
        self.shortest: list[int] = plant.shortest.tolist()
        self.holds = [memoryview(row) for row in np.ascontiguousarray(jobs.holds.T)]
        self.machines = _machine_sets(plant)
        self.before = [[other for other, _ in links.predecessors.get(job, ())] for job in range(len(jobs))]
        self.behind = [[other for other, _ in links.successors.get(job, ())] for job in range(len(jobs))]
        self.worth: list[float] = self._worths(plant).tolist()
        self._lateness = list(zip(jobs.due.tolist(), jobs.late_fee.tolist(), jobs.late_cost.tolist(), strict=True))
        # Half the slack is left for the checker, which adds the sizes in another order.
        self._further = list(zip(jobs.sizes.T.tolist(), (plant.capacities.T + SIZE_SLACK / 2).tolist(), strict=True))[
            1:
        ]
        self._date(plant)

    def _worths(self, plant: CompiledPlant) -> Floats:
        jobs, worth = plant.jobs, np.full(len(plant.jobs), np.inf)
        for place, machine in enumerate(plant.machines):
            cost = self.price * _energies(plant, machine, place) + self.time_price * plant.lengths[:, place]
            share = cost * jobs.sizes[:, 0] / machine.capacities[0]
            worth = np.where(jobs.allowed[:, place], np.minimum(worth, share), worth)
        return np.maximum(np.where(worth < np.inf, worth, 0), 1e-100)

    def _date(self, plant: CompiledPlant) -> None:
        links, shortest = plant.links, self.shortest
        ends = [release + length for release, length in zip(self.release, shortest, strict=True)]
        self.stage = [0] * len(ends)
        for job in links.in_order:
            for other, lag in links.predecessors.get(job, ()):
                ends[job] = max(ends[job], ends[other] + lag + shortest[job])
                self.stage[job] = max(self.stage[job], self.stage[other] + 1)
        self.deadline: list[int] = plant.jobs.deadline.tolist()
        for pin in plant.pins:
            for job in pin.jobs:
                self.deadline[job] = min(self.deadline[job], pin.start + shortest[job])
        self.due, self.fee, self.rate = self.deadline.copy(), [0.0] * len(ends), [0.0] * len(ends)
        for job, (due, fee, rate) in enumerate(self._lateness):
            # A fee that is owed anyway is no reason to hurry.
            if rate or (fee and ends[job] <= due):
                self.due[job] = min(self.due[job], max(due, ends[job]))
                self.fee[job], self.rate[job] = fee * (ends[job] <= due), rate
        for job in reversed(links.in_order):
            for other, lag in links.predecessors.get(job, ()):
                self.deadline[other] = min(self.deadline[other], self.deadline[job] - shortest[job] - lag)
                self.due[other] = min(self.due[other], self.due[job] - shortest[job] - lag)
                self.fee[other] = max(self.fee[other], self.fee[job])
                self.rate[other] = max(self.rate[other], self.rate[job])

    def leader(self, jobs: Iterable[int]) -> int:
        return max(jobs, key=self.duration.__getitem__)

    def may_join(self, job: int, others: Sequence[int], machine: int) -> bool:
        """Say whether a machine allows a job, and has room for it beside others in every measure but the first."""
        allowed = self.machines[job]
        for sizes, capacities in self._further:
            if sum(map(sizes.__getitem__, others), sizes[job]) > capacities[machine]:
                return False
        return allowed is None or machine in allowed

    def late_cost(self, job: int, done: int) -> float:
        due, fee, rate = self._lateness[job]
        return fee + rate * (done - due) if done > due else 0.0

    def late_risk(self, job: int, done: int) -> float:
        """Guess what it costs, also in the jobs after it, that a job is not done sooner."""
        return self.fee[job] + self.rate[job] * (done - self.due[job]) if done > self.due[job] else 0.0


def _usual_price(plant: CompiledPlant) -> float:
    """Return the median size of the prices other than zero, which one forbidding hour does not move."""
    sizes = np.abs(plant.period_prices)
    order = np.argsort(sizes)[np.count_nonzero(sizes == 0) :]
    if not len(order):
        return _TOKEN_PRICE
    time = np.cumsum(np.diff(plant.edges)[order])
    return float(sizes[order[np.searchsorted(time, time[-1] / 2)]])


def _machine_sets(plant: CompiledPlant) -> list[frozenset[int] | None]:
    numbers = row_classes([plant.jobs.allowed])
    rows = plant.jobs.allowed[np.unique(numbers, return_index=True)[1]]
    sets = [None if row.all() else frozenset(np.flatnonzero(row).tolist()) for row in rows]
    return [sets[number] for number in numbers.tolist()]


def _energies(plant: CompiledPlant, machine: CompiledMachine, place: int) -> Floats:
    """Return the energy of a batch that each job leads."""
    curves = np.array([(curve.ramp_energy, curve.hold_rate) for curve in machine.curves])
    ramps, rate = curves[machine.curve_of[plant.jobs.family]].T
    return np.asarray(ramps + rate * plant.jobs.holds[:, place])
