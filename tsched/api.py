"""The public functions that join the rooms: any problem's solve, inside a plant's week where plans are given."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from tsched.metrics.choice import Selection, choose
from tsched.metrics.reference import reference_rows
from tsched.metrics.scoring import metric_faults, score
from tsched.model import Clock, InputError, Instance, Point, TschedError
from tsched.model import Result as ResultRecord
from tsched.plant.week.carrying import Span
from tsched.plant.week.given import GivenPlans
from tsched.plant.week.plans import GivenPlan, Time, checked_point
from tsched.plant.week.replanning import carry_over
from tsched.plant.week.run import WeekRun, with_choice
from tsched.plant.week.staying import Reused
from tsched.registry import Recipe, Registry, Search, default_registry
from tsched.registry.declarations import as_names
from tsched.registry.options import build_options
from tsched.reports.result import Result
from tsched.solving.config import prepare
from tsched.solving.library import FilePath
from tsched.solving.runs import open_run
from tsched.solving.watching import reporting


def solve(
    instance: Instance,
    method: str | Recipe = "auto",
    time_limit: float | None = 60,
    *,
    problem: str | None = None,
    versus: str | None = None,
    seed: int = 0,
    epsilon: str | None = None,
    formulation: str | None = None,
    method_options: Mapping[str, Any] | None = None,
    epsilon_options: Mapping[str, Any] | None = None,
    select: Mapping[str, Any] | None = None,
    metrics: Sequence[str] | str | None = None,
    reference: ResultRecord | Sequence[Point] | ArrayLike | None = None,
    goal: str | None = None,
    compare: GivenPlan | None = None,
    earlier: ResultRecord | None = None,
    move_cost: float | None = None,
    progress: Callable[[Result], object] | None = None,
    stop: Callable[[], bool] | None = None,
    registry: Registry | None = None,
) -> Result:
    """Find the trade-off between cost and the problem's second objective. Writes no file.

    Parameters
    ----------
    time_limit
        Seconds for the whole solve; None for no limit.
    problem
        Replaces the instance's own.
    versus
        Another second objective. For `plant`: "peak", "carbon" or "lateness".
    method_options, epsilon_options, select
        The keys under `method.`, `epsilon.` and `select.`, such as `{"steps": 20}`.
    metrics
        The metrics to measure; by default all that apply.
    reference
        What to score against: a result, its points, what `exact_front` returns, or (cost, second objective) rows.
    goal
        "cheapest" or "compromise": replaces the instance's own. `select` wins over either.
    compare
        The shop's own plan, as `read_plan` takes it. It becomes the baseline, and the search starts from it.
    earlier, move_cost
        A result to start from, and what moving one of its jobs must save: by default a twentieth of a job's mean
        cost. That steers the choice, and is no part of any cost or bound. `changes` tells what moved.
    progress
        Called from a second thread, about twice a second, with what is found so far.
    stop
        Asked often. Once it says True, the solve ends as after Ctrl-C.

    Returns
    -------
    Result
        Its front is empty, and `reason` says why, if no schedule exists or none was found. After Ctrl-C it holds
        what was found, with `stopped` set to "interrupted".
    """
    if not isinstance(instance, Instance):
        raise InputError(f"solve takes an Instance, not a {type(instance).__name__}. Read a file with tsched.load.")
    registry = registry or default_registry()
    selection = build_options(Selection, select, "select") if select else None
    instance = with_choice(instance, goal, selection)
    metrics = None if metrics is None else as_names(metrics)
    for name in metrics or ():
        registry.metrics.pick(name)
    config = prepare(
        replace(instance, problem=problem) if problem else instance,
        registry,
        method,
        time_limit=time_limit,
        seed=seed,
        epsilon=epsilon,
        formulation=formulation,
        method_options=method_options,
        epsilon_options=epsilon_options,
        goal=goal,
        selection=selection,
        versus=versus,
    )
    given = GivenPlans(config.instance, earlier, compare, move_cost)
    rows = None if reference is None else reference_rows(reference, config.problem.objective)
    if isinstance(reference, ResultRecord) and reference.instance != config.instance:
        warnings.warn("The reference solved another instance, so the metrics against it may mean little.", stacklevel=2)
    run = WeekRun(config, given, stop)
    with reporting(lambda: _report(run, progress)) if progress else nullcontext():
        found = run.execute()
    result = score(choose(found, selection), registry, metrics, rows)
    for fault in metric_faults(result, registry).values():
        warnings.warn(fault, stacklevel=2)
    return result


def _report(run: WeekRun, progress: Callable[[Result], object]) -> None:
    found = run.snapshot()
    # A demand that the front does not meet yet leaves it without a choice.
    with suppress(TschedError):
        found = choose(found, run.config.selection)
    progress(found)


def replan(
    earlier: ResultRecord | FilePath,
    input: Instance | FilePath | None = None,
    *,
    now: Time | None = None,
    start: Time | None = None,
    jobs: FilePath | None = None,
    prices: FilePath | None = None,
    end: str | None = None,
    plant: Mapping[str, Any] | None = None,
    redo: Sequence[str] | str = (),
    freeze: Span | None = None,
    quantities: str | None = None,
    reused: Reused = None,
    unlisted: str | None = None,
    pin: GivenPlan = (),
    registry: Registry | None = None,
    **options: Any,
) -> Result:
    """Solve what `carry_over` returns, starting from the earlier plan. `options` are those of `solve`."""
    result = earlier if isinstance(earlier, ResultRecord) else open_run(earlier, registry=registry)
    files: dict[str, Any] = {"jobs": jobs, "prices": prices, "end": end, "plant": plant, "registry": registry}
    answers: dict[str, Any] = {"quantities": quantities, "reused": reused, "unlisted": unlisted}
    today = carry_over(result, input, now=now, start=start, redo=redo, freeze=freeze, pin=pin, **files, **answers)
    return solve(today, earlier=result, registry=registry, **options)


def evaluate(instance: Instance, rows: GivenPlan, *, registry: Registry | None = None) -> Point:
    """Check a plan against every rule of the instance's problem, and return its point: `cost`, `second` and the rest.

    Parameters
    ----------
    rows
        Dicts or a data frame, a row a job: `job`, `machine`, and `start` or `start_time`. Jobs with one machine and
        start are one batch. An `end` is checked if it is given, and so are `load` and `unload` where a batch may
        choose them. An optional job needs no row. Other columns are not read. A table's path or a plan's
        batches are taken as `read_plan` takes them.

    Raises
    ------
    CheckError
        The plan breaks a rule.
    InputError
        The rows cannot be read.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"evaluate takes an Instance, not a {type(instance).__name__}. A Result has its .instance.")
    registry = registry or default_registry()
    problem = registry.problems.pick(instance.problem)
    instance = problem.admit(instance)
    search = Search(instance, problem, registry.strategies.pick(problem.strategy), None, registry, Clock(None))
    return checked_point(search, rows)
