"""When each batch of a schedule is set up, loaded, heated, held, cooled and unloaded."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsched.model import CheckError, Feature, Floats, Instance, Ints, Period, Schedule, Use
from tsched.model.magnitudes import idling_margin
from tsched.model.records import Phases
from tsched.model.resources import HANDLING
from tsched.model.schedule import SKIPPED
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

    def since(self, time: int) -> "Draws":
        return Draws(np.maximum(self.begin, time), np.maximum(self.end, time), self.rate)

    def only(self, chosen: NDArray[np.bool_]) -> "Draws":
        return Draws(self.begin[chosen], self.end[chosen], self.rate[chosen])


class Shop:
    """The instance as arrays, made once for all schedules."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.tariff = Tariff(instance.periods)
        self.idling_margin = idling_margin(instance)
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
    def carbon(self) -> Tariff | None:
        """The kg of each unit of energy, in the place of its price."""
        periods = self.instance.periods
        if all(period.carbon is None for period in periods):
            return None
        return Tariff(tuple(Period(period.duration, period.carbon or 0.0) for period in periods))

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
    begin, load, loaded, start, hold_start, hold_end, end, opened, unload
        From left to right. `begin` is that of the set-up, and `opened` that of the unloading.
    free
        When the machine begins to idle or is off: at the end or, if it keeps the batch hot, when it is opened.
    runs, durations
        For each job: whether it is in a batch, and its duration on its machine.
    previous
        The batch before it on its machine; -1 for the first.
    earliest
        The time before which nothing may be done for it: `now`, unless it is fixed.
    """

    def __init__(self, shop: Shop, schedule: Schedule) -> None:
        self.shop, self.instance, self.schedule = shop, shop.instance, schedule
        self.batch_of, self.machine = schedule.batch_of, schedule.machine
        self.runs: NDArray[np.bool_] = self.batch_of != SKIPPED
        self._check_form()
        self.start: Ints = schedule.start.astype(np.int64)
        self.family = self.most(self.instance.families)
        self.durations = self._durations()
        self.longest = self.most(self.durations)
        self.previous = self._previous()
        self.hold_start, self.hold_end, self.end = self._phases()
        self.pickup = self.most(shop.column("jobs", "pickup"))
        self.load, self.unload = self._handling()
        self.loaded: Ints = self.load + self.of_machine("loading")
        self.opened: Ints = self.unload - self.of_machine("unloading")
        self.free = self.end
        if Feature.KEPT_HOT in self.instance.features:
            self.free = np.where(np.array(self.settings("waiting_power")) > 0, self.opened, self.end)
        setup_time, self.setup_cost = self._setups()
        self.begin: Ints = self.load - setup_time
        self.is_fixed = self._fixed()
        self.earliest: Ints = np.where(self.is_fixed, 0, self.instance.now)

    def _check_form(self) -> None:
        batch_of, start = self.batch_of, self.schedule.start
        if len(batch_of) != len(self.instance.jobs) or batch_of.min() < SKIPPED or batch_of.max() >= len(start):
            raise CheckError("Not every job is in exactly one batch.")
        require(self.total(np.ones(len(batch_of))) > 0, "is empty")
        require((self.machine >= 0) & (self.machine < len(self.instance.machines)), "is on an unknown machine")
        require(np.abs(start) < NEVER, "is outside the horizon")
        require(start == np.round(start), "starts between time units")

    def most(self, values: Ints) -> Ints:
        """Return, for each batch, the largest of its jobs' values."""
        most = np.full(len(self.machine), np.iinfo(np.int64).min)
        np.maximum.at(most, self.batch_of[self.runs], values[self.runs])
        return most

    def total(self, values: NDArray[Any]) -> Floats:
        """Return, for each batch, the sum of its jobs' values."""
        return np.bincount(self.batch_of[self.runs], values[self.runs], len(self.machine)).astype(np.float64)

    def of_jobs(self, values: NDArray[np.integer[Any]]) -> Ints:
        """Return, for each job, its batch's value; 0 if it is left out."""
        return np.asarray(np.append(values, 0)[self.batch_of])

    def of_machine(self, name: str) -> NDArray[Any]:
        """Return, for each batch, a field of its machine."""
        values: NDArray[Any] = self.shop.column("machines", name)[self.machine]
        return values

    def jobs(self, batch: int) -> Ints:
        return np.flatnonzero(self.batch_of == batch)

    def settings(self, name: str) -> list[Any]:
        """Return, for each batch, a field of the programme by which it runs."""
        machines, names = self.instance.machines, self.instance.family_names
        return [machines[m].setting(names[f], name) for m, f in zip(self.machine.tolist(), self.family, strict=True)]

    @cached_property
    def uses(self) -> list[list[Use]]:
        """For each batch: what its machine takes of the resources, and what its jobs do."""
        if not self.instance.resources:
            return [[] for _ in self.start]
        uses = list(map(list, self.settings("uses")))
        for job, batch in zip(self.instance.jobs, self.batch_of.tolist(), strict=True):
            if batch != SKIPPED:
                uses[batch] += job.uses
        return uses

    def _durations(self) -> Ints:
        if Feature.MACHINE_DURATIONS not in self.instance.features:
            return self.instance.durations
        placed = zip(self.instance.jobs, self.of_jobs(self.machine).tolist(), strict=True)
        return np.array([job.duration_on(self.instance.machines[machine].id) for job, machine in placed])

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
        hold = np.array([min(-(-work * down // up), NEVER) for work, (up, down) in works], dtype=np.int64)
        if Feature.PROGRAMMES not in self.instance.features:
            return self.start, self.start + hold, self.start + hold
        ramps = [(_length(up), _length(down)) for up, _, down in self.programmes]
        heating, cooling = np.array(ramps, dtype=np.int64).reshape(-1, 2).T
        return self.start + heating, self.start + heating + hold, self.start + heating + hold + cooling

    def _handling(self) -> tuple[Ints, Ints]:
        """Return the latest loading and the earliest unloading, or the schedule's own where a batch may choose."""
        loading, unloading = self.of_machine("loading"), self.of_machine("unloading")
        load, unload = self.start - loading, np.maximum(self.end + unloading, self.pickup)
        for machine, windows in self.shop.unstaffed.items():
            here, (leaves, returns) = self.machine == machine, windows.T
            while (away := here & meets(windows, load, load + loading)).any():
                load[away] = leaves[np.searchsorted(returns, load[away], "right")] - loading[away]
            while (away := here & meets(windows, unload - unloading, unload)).any():
                unload[away] = returns[np.searchsorted(leaves, unload[away]) - 1] + unloading[away]
        if self.schedule.load is None or self.schedule.unload is None:
            return load, unload
        chooses = [any(use.during in HANDLING for use in uses) for uses in self.uses]
        return np.where(chooses, self.schedule.load, load), np.where(chooses, self.schedule.unload, unload)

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
            if self.runs[job := self.instance.job_places[fixed.jobs[0]]]:
                is_fixed[self.batch_of[job]] = True
        return is_fixed

    def running(self) -> tuple[Ints, Draws]:
        """Return what the batches draw while they are in their machines, and the batch of each draw."""
        parts, features, batches = [self._programmed()], self.instance.features, np.arange(len(self.start))
        phases = [len(up) + 1 + len(down) for up, _, down in self.programmes] if Feature.PROGRAMMES in features else 1
        if Feature.LOAD_HEAT in features:
            hot = np.where(self.hold_start > self.start, self.hold_start, self.hold_end)
            energy = self.total(self.instance.sizes) * self.settings("energy_per_size")
            parts.append(Draws(self.start, hot, energy / np.maximum(hot - self.start, 1)))
        if Feature.KEPT_HOT in features:
            rate = np.array(self.settings("waiting_power")) * self.instance.energy_per_unit
            parts.append(Draws(self.end, np.maximum(self.free, self.end), rate))
        begin, end, rate = map(np.concatenate, zip(*parts, strict=True))
        owners = np.append(np.repeat(batches, np.array(phases, np.int64)), np.tile(batches, len(parts) - 1))
        return owners, Draws(begin, end, rate)

    def _programmed(self) -> Draws:
        unit = self.instance.energy_per_unit
        if Feature.PROGRAMMES not in self.instance.features or not len(self.start):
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
        for job in np.flatnonzero(broken & self.runs).tolist():
            batch = int(self.batch_of[job])
            yield Fault(rule, batch, f"The {self.name(batch)} {fault(job)}.")


def meets(windows: Ints, begin: Ints, end: Ints) -> NDArray[np.bool_]:
    """Say for each span or instant whether it reaches strictly inside one of some windows, which are in order."""
    # Every window that began before a span ends must be over when that span begins.
    over = np.append(-NEVER, np.maximum.accumulate(windows[:, 1]))[np.searchsorted(windows[:, 0], end)]
    return np.asarray(over > begin)


def touches(windows: Ints, begin: Ints, end: Ints) -> NDArray[np.bool_]:
    """Say for each span whether it shares time with a window."""
    return meets(windows, begin, end) & (begin < end)


def _length(phases: Phases) -> int:
    return min(sum(duration for duration, _ in phases), NEVER)
