"""Jobs, machines and periods. Times are whole units from the horizon's start."""

import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import Any

from tsched.model import fields as given
from tsched.model import resources
from tsched.model.errors import InputError, suggest
from tsched.model.fields import EMPTY, MAX_MAGNITUDE, FrozenMap, Value, Windows, number, store, text, whole
from tsched.model.resources import Use

Phases = tuple[tuple[int, float], ...]
_STAFFED_MOMENTS = ("start", "end")


@dataclass(frozen=True, slots=True)
class Job:
    """One piece of work.

    Attributes
    ----------
    durations
        For a machine's id, what replaces `duration` there.
    ranges
        For a name such as "temperature", its lowest and highest value. One value must suit every job of a batch.
    max_wait
        The most time from the end of each job in `after` to its own start.
    pickup
        It is not unloaded before this.
    skip_cost
        If it has one, it may be left out at that cost.
    uses
        What it takes of the resources, beside what its batch does.
    sizes
        What it takes up beside its `size`, by the name of each measure.
    machines
        The ids of the machines that may run it; None for any.
    max_duration
        The longest duration that a job in its batch may have.
    after, min_wait
        The ids of the jobs that must be unloaded before it is loaded, and by how much at least.
    due, late_fee, late_cost
        A soft date. Done after it, the job pays the fee once and the cost for each time unit.
    extra
        Data for a plugin's problem.
    details
        The job table's other columns, for the run lists. No part of the instance file.
    after_unlisted
        The jobs or orders that it comes after, and that are not in the instance. No part of the instance file.
    """

    id: str
    duration: int
    size: float = 1
    family: str | None = None
    release: int = 0
    deadline: int | None = None
    machines: tuple[str, ...] | None = None
    max_duration: int | None = None
    after: tuple[str, ...] = ()
    due: int | None = None
    late_fee: float = 0
    late_cost: float = 0
    extra: Mapping[str, Any] = EMPTY
    details: Mapping[str, str] = field(default=EMPTY, compare=False, repr=False)
    min_wait: int = 0
    sizes: Mapping[str, float] = EMPTY
    durations: Mapping[str, int] = EMPTY
    ranges: Mapping[str, tuple[float, float]] = EMPTY
    max_wait: int | None = None
    pickup: int = 0
    uses: tuple[Use, ...] = ()
    skip_cost: float | None = None
    after_unlisted: tuple[str, ...] = field(default=(), compare=False, repr=False)

    def __post_init__(self) -> None:
        owner = f"job {self.id}"
        store(
            self,
            id=text("a job", "id", self.id),
            duration=whole(owner, "duration", self.duration, 1),
            size=number(owner, "size", self.size, 0, above=True),
            family=_family(owner, "family", self.family),
            release=whole(owner, "release", self.release, 0),
            deadline=None if self.deadline is None else whole(owner, "deadline", self.deadline),
        )
        # A list may have a million jobs, and most use none of the rest.
        usual = self.machines is None and type(self.after) is tuple and not self.after
        if not usual or (self.max_duration, self.due) != (None, None):
            longest = self.max_duration
            store(
                self,
                machines=None if self.machines is None else given.names(owner, "machines", self.machines),
                max_duration=None if longest is None else whole(owner, "max_duration", longest, 1),
                after=given.names(owner, "after", self.after),
                due=None if self.due is None else whole(owner, "due", self.due),
            )
        if (self.late_fee, self.late_cost) != (0, 0):
            store(self, **{name: number(owner, name, getattr(self, name), 0) for name in ("late_fee", "late_cost")})
        if (self.min_wait, self.max_wait, self.pickup) != (0, None, 0):
            store(
                self,
                min_wait=whole(owner, "min_wait", self.min_wait, 0),
                max_wait=None if self.max_wait is None else whole(owner, "max_wait", self.max_wait, 0),
                pickup=whole(owner, "pickup", self.pickup, 0),
            )
        if self.sizes is not EMPTY or self.durations is not EMPTY or self.ranges is not EMPTY or self.uses != ():
            store(
                self,
                sizes=_keyed(owner, "sizes", self.sizes, _amount, '{"ports": 4}'),
                durations=_keyed(owner, "durations", self.durations, partial(whole, least=1), '{"Kiln 2": 150}'),
                ranges=_keyed(owner, "ranges", self.ranges, _range, '{"temperature": [540, 570]}'),
                uses=resources.uses(owner, self.uses),
            )
        if self.skip_cost is not None:
            store(self, skip_cost=number(owner, "skip_cost", self.skip_cost))
        if self.extra is not EMPTY:
            store(self, extra=given.frozen_json(owner, "extra", self.extra))
        if not isinstance(self.details, FrozenMap):
            store(self, details=given.frozen_json(owner, "details", self.details))

    def duration_on(self, machine: str) -> int:
        return self.durations.get(machine, self.duration)


