"""Plan again from an earlier run."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import UTC
from pathlib import Path
from typing import Any

from tsched.model import InputError, Instance, Result
from tsched.model.faults import Fault
from tsched.plant.week.carrying import Span, carried
from tsched.plant.week.earlier import Earlier
from tsched.plant.week.plans import GivenPlan, Time
from tsched.plant.week.staying import Reused
from tsched.readers.changes import changes_in, overrides_of, sets, still_held
from tsched.readers.files import read_input
from tsched.readers.past import Past
from tsched.readers.plant_file import open_plant_file
from tsched.readers.source import locate
from tsched.registry import Registry, default_registry
from tsched.solving.library import FilePath
from tsched.solving.runs import open_run

# What planning again takes from the earlier run unless it is given anew.
_KEPT = {"input": "the file", "jobs": "the job list", "prices": "the prices in", "end": "the end"}


def carry_over(
    earlier: Result | FilePath,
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
    wanted: Sequence[str] = (),
    pin: GivenPlan = (),
    registry: Registry | None = None,
) -> Instance:
    """Return today's instance, in which the batches of an earlier plan that began before `now` are fixed.

    Parameters
    ----------
    earlier
        A result, or a run's folder.
    now, start
        `start` rolls the plan forward: it begins then, and what was unloaded by then is gone. `now` is `start` unless
        it is given. Numbers count in the earlier run's time.
    input, jobs, prices, end, plant
        As for `load`. Without `input`, the earlier run's file is read again, with the keys that it had then.
    redo
        Jobs whose batches did not happen.
    freeze
        The batches that are loaded within this time from `now` stay too: minutes, a timedelta, or text like "6h".
    quantities
        "total" or "left": what the list's quantity means for an order that is partly done.
    reused
        "all", "none" or some ids: the listed orders that are new, though the earlier plan has run their ids.
    unlisted
        "keep" or "drop": what becomes of a job that has left the list before it began, if a later step has not.
    wanted
        Jobs that are still to do, as the earlier plan had them, even if they have left the list.
    pin
        Batches that ran, or must run, at another place.

    Raises
    ------
    NoScheduleError
        A batch that stays cannot run any more. The message names it, and the `redo` that frees it.
    """
    registry = registry or default_registry()
    result = earlier if isinstance(earlier, Result) else open_run(earlier, registry=registry)
    before = Earlier.of(result, now, start)
    keys = overrides_of(plant, jobs=jobs, prices=prices, end=end)
    if key := next((key for key in ("start", "problem") if sets(changes_in(keys), key)), None):
        raise InputError(f"Planning again takes its {key} from the earlier run. Leave plant.{key}= out.")
    today = _today(before, input, keys, registry)
    if input is None and "input" not in result.instance._origin and reused is None:
        # The list is the earlier run's own.
        reused = "none"
    answers: dict[str, Any] = {"quantities": quantities, "reused": reused, "unlisted": unlisted}
    instance = carried(before, today, redo=redo, freeze=freeze, wanted=wanted, pin=pin, **answers)
    return registry.problems.pick(instance.problem).admit(instance)


def _today(earlier: Earlier, given: Instance | FilePath | None, keys: dict[str, str], registry: Registry) -> Instance:
    old = earlier.instance
    if isinstance(given, Instance) or (given is None and "input" not in old._origin):
        if keys:
            raise InputError(f"{next(iter(keys))}= replaces part of a plant file, and there is none. Add input=.")
        return given or replace(old, fixed=(), notes=(), warnings=())
    then = still_held(old._origin, keys) if given is None else {}
    path, goal = then.pop("input", given), then.pop("goal", None)
    kept = {key: value for key, value in then.items() if key in _KEPT}
    changes = changes_in(then | keys)
    keys = {key: value for key, value in keys.items() if key in _KEPT}
    past = Past(old, earlier.start, earlier.now - earlier.start) if old.has_clock else None
    files = [str(path)] * (given is None) + [kept[key] for key in ("jobs", "prices") if key in kept]
    if gone := [file for file in files if not Path(file).exists()]:
        raise InputError(
            Fault(
                f"The earlier run's files are read again, and there is no such file any more: {', '.join(gone)}.",
                typed="Name others with input=, jobs= or prices=.",
            )
        )
    if earlier.is_rolled and past and "end" not in keys and Path(path or "").suffix.lower() in (".yaml", ".yml"):
        had_end = kept.pop("end", None) is not None
        end = open_plant_file(locate(str(path), Path()), registry, old.problem, kept | keys | changes).end
        # The plant file may end with its prices, or have been given a later end.
        if had_end if end is None else end <= old.clock_time(old.horizon).timestamp():
            keys, changes = keys | {"end": _end(earlier)}, still_held(changes, ["end"])
    today = read_input(path or "", registry, problem=old.problem, plant=changes, past=past, **kept, **keys)
    if given is not None:
        return today
    same = ", ".join(f"{_KEPT[key]} {value}" for key, value in {"input": path, **kept}.items())
    origin = {**today._origin, **({"goal": goal} if goal else {})}
    note = f"As in the earlier run: {same}."
    return replace(today, goal=goal or today.goal, _origin=origin, notes=(note, *today.notes))


def _end(earlier: Earlier) -> str:
    """Return the end of a plan that is rolled forward and stays as long, by the clock."""
    old = earlier.instance
    first, last, start = (old.clock_time(time) for time in (old.handover.start, old.horizon, earlier.start))
    # Python counts between two times of one zone by their wall clock.
    return (start + (last - first)).astimezone(UTC).isoformat(timespec="minutes")
