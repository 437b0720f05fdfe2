"""The jobs as a dispatcher sees them: how urgent each is, and what it is worth."""

from collections.abc import Sequence

import numpy as np

from tsched.model import Floats
from tsched.model.instance import SIZE_SLACK
from tsched.plant.compiled import UNBOUNDED, CompiledMachine, CompiledPlant
from tsched.plant.compiled.likeness import row_classes
from tsched.plant.compiled.links import Neighbours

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
    duration, durations, holds
        Its least duration; and for each machine, each job's duration and the hold of a batch that it leads.
    shortest
        The job's least time on a machine.
    worth
        What its share of a full batch costs on the thriftiest machine.
    deadline, due
        When it must be done, and should be, to leave time for the jobs after it.
    fee, rate
        What missing that `due` may cost it and them.
    company_counts
        Whether shorter jobs that are ready in time can still change when a batch fits. It holds for the whole plant.
    tied_to, tied_by
        For the jobs that have any: those before it, and those after it, that a longest wait ties it to, and that wait.
    stage
        The number of jobs in the longest chain before it.
    steps
        The jobs that longest waits tie it to, itself among them, by their stages. They are placed all or none.
    awaits, frees
        The jobs that must be placed before it and its `steps` can be; and those that so wait for it.
    needed_by
        The jobs that cannot run without it.
    """

    def __init__(self, plant: CompiledPlant) -> None:
        jobs, links, self.horizon = plant.jobs, plant.links, plant.horizon
        self.price = _usual_price(plant)
        rate = float(np.mean([machine.curves[0].hold_rate for machine in plant.machines])) or 1.0
        self.time_price = self.price * rate * _TIME_AS_POWER
        self.duration: list[int] = jobs.durations.min(axis=1, where=jobs.allowed, initial=UNBOUNDED).tolist()
        self.durations = [memoryview(row) for row in np.ascontiguousarray(jobs.durations.T)]
        self.max_duration: list[int] = jobs.max_duration.tolist()
        self.size: list[float] = jobs.sizes[:, 0].tolist()
        self.family: list[int] = jobs.family.tolist()
        self.release: list[int] = np.maximum(jobs.release, plant.now).tolist()
        self.pickup: list[int] = jobs.pickup.tolist()
        self.skip_cost: list[float] = jobs.skip_cost.tolist()
        self.is_optional: list[bool] = np.isfinite(jobs.skip_cost).tolist()
        self.has_uses: list[bool] = [bool(each) for each in jobs.uses.sum(axis=(1, 2))]
        has_heat = any(curve.energy_per_size for machine in plant.machines for curve in machine.curves)
        self.company_counts = has_heat or any(self.has_uses) or any(self.pickup) or (links.max_lag < UNBOUNDED).any()
        self.shortest: list[int] = plant.shortest.tolist()
        self.holds = [memoryview(row) for row in np.ascontiguousarray(jobs.holds.T)]
        self.machines = _machine_sets(plant)
        self.before = [[other for other, _ in links.predecessors.get(job, ())] for job in range(len(jobs))]
        self.behind = [[other for other, _ in links.successors.get(job, ())] for job in range(len(jobs))]
        self.worth: list[float] = self._worths(plant).tolist()
        self._lateness = list(zip(jobs.due.tolist(), jobs.late_fee.tolist(), jobs.late_cost.tolist(), strict=True))
        self._further = _further_measures(plant)
        self._ranges = list(zip(jobs.lows.T.tolist(), jobs.highs.T.tolist(), strict=True))
        self._date(plant)
        self._tie(plant)

    def _worths(self, plant: CompiledPlant) -> Floats:
        jobs, worth = plant.jobs, np.full(len(plant.jobs), np.inf)
        for place, machine in enumerate(plant.machines):
            cost = self.price * _energies(plant, machine, place) + self.time_price * plant.lengths[:, place]
            heat = np.array([curve.energy_per_size for curve in machine.curves])[machine.curve_of[jobs.family]]
            share = cost * jobs.sizes[:, 0] / machine.capacities[0] + self.price * heat * jobs.sizes[:, 0]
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
                if not self.is_optional[job]:
                    self.deadline[other] = min(self.deadline[other], self.deadline[job] - shortest[job] - lag)
                self.due[other] = min(self.due[other], self.due[job] - shortest[job] - lag)
                self.fee[other] = max(self.fee[other], self.fee[job])
                self.rate[other] = max(self.rate[other], self.rate[job])
        # A pinned batch that chooses its handling has only its own dates to keep.
        for job in np.flatnonzero(plant.pin_of >= 0).tolist():
            self.release[job], self.deadline[job] = int(plant.jobs.release[job]), int(plant.jobs.deadline[job])

    def _tie(self, plant: CompiledPlant) -> None:
        links, count = plant.links, len(plant.jobs)
        self.tied_to: Neighbours = {}
        self.tied_by: Neighbours = {}
        rows = np.column_stack([links.earlier, links.later, links.max_lag])
        for earlier, later, lag in rows[links.max_lag < UNBOUNDED].tolist():
            self.tied_to.setdefault(later, []).append((earlier, lag))
            self.tied_by.setdefault(earlier, []).append((later, lag))
        self.needed_by = [[*self.behind[job], *(j for j, _ in self.tied_to.get(job, ()))] for job in range(count)]
        self.steps, self.awaits, self.frees = [[job] for job in range(count)], self.before, self.behind
        if not self.tied_to:
            return
        self.awaits, self.frees = self.before.copy(), [[] for _ in range(count)]
        for steps in _needing_each_other(self.needed_by):
            steps.sort(key=self.stage.__getitem__)
            others = {other for job in steps for other in self.before[job]}.difference(steps)
            for job in steps:
                self.steps[job], self.awaits[job] = steps, sorted(others.union(self.before[job]))
                for other in self.awaits[job]:
                    self.frees[other].append(job)

    def may_join(self, job: int, others: Sequence[int], machine: int) -> bool:
        """Say whether a machine allows a job beside others, by their ranges and by every measure but the first."""
        allowed = self.machines[job]
        for sizes, capacities in self._further:
            if sum(map(sizes.__getitem__, others), sizes[job]) > capacities[machine]:
                return False
        return (allowed is None or machine in allowed) and (not self._ranges or self.share_recipe(job, others))

    def share_recipe(self, job: int, others: Sequence[int]) -> bool:
        return all(lows[job] <= highs[o] and lows[o] <= highs[job] for lows, highs in self._ranges for o in others)

    def late_cost(self, job: int, done: int) -> float:
        due, fee, rate = self._lateness[job]
        return fee + rate * (done - due) if done > due else 0.0

    def late_risk(self, job: int, done: int) -> float:
        """Guess what it costs, also in the jobs after it, that a job is not done sooner."""
        return self.fee[job] + self.rate[job] * (done - self.due[job]) if done > self.due[job] else 0.0


def _further_measures(plant: CompiledPlant) -> list[tuple[list[float], list[float]]]:
    """Return the jobs' amounts and the machines' room in each measure but the first, and of each resource."""
    # Half the slack is left for the checker, which adds the sizes in another order.
    measures = list(zip(plant.jobs.sizes.T[1:], plant.capacities.T[1:] + SIZE_SLACK / 2, strict=True))
    for place, resource in enumerate(plant.resources):
        room = np.full(len(plant.machines), resource.capacity.max() + SIZE_SLACK)
        measures += [(amounts, room) for amounts in plant.jobs.uses[:, place].T if amounts.any()]
    return [(amounts.tolist(), room.tolist()) for amounts, room in measures]


def _needing_each_other(needed_by: list[list[int]]) -> list[list[int]]:
    # Loaded late, since most plants have no longest wait.
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    pairs = np.array([(job, other) for job, others in enumerate(needed_by) for other in others], dtype=np.int32)
    graph = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(needed_by),) * 2)
    count, numbers = connected_components(graph, connection="strong")
    groups: list[list[int]] = [[] for _ in range(count)]
    for job, number in enumerate(numbers.tolist()):
        groups[number].append(job)
    return groups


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