@dataclass(frozen=True, slots=True)
class Programme:
    """How a machine runs one family. What is None is the machine's own."""

    heating: Phases | None = None
    power: float | None = None
    cooling: Phases | None = None
    energy_per_size: float | None = None
    waiting_power: float | None = None
    uses: tuple[Use, ...] | None = None

    def __post_init__(self) -> None:
        store(
            self,
            heating=None if self.heating is None else _phases("a programme", "heating", self.heating),
            power=None if self.power is None else number("a programme", "power", self.power, 0),
            cooling=None if self.cooling is None else _phases("a programme", "cooling", self.cooling),
            uses=None if self.uses is None else resources.uses("a programme", self.uses),
        )
        for name in ("energy_per_size", "waiting_power"):
            if (value := getattr(self, name)) is not None:
                store(self, **{name: _amount("a programme", name, value)})


@dataclass(frozen=True, slots=True)
class Changeover:
    """The set-up between two families on a machine. None stands for no family."""

    from_family: str | None = field(metadata={"key": "from"})
    to_family: str | None = field(metadata={"key": "to"})
    duration: int = 0
    cost: float = 0

    def __post_init__(self) -> None:
        store(
            self,
            from_family=_family("a set-up", "from", self.from_family),
            to_family=_family("a set-up", "to", self.to_family),
            duration=whole("a set-up", "duration", self.duration, 0),
            cost=number("a set-up", "cost", self.cost, 0),
        )


@dataclass(frozen=True, slots=True)
class Machine:
    """A furnace, kiln or oven.

    Attributes
    ----------
    capacities
        Its room in further measures of the jobs' `sizes`. A measure that it lacks has no limit.
    closed
        Windows [from, to) in which it cannot run.
    heating, cooling
        The (duration, power) phases before and after the hold at `power`.
    energy_per_size
        What each unit of a batch's size draws, evenly over the heating or, with none, the hold.
    waiting_power
        What it draws from a batch's end until its unloading begins.
    uses
        What each batch takes of the resources.
    programmes
        For a family, what replaces any of those six.
    loading, unloading
        The staffed time that it takes to put a batch in, and to take it out.
    warm_up
        The time before a start over which `turn_on_energy` is drawn.
    unstaffed, staff_at
        Windows strictly inside which nobody is there, and which of "start" and "end" need somebody.
    setups, set_for
        The set-ups between families, and the family that it is set for at first.
    hot, cold
        It is as if a batch had ended at time 0; and it is off at the instance's `now`.
    extra
        Data for a plugin's problem.
    """

    id: str
    capacity: float
    power: float
    speed: float = 1
    idle_power: float = 0
    turn_on_energy: float = 0
    closed: Windows = ()
    heating: Phases = ()
    cooling: Phases = ()
    programmes: Mapping[str, Programme] = EMPTY
    warm_up: int = 0
    unstaffed: Windows = ()
    staff_at: tuple[str, ...] = ()
    setups: tuple[Changeover, ...] = ()
    set_for: str | None = None
    cold: bool = False
    extra: Mapping[str, Any] = EMPTY
    capacities: Mapping[str, float] = EMPTY
    energy_per_size: float = 0
    waiting_power: float = 0
    loading: int = 0
    unloading: int = 0
    uses: tuple[Use, ...] = ()
    hot: bool = False

    def __post_init__(self) -> None:
        owner = f"machine {self.id}"
        store(
            self,
            id=text("a machine", "id", self.id),
            capacity=number(owner, "capacity", self.capacity, 0, above=True),
            capacities=_keyed(owner, "capacities", self.capacities, _amount, '{"ports": 12}'),
            energy_per_size=_amount(owner, "energy_per_size", self.energy_per_size),
            waiting_power=_amount(owner, "waiting_power", self.waiting_power),
            loading=whole(owner, "loading", self.loading, 0),
            unloading=whole(owner, "unloading", self.unloading, 0),
            uses=resources.uses(owner, self.uses),
            power=number(owner, "power", self.power, 0),
            speed=number(owner, "speed", self.speed, 0, above=True),
            idle_power=number(owner, "idle_power", self.idle_power, 0),
            turn_on_energy=number(owner, "turn_on_energy", self.turn_on_energy, 0),
            closed=given.windows(owner, "closed", self.closed),
            heating=_phases(owner, "heating", self.heating),
            cooling=_phases(owner, "cooling", self.cooling),
            programmes=self._programmes(owner),
            warm_up=whole(owner, "warm_up", self.warm_up, 0),
            unstaffed=self._unstaffed(owner),
            staff_at=self._staff_at(owner),
            setups=self._setups(owner),
            set_for=_family(owner, "set_for", self.set_for),
            hot=given.flag(owner, "hot", self.hot),
            cold=given.flag(owner, "cold", self.cold),
            extra=given.frozen_json(owner, "extra", self.extra),
        )

    def _programmes(self, owner: str) -> FrozenMap[Programme]:
        if not isinstance(self.programmes, Mapping):
            raise InputError(f'{owner}: programmes must be keyed by family, such as {{"temper": {{"power": 26}}}}.')
        return FrozenMap(
            {
                text(owner, "a programme's family", family): given.record(owner, f"programme {family}", each, Programme)
                for family, each in self.programmes.items()
            }
        )

    def _unstaffed(self, owner: str) -> Windows:
        windows = given.windows(owner, "unstaffed", self.unstaffed)
        for one, other in itertools.pairwise(windows):
            if other[0] < one[1]:
                raise InputError(f"{owner}: the unstaffed windows {list(one)} and {list(other)} overlap. Join them.")
        return windows

    def _staff_at(self, owner: str) -> tuple[str, ...]:
        moments = given.listed(owner, "staff_at", self.staff_at, '["start"]')
        for moment in moments:
            if moment not in _STAFFED_MOMENTS:
                raise InputError(f"{owner}: staff_at has {moment!r}. {suggest(moment, _STAFFED_MOMENTS)}")
        return tuple(moment for moment in _STAFFED_MOMENTS if moment in moments)

    def _setups(self, owner: str) -> tuple[Changeover, ...]:
        entries = given.listed(owner, "setups", self.setups, '[{"from": "A", "to": "B", "duration": 60}]')
        setups: dict[tuple[str | None, str | None], Changeover] = {}
        for entry in entries:
            setup = given.record(owner, "a set-up", entry, Changeover)
            if setups.setdefault((setup.from_family, setup.to_family), setup) != setup:
                raise InputError(
                    f"{owner}: there are two set-ups from {setup.from_family} to {setup.to_family}. Keep one."
                )
        return tuple(setups.values())

    @property
    def exact_speed(self) -> Fraction:
        """The speed as the decimal that was typed: 33 / 1.1 is 30, not a hair more or less."""
        return Fraction(str(self.speed))

    def whole_length(self, duration: int) -> int:
        """Return the time for which this machine holds a job of a duration, rounded up."""
        return math.ceil(int(duration) / self.exact_speed)

    def setting(self, family: str | None, name: str) -> Any:
        """Return the field of a `Programme` with which it runs a family: the family's own, or else the machine's."""
        own = None if family is None else getattr(self.programmes.get(family), name, None)
        return getattr(self, name) if own is None else own

    def programme(self, family: str | None) -> tuple[Phases, float, Phases]:
        """Return the heating, the holding power and the cooling with which it runs a family."""
        return self.setting(family, "heating"), self.setting(family, "power"), self.setting(family, "cooling")


