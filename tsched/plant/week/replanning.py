"""Plan again from an earlier run."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from tsched.model import InputError, Instance, Result
from tsched.model.faults import Fault
from tsched.plant.week.carrying import Earlier, Span, carried
from tsched.plant.week.plans import GivenPlan, Time
from tsched.readers.files import read_input
from tsched.readers.past import Past
from tsched.registry import Registry, default_registry
from tsched.solving.library import FilePath, solve
from tsched.solving.runs import open_run


def carry_over(
    earlier: Result | FilePath,
    input: Instance | FilePath | None = None,
    *,
    now: Time,
    jobs: FilePath | None = None,
    prices: FilePath | None = None,
    end: str | None = None,
    redo: Sequence[str] | str = (),
    freeze: Span | None = None,
    quantities: str | None = None,
    pin: GivenPlan = (),
    registry: Registry | None = None,
) -> Instance:
    """Return today's instance, in which the batches of an earlier plan that began before `now` are fixed.

    Parameters
    ----------
    earlier
        A result, or a run's folder.
    input, jobs, prices, end
        As for `load`. Without `input`, the earlier run's file is read again, with the keys that it had then.
    redo
        Jobs whose batches did not happen.
    freeze
        The batches that are loaded within this time from `now` stay too: minutes, a timedelta, or text like "6h".
    quantities
        "total" or "left": what the list's quantity means for an order that is partly done.
    pin
        Batches that ran, or must run, at another place.

    Raises
    ------
    NoScheduleError
        A batch that stays cannot run any more. The message names it, and the `redo` that frees it.
    """
    registry = registry or default_registry()
    result = earlier if isinstance(earlier, Result) else open_run(earlier, registry=registry)
    before = Earlier(result, now)
    keys = {key: str(value) for key, value in {"jobs": jobs, "prices": prices, "end": end}.items() if value is not None}
    today = _today(before, input, keys, registry)
    instance = carried(before, today, redo=redo, freeze=freeze, quantities=quantities, pin=pin)
    return registry.problems.pick(instance.problem).admit(instance)


def replan(
    earlier: Result | FilePath,
    input: Instance | FilePath | None = None,
    *,
    now: Time,
    jobs: FilePath | None = None,
    prices: FilePath | None = None,
    end: str | None = None,
    redo: Sequence[str] | str = (),
    freeze: Span | None = None,
    quantities: str | None = None,
    pin: GivenPlan = (),
    registry: Registry | None = None,
    **options: Any,
) -> Result:
    """Solve what `carry_over` returns, starting from the earlier plan. `options` are those of `solve`."""
    result = earlier if isinstance(earlier, Result) else open_run(earlier, registry=registry)
    files: dict[str, Any] = {"jobs": jobs, "prices": prices, "end": end, "registry": registry}
    today = carry_over(result, input, now=now, redo=redo, freeze=freeze, quantities=quantities, pin=pin, **files)
    return solve(today, earlier=result, registry=registry, **options)


def _today(earlier: Earlier, given: Instance | FilePath | None, keys: dict[str, str], registry: Registry) -> Instance:
    old = earlier.instance
    if isinstance(given, Instance) or (given is None and "input" not in old._origin):
        if keys:
            raise InputError(f"{next(iter(keys))}= replaces part of a plant file, and there is none. Add input=.")
        return given or replace(old, fixed=(), notes=(), warnings=())
    then = dict(old._origin) if given is None else {}
    path, goal = then.pop("input", given), then.pop("goal", None)
    kept = {key: value for key, value in then.items() if key in ("jobs", "prices", "end") and key not in keys}
    past = Past(old, earlier.now) if old.has_clock else None
    try:
        today = read_input(path or "", registry, problem=old.problem, past=past, **kept, **keys)
    except InputError as error:
        if given is None and "no such file" in str(error):
            error.faults += (
                Fault("The earlier run's files are read again.", typed="Name others with input=, jobs=, prices=."),
            )
        raise
    if given is not None:
        return today
    same = " ".join(f"{key}={value}" for key, value in {"input": path, **kept}.items())
    origin = {**today._origin, **({"goal": goal} if goal else {})}
    return replace(
        today, goal=goal or today.goal, _origin=origin, notes=(f"As in the earlier run: {same}", *today.notes)
    )
