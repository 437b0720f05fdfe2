"""What is to be scheduled: jobs, machines and priced periods, and the site around them."""

import graphlib
from collections import Counter
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from datetime import UTC, datetime, timedelta
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfoNotFoundError

import numpy as np

from tsched.model import fields as given
from tsched.model.arrays import Floats, Ints, frozen
from tsched.model.errors import InputError, suggest
from tsched.model.features import Feature, uses
from tsched.model.fields import EMPTY, stated, store
from tsched.model.fields import MAX_MAGNITUDE as MAX_MAGNITUDE
from tsched.model.handover import Handover
from tsched.model.price_errors import PriceErrors
from tsched.model.records import FixedBatch
from tsched.model.records import Job as Job
from tsched.model.records import Machine as Machine
from tsched.model.records import Period as Period
from tsched.model.resources import Resource
from tsched.model.site import Site
from tsched.model.time_zones import named_zone

# The formats of instance files and runs that this version reads, and the one that it writes.
FORMATS = (1, 2, 3)
FORMAT = FORMATS[-1]
GOALS = ("compromise", "cheapest")
MAX_JOBS = 1_000_000
MAX_MACHINES = 1_000
MAX_PERIODS = 1_000_000
MAX_HORIZON = 20_000_000
# Each resource is followed through every time unit.
MAX_RESOURCES, MAX_RESOURCE_TIME = 200, 20_000_000
# Sizes such as 0.1 + 0.2 must fit a capacity of 0.3.
SIZE_SLACK = 1e-9
# As a share of the capacity, more than the order of adding can change a batch's load.
LOAD_ROUNDING = 1e-13


def room_in(capacity: float) -> float:
    """Return the largest load that counts as fitting a capacity."""
    return capacity * (1 + LOAD_ROUNDING) + SIZE_SLACK


