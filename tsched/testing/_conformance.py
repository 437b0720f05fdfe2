"""The test that every method must pass."""

import _thread
import contextlib
import itertools
import math
import signal
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from tsched.model import CheckError, Feature, Instance, Ledger, Point, Result
from tsched.registry import Recipe, Registry, default_registry
from tsched.registry.declarations import in_words
from tsched.solving.config import RunConfig, prepare
from tsched.solving.run import Run
from tsched.testing._brute import exact_front
from tsched.testing._tiny import PROBLEMS, TARIFFS, hard_instance, mixed_features, tiny_instance, tiny_shop

_AMPLE_SECONDS = 60
_SHORT_SECONDS = 0.5
# After how many looks at its clock a run is cut.
_CUTS = (3, 12, 40)
_MIXES = 6

_Front = Sequence[tuple[int, float]]


class ConformanceError(AssertionError):
    """A method broke a promise. The message says which, and on what instance."""


def check_method(
    method: str | Recipe,
    problem: str,
    *,
    instances: Sequence[Instance] | None = None,
    exact: Callable[[Instance], _Front] | None = None,
    epsilon: str | None = None,
    formulation: str | None = None,
    method_options: Mapping[str, Any] | None = None,
    epsilon_options: Mapping[str, Any] | None = None,
    registry: Registry | None = None,
    grace: float = 5.0,
) -> None:
    """Check that a method's schedules are feasible, its bounds true, its runs repeatable and its time limits kept.

    The parameters not listed here are those of `tsched.solve`. Raises ConformanceError.

    Parameters
    ----------
    instances
        Small instances, which a problem of your own needs. By default, one for each awkward kind of tariff, and
        for `plant` more with the features that the method declares: each alone, all, and mixes.
    exact
        Returns an instance's front as (second objective, cost) pairs. For built-in problems it is brute force;
        without it, bounds are held only against the schedules that the method itself finds.
    grace
        The seconds by which a run may pass its time limit, so that a busy machine does not fail the test.
    """
    built_in = problem in PROBLEMS
    exact = exact or (exact_front if built_in else None)

    def config_of(instance: Instance, seed: int, seconds: float) -> RunConfig:
        return prepare(
            replace(instance, problem=problem),
            registry or default_registry(),
            method,
            time_limit=seconds,
            seed=seed,
            epsilon=epsilon,
            formulation=formulation,
            method_options=method_options,
            epsilon_options=epsilon_options,
        )

    if instances is None and built_in:
        instances = [tiny_instance(problem, seed) for seed in range(len(TARIFFS))]
        instances += _shops(config_of(instances[0], 0, _AMPLE_SECONDS))
    if not instances:
        raise ValueError(f"There are no instances of problem={problem} to test on. Pass some as `instances`.")
    with _naming(method, problem, "a run with a short time limit"):
        _check_time_limit(config_of(hard_instance(problem) if built_in else instances[-1], 0, _SHORT_SECONDS), grace)
    results = []
    for place, instance in enumerate(instances):
        used = f", with {in_words(instance.features)}" if instance.features else ""
        with _naming(method, problem, f"instance {place}, seed {place}{used}"):
            results.append(_check_instance(config_of(instance, place, _AMPLE_SECONDS), exact))
    with _naming(method, problem, "all instances"):
        if not any(result.front for result in results):
            raise ConformanceError("it found no schedule at all.")
        if all(result.stopped != "done" for result in results if result.front):
            raise ConformanceError("no run ended by itself, so none can be repeated. Give options that make it stop.")


def _shops(config: RunConfig) -> list[Instance]:
    """Draw plants with the features that the problem, the method and its formulation all declare."""
    plugins = [plugin for plugin in (config.problem, config.method, config.formulation) if plugin]
    declared = {feature for feature in Feature if all(feature in plugin.features for plugin in plugins)}
    seeds = range(len(declared) + _MIXES if declared else 0)
    shops = [tiny_shop(seed, mixed_features(seed, declared)) for seed in seeds]
    return [shop for shop in shops if shop.features <= declared]


