"""The jobs as a dispatcher sees them: how urgent each is, and what it is worth."""

import graphlib

import numpy as np

from tsched.model import Floats, Instance, Machine
from tsched.plant.compiled.hours import run_lengths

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

    def __init__(self, instance: Instance) -> None:
        jobs = self.jobs = instance.jobs
        self.horizon = instance.horizon
        self.price = _usual_price(instance)
        power = float(np.mean([machine.power for machine in instance.machines])) or 1.0
        self.time_price = self.price * instance.energy_per_unit * power * _TIME_AS_POWER
        self.duration: list[int] = instance.durations.tolist()
        self.size: list[float] = instance.sizes.tolist()
        self.family: list[int] = instance.families.tolist()
        self.release: list[int] = np.maximum(instance.releases, instance.now).tolist()
        self.max_duration = [job.max_duration or 2**60 for job in jobs]
        places = instance.machine_places
        lists = {names: frozenset(places[name] for name in names or ()) for names in {job.machines for job in jobs}}
        self.machines = [None if job.machines is None else lists[job.machines] for job in jobs]
        self.before = [[instance.job_places[name] for name in job.after] for job in jobs]
        self.behind: list[list[int]] = [[] for _ in jobs]
        for job, others in enumerate(self.before):
            for other in others:
                self.behind[other].append(job)
        self._measure(instance)
        self._date(instance)

    def _measure(self, instance: Instance) -> None:
        shortest, worth = np.full(len(self.jobs), self.horizon + 1), np.full(len(self.jobs), np.inf)
        for machine, lengths in zip(instance.machines, run_lengths(instance), strict=True):
            cost = self.price * _energies(instance, machine) + self.time_price * lengths
            worth = np.where(lengths > self.horizon, worth, np.minimum(worth, cost * instance.sizes / machine.capacity))
            shortest = np.minimum(shortest, lengths)
        self.shortest: list[int] = shortest.tolist()
        self.worth: list[float] = np.maximum(np.where(worth < np.inf, worth, 0), 1e-100).tolist()

    def _date(self, instance: Instance) -> None:
        linked = {job: others for job, others in enumerate(self.before) if others}
        in_order = list(graphlib.TopologicalSorter(linked).static_order())
        ends = [release + length for release, length in zip(self.release, self.shortest, strict=True)]
        self.stage = [0] * len(ends)
        for job in in_order:
            for other in self.before[job]:
                ends[job] = max(ends[job], ends[other] + self.shortest[job])
                self.stage[job] = max(self.stage[job], self.stage[other] + 1)
        self.deadline: list[int] = instance.deadlines.tolist()
        for batch in instance.fixed:
            for name in batch.jobs:
                job = instance.job_places[name]
                self.deadline[job] = min(self.deadline[job], batch.start + self.shortest[job])
        self.due, self.fee, self.rate = self.deadline.copy(), [0.0] * len(ends), [0.0] * len(ends)
        for job, record in enumerate(self.jobs):
            # A fee that is owed anyway is no reason to hurry.
            if record.due is not None and (record.late_cost or (record.late_fee and ends[job] <= record.due)):
                self.due[job] = min(self.due[job], max(record.due, ends[job]))
                self.fee[job], self.rate[job] = record.late_fee * (ends[job] <= record.due), record.late_cost
        for job in reversed(in_order):
            for other in self.before[job]:
                self.deadline[other] = min(self.deadline[other], self.deadline[job] - self.shortest[job])
                self.due[other] = min(self.due[other], self.due[job] - self.shortest[job])
                self.fee[other] = max(self.fee[other], self.fee[job])
                self.rate[other] = max(self.rate[other], self.rate[job])

    def late_cost(self, job: int, done: int) -> float:
        record = self.jobs[job]
        if record.due is None or done <= record.due:
            return 0.0
        return record.late_fee + record.late_cost * (done - record.due)

    def late_risk(self, job: int, done: int) -> float:
        """Guess what it costs, also in the jobs after it, that a job is not done sooner."""
        return self.fee[job] + self.rate[job] * (done - self.due[job]) if done > self.due[job] else 0.0


def _usual_price(instance: Instance) -> float:
    """Return the median size of the prices other than zero, which one forbidding hour does not move."""
    sizes = np.abs(instance.prices)
    order = np.argsort(sizes)[np.count_nonzero(sizes == 0) :]
    if not len(order):
        return _TOKEN_PRICE
    time = np.cumsum(np.diff(instance.edges)[order])
    return float(sizes[order[np.searchsorted(time, time[-1] / 2)]])


def _energies(instance: Instance, machine: Machine) -> Floats:
    """Return about the energy of a batch that each job leads."""

    def of(family: str | None) -> tuple[float, float]:
        heating, power, cooling = machine.programme(family)
        return sum(duration * drawn for duration, drawn in (*heating, *cooling)), power

    if machine.programmes:
        ramps, power = np.array([of(family) for family in instance.family_names])[instance.families].T
    else:
        ramps, power = of(None)
    return np.asarray((ramps + power * instance.durations / machine.speed) * instance.energy_per_unit)
