"""The kinds of plugin. Each is a record that a hook returns.

`options` is a dataclass whose fields become typed config keys. It may check them in `__post_init__` and raise
InputError. Registering must be cheap: import heavy libraries inside the callables.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING, Any

from tsched.model import Clock, Floats, InputError, Instance, Schedule, Score
from tsched.model.errors import suggest
from tsched.registry.declarations import Declaring, refuse_extra
from tsched.registry.layouts import PriceLayout as PriceLayout

if TYPE_CHECKING:
    from tsched.registry.discovery import Registry
    from tsched.registry.search import Search, Solver


@dataclass(frozen=True)
class NoOptions:
    """The options of a plugin that has none."""


class Capability(StrEnum):
    """What a method can do for a strategy."""

    LIMIT = "limit"  # Its solver answers `cheapest` and `fastest`.
    SCALAR = "scalar"  # Its solver also answers `scalarised`.
    FRONT = "front"  # It searches in its own order, and needs only to know which limits are wanted.


@dataclass(frozen=True, kw_only=True)
class Problem(Declaring):
    """A set of scheduling rules with two objectives: cost, and a whole number that is never negative.

    Attributes
    ----------
    objective
        The second objective's name.
    checker
        Given an instance, returns the function that scores a schedule or raises CheckError.
    limits
        The least and the most that the second objective can be. The least counts as a proof.
    accept
        Returns the instance as this problem solves it, or raises InputError for a field that it cannot honour.
    expedite
        Given the instance of a plant file, returns it with the jobs whose deadline has passed put first.
    obstacle
        Returns, in the planner's words, a quick proof that no schedule exists; None if it sees none.
    hindrance
        Where a run ends with no schedule and no obstacle: returns the likely cause, which need be no proof, or None.
    generate, options
        Draws the instance for `instance=random`.
    baseline
        Given the fastest schedule found, returns the one that savings are measured against; None if it has none.
    early_energy
        Given an instance, returns the function that prices a schedule's energy with each batch as early as it can be.
    strategy
        The default for `epsilon`.
    calendar
        How a plant file's shifts reach it: "shifts" as periods at mean prices, "windows" as the machines' closed
        windows, or "none" if it has no closed time.
    job_extra, machine_extra, instance_extra
        The keys that it takes in `extra` on each of these; or a dict of them with their types, such as `float`.
    method
        What `method=auto` stands for, if `auto` has no engine for it.
    versus
        The same rules with other second objectives. Each is named by `versus_name`, so a method that lists this
        problem alone is refused for them.
    solved_by
        An engine and formulations that are registered with it, as a problem that is derived from another has.
    """

    objective: str
    checker: Callable[[Instance], Callable[[Schedule], Score]]
    limits: Callable[[Instance], tuple[int, int]]
    accept: Callable[[Instance], Instance] = lambda instance: instance
    expedite: Callable[[Instance], Instance] = lambda instance: instance
    obstacle: Callable[[Instance], str | None] = lambda instance: None
    hindrance: Callable[[Instance], str | None] = lambda instance: None
    generate: Callable[[Any], Instance] | None = None
    options: type = NoOptions
    baseline: Callable[[Instance, Schedule], Schedule | None] | None = None
    early_energy: Callable[[Instance], Callable[[Schedule], float]] | None = None
    strategy: str = "exact"
    calendar: str = "windows"
    job_extra: Collection[str] = ()
    machine_extra: Collection[str] = ()
    instance_extra: Collection[str] = ()
    method: str = "milp"
    versus: Sequence["Problem"] = ()
    solved_by: Sequence["AutoEngine | Formulation"] = ()

    def versus_name(self, objective: str) -> str:
        return f"{self.name} versus={objective}"

    @property
    def by_objective(self) -> dict[str, "Problem"]:
        """This problem and its `versus`. A copy under another name has other rules, and so none of those."""
        own = [other for other in self.versus if other.name == self.versus_name(other.objective)]
        return {problem.objective: problem for problem in (self, *own)}

    def against(self, objective: str | None) -> "Problem":
        """Return the problem with a second objective; None stands for its own. Raises InputError."""
        known = self.by_objective
        if objective is not None and (not isinstance(objective, str) or objective not in known):
            raise InputError(f"problem={self.name} has no versus={objective}. {suggest(objective, known)}")
        return known[objective or self.objective]

    def admit(self, instance: Instance) -> Instance:
        """Refuse the features and extra data that are not declared, then `accept` the instance. Raises InputError."""
        for place in self.lacks(instance).values():
            raise InputError(f"{place}, which problem={self.name} cannot honour. Use problem=plant, or remove it.")
        refuse_extra(self.name, "the instance", instance.extra, self.instance_extra)
        for kind, records, known in (
            ("job", instance.jobs, self.job_extra),
            ("machine", instance.machines, self.machine_extra),
        ):
            for record in records:
                if record.extra:
                    refuse_extra(self.name, f"{kind} {record.id}", record.extra, known)
        return self.accept(instance)


@dataclass(frozen=True, kw_only=True)
class Example:
    """A named instance, for `instance=<name>`."""

    name: str
    summary: str
    make: Callable[[], Instance]


@dataclass(frozen=True, kw_only=True)
class Strategy:
    """A way to put questions to a solver so that its answers form a front.

    Attributes
    ----------
    sweep
        Called with the search, the solver and the options.
    limits
        For methods that search in their own order. Given the options and the second objective of the fastest and
        of the cheapest point, returns the limits wanted, or None for all. Without it such methods are refused.
    ends
        Whether the fastest and the cheapest point are wanted beside those limits.
    """

    name: str
    summary: str
    sweep: Callable[["Search", "Solver", Any], None]
    needs: Capability = Capability.LIMIT
    limits: Callable[[Any, int, int], Sequence[int] | None] | None = None
    ends: bool = True
    options: type = NoOptions


@dataclass(frozen=True, kw_only=True)
class Method(Declaring):
    """A whole way to find a front.

    Attributes
    ----------
    problems
        The names of the problems that it solves; None for any.
    run
        Called with the search and the options. It offers schedules and proofs to the search, or hands a solver
        to `search.sweep`.
    formulated
        It solves the model that `formulation` names, and so only the problems that have one.
    warm_up
        Imports and compiles what `run` needs, before the clock starts.
    warms_up_itself
        `run` does that when it needs to, under `search.clock.paused()`, so that a first plan need not wait for it.
    """

    problems: Collection[str] | None
    run: Callable[["Search", Any], None]
    serves: Collection[Capability] = (Capability.FRONT,)
    options: type = NoOptions
    formulated: bool = False
    warm_up: Callable[[Instance], None] = lambda instance: None
    warms_up_itself: bool = False

    def fitted(self, registry: "Registry", problem: str) -> "Method":
        """Return the method as it is for a problem. `auto` and `milp` then declare what its engine or models do."""
        return self

    def can_serve(self, strategy: Strategy) -> bool:
        return strategy.needs in self.serves or (Capability.FRONT in self.serves and strategy.limits is not None)


@dataclass(frozen=True, kw_only=True)
class AutoEngine(Declaring):
    """What `method=auto` runs for the problem whose name it has.

    Attributes
    ----------
    run
        Hands the problem's searches and bounds to `auto.loop.close_gaps`. It compiles under `search.clock.paused()`.
    warm_up
        As for a method.
    """

    run: Callable[["Search"], None]
    warm_up: Callable[[Instance], None]


@dataclass(frozen=True, kw_only=True)
class Heuristic(Declaring):
    """A solver for one limit at a time. It runs under the strategies as `method=<name>`.

    Attributes
    ----------
    build
        Called once a run, with the search and the options; returns the solver.
    """

    problems: Collection[str] | None
    build: Callable[["Search", Any], "Solver"]
    serves: Collection[Capability] = (Capability.LIMIT,)
    options: type = NoOptions

    def as_method(self) -> Method:
        return Method(
            name=self.name,
            summary=self.summary,
            problems=self.problems,
            run=lambda search, options: search.sweep(self.build(search, options)),
            serves=self.serves,
            options=self.options,
            features=self.features,
        )


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """A method made of other plugins: a heuristic or method, values for its options, and a default strategy."""

    name: str
    solver: str
    summary: str = ""
    strategy: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Milp:
    """A model in cvxpy. It must admit every schedule, for its bounds count as proofs.

    Attributes
    ----------
    cost
        The cost, as an affine expression.
    second
        An affine expression of any shape. Its largest entry is the second objective.
    constraints
        Linear constraints. Leave out the limit on the second objective: the strategy sets it.
    decode
        Returns the schedule that the variables' `value`s describe. Those of integer variables are rounded.
    highs_options
        Options of HiGHS that suit this model.
    decisions
        The binary variables that `decode` reads. They let a schedule that a variant's own check rejects be cut off.
    """

    cost: Any
    second: Any
    constraints: Sequence[Any]
    decode: Callable[[], Schedule]
    highs_options: Mapping[str, Any] = field(default_factory=dict)
    decisions: Sequence[Any] = ()


@dataclass(frozen=True, kw_only=True)
class Formulation(Declaring):
    """A MILP of one problem, for `method=milp`. Formulations of different problems may share a name.

    Attributes
    ----------
    build
        Returns the model of an instance.
    size
        The number of coefficients that `build` would make, roughly, so that a hopeless model is refused at once.
    """

    problem: str
    build: Callable[[Instance], Milp]
    size: Callable[[Instance], int] = lambda instance: 0


@dataclass(frozen=True, kw_only=True)
class Batching:
    """The first stage of a two-stage method: `form` returns the jobs of each batch, as places in the job list."""

    name: str
    summary: str
    form: Callable[[Instance, Clock], Sequence[Sequence[int]]]


@dataclass(frozen=True)
class MetricInput:
    """What a metric measures. A front is an array of (cost, second objective) rows, ascending in the second."""

    front: Floats
    selected: int | None
    reference: Floats | None
    reference_point: tuple[float, float] | None


class UndefinedMetric(Exception):
    """Raised by a metric, with the reason, where it has no value."""


@dataclass(frozen=True, kw_only=True)
class Metric:
    """A measure of a front's quality."""

    name: str
    summary: str
    measure: Callable[[MetricInput], float]
    needs_reference: bool = False