@contextlib.contextmanager
def _naming(method: str | Recipe, problem: str, where: str) -> Iterator[None]:
    """Say in every fault where it arose."""
    name = method if isinstance(method, str) else method.name
    try:
        yield
    except CheckError as error:
        raise ConformanceError(f"method={name}, problem={problem}, {where}: an infeasible schedule. {error}") from error
    except ConformanceError as error:
        raise ConformanceError(f"method={name}, problem={problem}, {where}: {error}") from None


def _check_instance(config: RunConfig, exact: Callable[[Instance], _Front] | None) -> Result:
    # This clock moves a thousand seconds whenever it is read, so the cut falls in the same place on any machine.
    cut = replace(config, time_limit=1000 * _CUTS[config.seed % len(_CUTS)])
    runs = [Run(config), Run(config), Run(cut, now=itertools.count(0, 1000).__next__)]
    first, again, _ = results = [_execute(run) for run in runs]
    found = [point for result in results for point in result.front]
    known = [(point.second, point.cost) for point in found]
    if exact:
        front = exact(config.instance)
        _check_not_too_good(found, front)
        known += front
    for run in runs:
        assert run.search
        _check_bounds(run.search.ledger, known)
    if first.stopped == again.stopped == "done" and _plans(first) != _plans(again):
        raise ConformanceError("two runs with one seed differ. Draw all random numbers from search.rng.")
    return first


def _execute(run: Run) -> Result:
    result = run.execute()
    if result.stopped == "interrupted":
        raise KeyboardInterrupt
    return result


def _slack(front: _Front) -> float:
    return 1e-6 * max((abs(cost) for _, cost in front), default=0) + 1e-15


def _check_not_too_good(found: Sequence[Point], front: _Front) -> None:
    for point in found:
        least = min((cost for second, cost in front if second <= point.second), default=math.inf)
        if point.cost < least - _slack(front) and not point.schedule.free_batching:
            raise ConformanceError(f"{point} beats the exact front, so the checker or that front is wrong.")


def _check_bounds(ledger: Ledger, known: _Front) -> None:
    """Hold every bound that was recorded, reported or not, against schedules that exist."""
    for second, cost in known:
        bound = ledger.bound(second)
        if bound > cost + _slack(known):
            claim = "no schedule exists" if bound == math.inf else f"none costs less than {bound}"
            raise ConformanceError(f"a false bound. For the limit {second} it claims that {claim}; one costs {cost}.")


def _plans(result: Result) -> list[object]:
    return [(point.second, point.cost, point.schedule.batches()) for point in result.front]


def _check_time_limit(config: RunConfig, grace: float) -> None:
    config.method.warm_up(config.instance)
    allowed = 1.1 * _SHORT_SECONDS + grace
    # A machine may stall once; a method that ignores its clock is late every time.
    if not any(_ends_within(Run(config), allowed) for _ in range(2)):
        raise ConformanceError(f"time_limit={_SHORT_SECONDS} took over {allowed:g} s. Look at the clock more often.")


def _ends_within(run: Run, seconds: float) -> bool:
    """Execute a run, and interrupt it if it overstays, so that the test fails and does not hang."""
    late = threading.Event()
    interruptible = threading.current_thread() is threading.main_thread()

    def interrupt() -> None:
        late.set()
        if interruptible:
            _thread.interrupt_main()

    watchdog = threading.Timer(seconds, interrupt)
    # A job that a shell starts in the background ignores Ctrl-C, and would ignore the watchdog with it.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler) if interruptible else None
    try:
        try:
            watchdog.start()
            result = _execute(run)
        finally:
            watchdog.cancel()
            watchdog.join()
    except KeyboardInterrupt:
        if not late.is_set():
            raise
        return False
    finally:
        if handler is not None:
            signal.signal(signal.SIGINT, handler)
    assert run.search
    _check_bounds(run.search.ledger, [(point.second, point.cost) for point in result.front])
    return not late.is_set()