@dataclass(frozen=True, slots=True)
class Period:
    """A stretch of time at one price. A closed period closes every machine. A `forecast` price is not yet published.

    `carbon` is the kg that a unit of energy emits.
    """

    duration: int
    price: float
    closed: bool = False
    forecast: bool = False
    carbon: float | None = None

    def __post_init__(self) -> None:
        if self.carbon is not None:
            store(self, carbon=number("a period", "carbon", self.carbon, 0))
        given.flag("a period", "closed", self.closed)
        given.flag("a period", "forecast", self.forecast)
        # Years of prices make many periods, nearly all of them plain.
        plain = type(self.duration) is int and type(self.price) is float
        if plain and 1 <= self.duration <= MAX_MAGNITUDE and abs(self.price) <= MAX_MAGNITUDE:
            return
        store(
            self,
            duration=whole("a period", "duration", self.duration, 1),
            price=number("a period", "price", self.price),
        )


@dataclass(frozen=True, slots=True)
class FixedBatch:
    """A batch that must have exactly these jobs, this machine and this start.

    In a plan it also tells its `load` and `unload`, where those were chosen. They are no part of the instance file.
    """

    jobs: tuple[str, ...]
    machine: str
    start: int
    load: int | None = field(default=None, compare=False, repr=False)
    unload: int | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        store(
            self,
            jobs=given.names("a fixed batch", "jobs", self.jobs),
            machine=text("a fixed batch", "machine", self.machine),
            start=whole("a fixed batch", "start", self.start, 0),
        )
        if not self.jobs:
            raise InputError("a fixed batch: jobs is empty. Name its jobs, or leave it out.")


def _family(owner: str, name: str, value: Any) -> str | None:
    return None if value is None else text(owner, name, value)


def _keyed(owner: str, name: str, value: Any, read: Callable[[str, str, Any], Value], example: str) -> FrozenMap[Value]:
    if not isinstance(value, Mapping):
        raise InputError(f"{owner}: {name} must hold names with values, such as {example}.")
    return FrozenMap({text(owner, name, key): read(owner, f"{key} in {name}", each) for key, each in value.items()})


def _amount(owner: str, name: str, value: Any) -> float:
    return number(owner, name, value, 0)


def _range(owner: str, name: str, value: Any) -> tuple[float, float]:
    ends = [number(owner, name, each) for each in given.listed(owner, name, value, "[540, 570]")]
    if len(ends) != 2 or ends[0] > ends[1]:
        raise InputError(f"{owner}: {name} is {ends}. Give the lowest and then the highest value, such as [540, 570].")
    return ends[0], ends[1]


def _phases(owner: str, name: str, value: Any) -> Phases:
    return tuple(
        (whole(owner, f"a duration in {name}", duration, 0), number(owner, f"a power in {name}", power, 0))
        for duration, power in given.pairs(owner, name, value, "[duration, power]", "[[45, 90]]")
    )
