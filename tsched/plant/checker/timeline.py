"""When each batch of a schedule is set up, loaded, heated, held, cooled and unloaded."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsched.model import CheckError, Feature, Floats, Instance, Ints, Schedule
from tsched.model.records import Phases
from tsched.model.words import job_names, moment
from tsched.problems.checking import Tariff, require

# Far past every horizon, and safe to add to.
NEVER = 2**60


class Fault(NamedTuple):
    """A broken rule, in the planner's words. `batch` is None where no single batch is to blame."""

    rule: str
    batch: int | None
    message: str


class Draws(NamedTuple):
    """Spans of time, and the energy drawn in each unit of them."""

    begin: Ints
    end: Ints
    rate: Floats

    def costs(self, tariff: Tariff) -> Floats:
        return self.rate * tariff.over(self.begin.astype(np.float64), self.end.astype(np.float64))

    def only(self, chosen: NDArray[np.bool_]) -> "Draws":
        return Draws(self.begin[chosen], self.end[chosen], self.rate[chosen])


class Shop:
    """The instance as arrays, made once for all schedules."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.tariff = Tariff(instance.periods)
        self.speeds = [machine.exact_speed.as_integer_ratio() for machine in instance.machines]
        self.setups = [{(s.from_family, s.to_family): s for s in machine.setups} for machine in instance.machines]
        self.unstaffed = {place: np.array(m.unstaffed) for place, m in enumerate(instance.machines) if m.unstaffed}
        self.closed = {place: np.array(m.closed) for place, m in enumerate(instance.machines) if m.closed}
        shut = np.flatnonzero([period.closed for period in instance.periods])
        self.closed_periods = np.stack([instance.edges[shut], instance.edges[shut + 1]], axis=1)
        self._columns: dict[tuple[str, str], NDArray[Any]] = {}

    def column(self, records: str, name: str) -> NDArray[Any]:
        """Return a field of all "jobs" or "machines". Where it is None, it is NEVER."""
        if (records, name) not in self._columns:
            values = (getattr(record, name) for record in getattr(self.instance, records))
            self._columns[records, name] = np.array([NEVER if value is None else value for value in values])
        return self._columns[records, name]

    @cached_property
    def links(self) -> Ints:
        """A row for each job and one that it comes after."""
        jobs = self.instance.jobs
        rows = [(place, self.instance.job_places[other]) for place, job in enumerate(jobs) for other in job.after]
        return np.array(rows, dtype=np.int64).reshape(-1, 2)


class Timeline:
    """The times of a schedule's batches. Each array has an entry for each batch.

    Attributes
    ----------
    begin, load, start, hold_start, hold_end, end, unload
        From left to right; `begin` is that of the set-up.
    previous
        The batch before it on its machine; -1 for the first.
    earliest
        The time before which nothing may be done for it: `now`, unless it is fixed.
    """

    def __init__(self, shop: Shop, schedule: Schedule) -> None:
        self.shop, self.instance, self.schedule = shop, shop.instance, schedule
        self.batch_of, self.machine = schedule.batch_of, schedule.machine
        self._check_form()
        self.start: Ints = schedule.start.astype(np.int64)
        self.family = self.most(self.instance.families)
        self.longest = self.most(self.instance.durations)
        self.previous = self._previous()
        self.hold_start, self.hold_end, self.end = self._phases()
        self.load, self.unload = self._staffed_instants()
        setup_time, self.setup_cost = self._setups()
        self.begin: Ints = self.load - setup_time
        self.is_fixed = self._fixed()
        self.earliest: Ints = np.where(self.is_fixed, 0, self.instance.now)

    def _check_form(self) -> None:
        batch_of, start = self.batch_of, self.schedule.start
        if len(batch_of) != len(self.instance.jobs) or batch_of.min() < 0 or batch_of.max() >= len(start):
            raise CheckError("Not every job is in exactly one batch.")
        require(np.bincount(batch_of, minlength=len(start)) > 0, "is empty")
        require((self.machine >= 0) & (self.machine < len(self.instance.machines)), "is on an unknown machine")
        require(np.abs(start) < NEVER, "is outside the horizon")
        require(start == np.round(start), "starts between time units")

    def most(self, values: Ints) -> Ints:
        """Return, for each batch, the largest of its jobs' values."""
        most = np.full(len(self.machine), np.iinfo(np.int64).min)
        np.maximum.at(most, self.batch_of, values)
        return most

    def of_machine(self, name: str) -> NDArray[Any]:
        """Return, for each batch, a field of its machine."""
        values: NDArray[Any] = self.shop.column("machines", name)[self.machine]
        return values

    def jobs(self, batch: int) -> Ints:
        return np.flatnonzero(self.batch_of == batch)

    def _previous(self) -> Ints:
        order = np.lexsort((self.start, self.machine))
        previous = np.full(len(order), -1)
        previous[order[1:]] = np.where(self.machine[order[1:]] == self.machine[order[:-1]], order[:-1], -1)
        return previous

    @cached_property
    def programmes(self) -> list[tuple[Phases, float, Phases]]:
        machines, names = self.instance.machines, self.instance.family_names
        return [machines[m].programme(names[f]) for m, f in zip(self.machine.tolist(), self.family, strict=True)]

    def _phases(self) -> tuple[Ints, Ints, Ints]:
        speeds = (self.shop.speeds[machine] for machine in self.machine.tolist())
        works = zip(self.longest.tolist(), speeds, strict=True)
        hold = np.array([min(-(-work * down // up), NEVER) for work, (up, down) in works])
        if Feature.PROGRAMMES not in self.instance.features:
            return self.start, self.start + hold, self.start + hold
        heating, cooling = np.array([(_length(up), _length(down)) for up, _, down in self.programmes]).T
        return self.start + heating, self.start + heating + hold, self.start + heating + hold + cooling

    def _staffed_instants(self) -> tuple[Ints, Ints]:
        load, unload = self.start.copy(), self.end.copy()
        for machine, windows in self.shop.unstaffed.items():
            here = self.machine == machine
            for times, edge in ((load, 0), (unload, 1)):
                window = windows[np.maximum(np.searchsorted(windows[:, 0], times[here]) - 1, 0)]
                inside = (window[:, 0] < times[here]) & (times[here] < window[:, 1])
                times[here] = np.where(inside, window[:, edge], times[here])
        return load, unload

    def _setups(self) -> tuple[Ints, Floats]:
        time, cost = np.zeros_like(self.start), np.zeros(len(self.start))
        names = self.instance.family_names
        for batch, machine in enumerate(self.machine.tolist() if any(self.shop.setups) else ()):
            before = self.previous[batch]
            was = self.instance.machines[machine].set_for if before < 0 else names[self.family[before]]
            if setup := self.shop.setups[machine].get((was, names[self.family[batch]])):
                time[batch], cost[batch] = setup.duration, setup.cost
        return time, cost

    def _fixed(self) -> NDArray[np.bool_]:
        is_fixed = np.zeros(len(self.start), dtype=bool)
        for fixed in self.instance.fixed:
            is_fixed[self.batch_of[self.instance.job_places[fixed.jobs[0]]]] = True
        return is_fixed

    def running(self) -> Draws:
        """Return what the batches draw from start to end."""
        unit = self.instance.energy_per_unit
        if Feature.PROGRAMMES not in self.instance.features:
            return Draws(self.start, self.end, self.of_machine("power") * unit)
        rows = []
        holds = (self.hold_end - self.hold_start).tolist()
        for time, hold, (heating, held, cooling) in zip(self.start.tolist(), holds, self.programmes, strict=True):
            for duration, power in (*heating, (hold, held), *cooling):
                rows.append((time, time := min(time + duration, NEVER), power * unit))
        begin, end, rate = map(np.array, zip(*rows, strict=True))
        return Draws(begin, end, rate)

    def at(self, time: int) -> str:
        return moment(self.instance, int(time))

    def name(self, batch: int) -> str:
        jobs, machine = job_names(self.instance, self.jobs(batch)), self.instance.machines[self.machine[batch]]
        return f"batch of {jobs} on {machine.id} from {self.at(self.start[batch])}"

    def blame(self, rule: str, broken: NDArray[np.bool_], fault: str | Callable[[int], str]) -> Iterator[Fault]:
        """Yield a fault for each batch that breaks a rule."""
        for batch in np.flatnonzero(broken).tolist():
            yield Fault(rule, batch, f"The {self.name(batch)} {fault if isinstance(fault, str) else fault(batch)}.")

    def blame_jobs(self, rule: str, broken: NDArray[np.bool_], fault: Callable[[int], str]) -> Iterator[Fault]:
        """Yield a fault for each job whose batch breaks a rule of the job's."""
        for job in np.flatnonzero(broken).tolist():
            batch = int(self.batch_of[job])
            yield Fault(rule, batch, f"The {self.name(batch)} {fault(job)}.")


def touches(windows: Ints, begin: Ints, end: Ints) -> NDArray[np.bool_]:
    """Say for each span whether it shares time with one of the windows, which are ordered by their beginnings."""
    # Every window that began before a span ends must be over when that span begins.
    over = np.append(-NEVER, np.maximum.accumulate(windows[:, 1]))[np.searchsorted(windows[:, 0], end)]
    touching: NDArray[np.bool_] = (over > begin) & (begin < end)
    return touching


def _length(phases: Phases) -> int:
    return min(sum(duration for duration, _ in phases), NEVER)