@dataclass(frozen=True)
class Instance:
    """A problem's data.

    Attributes
    ----------
    time_unit
        "min": power in kW, energy in kWh, prices per kWh. "step": a step uses `power`, with no conversion.
    start, timezone
        The moment of time 0, with its offset, and the plant's clock.
    billed_periods
        The real prices, where `periods` are shift averages of them. Points then report `billed_cost`.
    notes
        What was understood, assumed or dropped on the way here. Not part of the instance file.
    fixed, now
        Batches that stay as they are, and the time before which nothing else is set up, loaded or warmed up.
    goal
        Which plan is proposed: a "compromise" between the objectives, or the "cheapest".
    extra
        Data for a plugin's problem.
    resources
        What the machines share beside the meter.
    start_step
        Every start that is not fixed is a multiple of it.
    warnings
        The notes that a planner must not miss.
    overdue
        The jobs whose deadline has passed. It is their `due` date, and any `deadline` that they have is there to
        hurry them. Not part of the instance file.
    handover, sources
        What it takes over from the time before, and the SHA-256 of each file that it was read from, by its full path.
        Not part of the instance file.
    price_errors
        Where prices are a forecast, how wrong that has been. Not part of the instance file.
    _origin
        The `input` file that it was read from, and the keys given with it. Not part of the instance file.
    """

    problem: str
    jobs: tuple[Job, ...] = field(repr=False)
    machines: tuple[Machine, ...] = field(repr=False)
    periods: tuple[Period, ...] = field(repr=False)
    time_unit: str = "step"
    start: datetime | None = None
    timezone: str | None = None
    currency: str | None = None
    billed_periods: tuple[Period, ...] = field(default=(), repr=False)
    notes: tuple[str, ...] = field(default=(), compare=False, repr=False)
    _: KW_ONLY
    site: Site | None = field(default=None, repr=False)
    fixed: tuple[FixedBatch, ...] = field(default=(), repr=False)
    now: int = field(default=0, repr=False)
    goal: str = field(default=GOALS[0], repr=False)
    extra: Mapping[str, Any] = field(default=EMPTY, repr=False)
    resources: tuple[Resource, ...] = field(default=(), repr=False)
    start_step: int = field(default=1, repr=False)
    warnings: tuple[str, ...] = field(default=(), compare=False, repr=False)
    overdue: tuple[str, ...] = field(default=(), compare=False, repr=False)
    handover: Handover = field(default=Handover(), compare=False, repr=False)
    sources: Mapping[str, str] = field(default=EMPTY, compare=False, repr=False)
    price_errors: PriceErrors | None = field(default=None, compare=False, repr=False)
    _origin: Mapping[str, str] = field(default=EMPTY, compare=False, repr=False)

    def __post_init__(self) -> None:
        for name in ("jobs", "machines", "periods", "billed_periods", "notes", "warnings"):
            store(self, **{name: tuple(getattr(self, name))})
        fixed = given.listed("the instance", "fixed", self.fixed, '[{"jobs": ["A"], "machine": "M", "start": 0}]')
        resources = given.listed("the instance", "resources", self.resources, '[{"id": "crew", "capacity": 2}]')
        store(
            self,
            resources=tuple(
                given.record("resources", f"entry {n}", one, Resource) for n, one in enumerate(resources, 1)
            ),
            notes=(*(warning for warning in self.warnings if warning not in self.notes), *self.notes),
            site=None if self.site is None else given.record("the instance", "site", self.site, Site),
            fixed=tuple(given.record("fixed", f"entry {n}", each, FixedBatch) for n, each in enumerate(fixed, 1)),
            now=given.whole("the instance", "now", self.now, 0),
            start_step=given.whole("the instance", "start_step", self.start_step, 1),
            extra=given.frozen_json("the instance", "extra", self.extra),
        )
        if self.goal not in GOALS:
            raise InputError(f"goal is {self.goal!r}. {suggest(self.goal, GOALS)}")
        self._check_counts()
        self._check_ids()
        self._check_time()
        self._check_names()
        self._check_order()
        self._check_site()
        self._check_resources()

    def _check_counts(self) -> None:
        for name, most in (("jobs", MAX_JOBS), ("machines", MAX_MACHINES), ("periods", MAX_PERIODS)):
            count = len(getattr(self, name))
            if not count:
                raise InputError(f"{name}: there are none. Give at least one.")
            if count > most:
                raise InputError(f"{name}: {count:,} are more than the limit of {most:,}. Split the work.")

    def _check_ids(self) -> None:
        for kind, records in (("job", self.jobs), ("machine", self.machines)):
            name, count = Counter(record.id for record in records).most_common(1)[0]
            if count > 1:
                raise InputError(f"{kind} {name}: this id is used {count} times. Give each {kind} its own.")

    def _check_time(self) -> None:
        if self.time_unit not in ("min", "step"):
            raise InputError(f"time_unit is {self.time_unit!r}. Give 'min' or 'step'.")
        if self.horizon > MAX_HORIZON:
            raise InputError(
                f"periods: the horizon of {self.horizon:,} units is over the limit of {MAX_HORIZON:,}. "
                "Plan a shorter span or use a coarser unit."
            )
        if self.billed_periods and sum(p.duration for p in self.billed_periods) != self.horizon:
            raise InputError("billed_periods must last as long as periods. Mend them or leave them out.")
        if self.start is not None and self.start.utcoffset() is None:
            raise InputError(f"start {self.start} has no offset. Write it like 2024-10-07T06:00:00+02:00.")
        if self.timezone is not None:
            try:
                named_zone(self.timezone)
            except (ZoneInfoNotFoundError, ValueError, OSError, TypeError):
                raise InputError(f"timezone {self.timezone!r} is unknown. Give a name like Europe/Berlin.") from None

    def _check_names(self) -> None:
        for job in self.jobs:
            if job.machines or job.after or job.durations is not EMPTY:
                self._known(f"job {job.id}", "machine", (*(job.machines or ()), *job.durations), self.machine_places)
                self._known(f"job {job.id}: after", "job", job.after, self.job_places)
        for number, batch in enumerate(self.fixed, 1):
            self._known(f"fixed, entry {number}", "machine", (batch.machine,), self.machine_places)
            self._known(f"fixed, entry {number}", "job", batch.jobs, self.job_places)
        for name, count in Counter(job for batch in self.fixed for job in batch.jobs).most_common(1):
            if count > 1:
                raise InputError(f"fixed: job {name} is in {count} batches. Keep it in one.")

    @staticmethod
    def _known(owner: str, kind: str, names: tuple[str, ...], places: Mapping[str, int]) -> None:
        for name in names:
            if name not in places:
                raise InputError(f"{owner}: there is no {kind} {name!r}. {suggest(name, places)}")

    def _check_order(self) -> None:
        try:
            graphlib.TopologicalSorter({job.id: job.after for job in self.jobs if job.after}).prepare()
        except graphlib.CycleError as error:
            circle = error.args[1][::-1]
            told = " after ".join(circle if len(circle) <= 8 else [*circle[:6], "...", circle[-1]])
            raise InputError(f"job {circle[0]}: after runs in a circle, {told}. Remove one of these links.") from None

    def _check_site(self) -> None:
        if self.site is None:
            return
        count, rest = divmod(self.horizon, self.site.interval)
        if rest:
            raise InputError(
                f"site: the horizon of {self.horizon} is no whole number of intervals of {self.site.interval}. "
                "Change the interval, or the last period's duration."
            )
        for name in ("base_load", "limit", "export_price"):
            values = getattr(self.site, name)
            if isinstance(values, tuple) and len(values) != count:
                raise InputError(
                    f"site: {name} has {len(values):,} values for {count:,} intervals. Give one each, or one number."
                )

    def _check_resources(self) -> None:
        places = {resource.id: place for place, resource in enumerate(self.resources)}
        if len(places) < len(self.resources):
            name, count = Counter(resource.id for resource in self.resources).most_common(1)[0]
            raise InputError(f"resource {name}: this id is used {count} times. Give each resource its own.")
        if len(places) > MAX_RESOURCES or len(places) * self.horizon > MAX_RESOURCE_TIME:
            raise InputError(
                f"resources: {len(places):,} over {self.horizon:,} time units are over the limit of {MAX_RESOURCES} "
                f"resources, or {MAX_RESOURCE_TIME:,} units in all. Name fewer, or plan a shorter span."
            )
        users = [(f"job {job.id}", job.uses) for job in self.jobs if job.uses]
        users += [(f"machine {m.id}", m.setting(own, "uses")) for m in self.machines for own in (None, *m.programmes)]
        for owner, taken in users:
            self._known(f"{owner}: uses", "resource", tuple(use.resource for use in taken), places)

    @cached_property
    def job_places(self) -> Mapping[str, int]:
        """For each job's id, its place in `jobs`."""
        return {job.id: place for place, job in enumerate(self.jobs)}

    @cached_property
    def machine_places(self) -> Mapping[str, int]:
        """For each machine's id, its place in `machines`."""
        return {machine.id: place for place, machine in enumerate(self.machines)}

    @cached_property
    def features(self) -> frozenset[Feature]:
        """The rules that it uses beyond those of format 1."""
        return frozenset(uses(self))

    @cached_property
    def horizon(self) -> int:
        return sum(period.duration for period in self.periods)

    @property
    def energy_per_unit(self) -> float:
        """The energy that one unit of power uses in one unit of time."""
        return 1 / 60 if self.time_unit == "min" else 1.0

    @cached_property
    def edges(self) -> Ints:
        """The start of each period, and the end of the last."""
        return frozen(np.cumsum([0, *(period.duration for period in self.periods)]), np.int64)

    @cached_property
    def prices(self) -> Floats:
        return frozen([period.price for period in self.periods], np.float64)

    @cached_property
    def durations(self) -> Ints:
        return frozen([job.duration for job in self.jobs], np.int64)

    @cached_property
    def sizes(self) -> Floats:
        return frozen([job.size for job in self.jobs], np.float64)

    @cached_property
    def releases(self) -> Ints:
        return frozen([job.release for job in self.jobs], np.int64)

    @cached_property
    def deadlines(self) -> Ints:
        """Each job's deadline; the horizon's end if that is sooner or the job has none."""
        end = self.horizon
        return frozen([end if job.deadline is None else min(job.deadline, end) for job in self.jobs], np.int64)

    @cached_property
    def families(self) -> Ints:
        """Each job's family as a number from 0. Jobs without one form a family of their own."""
        codes: dict[str | None, int] = {}
        return frozen([codes.setdefault(job.family, len(codes)) for job in self.jobs], np.int64)

    @cached_property
    def family_names(self) -> tuple[str | None, ...]:
        """The name of each number in `families`."""
        return tuple(dict.fromkeys(job.family for job in self.jobs))

    @property
    def has_clock(self) -> bool:
        """Whether times can be told as dates and hours."""
        return self.start is not None and self.time_unit == "min"

    def clock_time(self, time: float) -> datetime:
        """Return a time of the horizon on the plant's clock."""
        if self.start is None or not self.has_clock:
            raise InputError("This instance has no clock times. Give it a start and time_unit 'min'.")
        zone = named_zone(self.timezone) if self.timezone else self.start.tzinfo
        # Counted in UTC, so that a change of the clocks neither adds nor drops an hour.
        return (self.start.astimezone(UTC) + timedelta(minutes=float(time))).astimezone(zone)

    def to_dict(self) -> dict[str, Any]:
        """Return the content of an instance file."""
        optional = {
            "start": self.start.isoformat() if self.start else None,
            "timezone": self.timezone,
            "currency": self.currency,
            "goal": None if self.goal == GOALS[0] else self.goal,
            "now": self.now or None,
            "start_step": None if self.start_step == 1 else self.start_step,
        }
        parts = ("jobs", "machines", "periods", "billed_periods", "site", "resources", "fixed", "extra")
        return (
            {"format": FORMAT, "problem": self.problem, "time_unit": self.time_unit}
            | {name: value for name, value in optional.items() if value is not None}
            | {name: stated(part) for name in parts if (part := getattr(self, name))}
        )
