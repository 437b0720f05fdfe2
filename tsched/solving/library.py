"""The functions that programs call."""

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from tsched.metrics.choice import Selection, choose
from tsched.metrics.reference import reference_rows
from tsched.metrics.scoring import metric_faults, score
from tsched.model import InputError, Instance, Point, Result, TschedError
from tsched.plant.week.plans import GivenPlan
from tsched.registry import Recipe, Registry, default_registry
from tsched.registry.declarations import as_names
from tsched.registry.options import build_options
from tsched.solving.run import Run
from tsched.solving.setup import prepare
from tsched.solving.watching import reporting

FilePath = str | os.PathLike[str]


def load(
    path: FilePath,
    *,
    problem: str | None = None,
    jobs: FilePath | None = None,
    prices: FilePath | None = None,
    start: str | None = None,
    end: str | None = None,
    registry: Registry | None = None,
) -> Instance:
    """Read an instance file (.json) or a plant file (.yaml, .yml).

    `problem` replaces the file's own; `jobs`, `prices`, `start` and `end` replace those of a plant file.
    Raises InputError, which names the place, the cause and the remedy.
    """
    from tsched.readers.files import read_input

    registry = registry or default_registry()
    instance = read_input(path, registry, problem=problem, jobs=jobs, prices=prices, start=start, end=end)
    return registry.problems.pick(instance.problem).admit(instance)


def generate(problem: str, *, registry: Registry | None = None, **options: Any) -> Instance:
    """Draw a seeded random instance. The options are those of `instance=random`, such as `seed` and `batches`."""
    plugin = (registry or default_registry()).problems.pick(problem)
    if plugin.generate is None:
        raise InputError(f"problem={problem} has no generator. Give an instance with input=.")
    return plugin.generate(build_options(plugin.options, options, "instance"))


def example(name: str, *, registry: Registry | None = None) -> Instance:
    """Return a bundled instance, such as "glass_ceramics"."""
    return (registry or default_registry()).examples.pick(name).make()


def solve(
    instance: Instance,
    method: str | Recipe = "auto",
    time_limit: float | None = 60,
    *,
    problem: str | None = None,
    seed: int = 0,
    epsilon: str | None = None,
    formulation: str | None = None,
    method_options: Mapping[str, Any] | None = None,
    epsilon_options: Mapping[str, Any] | None = None,
    select: Mapping[str, Any] | None = None,
    metrics: Sequence[str] | str | None = None,
    reference: Result | Sequence[Point] | ArrayLike | None = None,
    goal: str | None = None,
    compare: GivenPlan | None = None,
    earlier: Result | None = None,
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
    earlier
        A result to start from. Nothing moves for no gain, and `changes` tells what did.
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
    if selection:
        selection.latest_end(instance)
    metrics = None if metrics is None else as_names(metrics)
    for name in metrics or ():
        registry.metrics.pick(name)
    setup = prepare(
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
        earlier=earlier,
        compare=compare,
    )
    rows = None if reference is None else reference_rows(reference, setup.problem.objective)
    if isinstance(reference, Result) and reference.instance != setup.instance:
        warnings.warn("The reference solved another instance, so the metrics against it may mean little.", stacklevel=2)
    run = Run(setup, stop=stop)
    with reporting(lambda: _report(run, progress)) if progress else nullcontext():
        found = run.execute()
    result = score(choose(found, selection), registry, metrics, rows)
    for fault in metric_faults(result, registry).values():
        warnings.warn(fault, stacklevel=2)
    return result


def _report(run: Run, progress: Callable[[Result], object]) -> None:
    found = run.snapshot()
    # A demand that the front does not meet yet leaves it without a choice.
    with suppress(TschedError):
        found = choose(found, run.setup.selection)
    progress(found)
