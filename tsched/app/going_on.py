"""Going on from a plan: around a pin, later in its week, or into the next. Each reads today's input."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from typing import Any

from tsched.app import views
from tsched.app.folder import Folder
from tsched.app.origins import ask_which_input, require_same_week
from tsched.model import FixedBatch, InputError, Instance, Result
from tsched.model.faults import Choice, Fault
from tsched.model.words import names
from tsched.plant.week.earlier import begun
from tsched.plant.week.plans import Time, time_in
from tsched.plant.week.replanning import carry_over
from tsched.plant.week.staying import UNLISTED
from tsched.reports.plan import FIRST_BATCH, Itemiser
from tsched.reports.terms import Terms

_FIELD_TIME = "%Y-%m-%dT%H:%M"
_WEEK = timedelta(days=7)
_CANCELLED = {"no": UNLISTED["keep"], "yes": "it is not wanted any more"}


@dataclass(frozen=True)
class Since:
    """What the planner says of the time since a plan was made. Most are keys of `carry_over`.

    `input` is given once the plant file is known to hold, whatever the plan was made with, and `cancelled` says
    "yes" or "no" of the jobs which did not happen and have left the list. `plant` has the change of a what-if.
    """

    now: str | None = None
    start: str | None = None
    end: str | None = None
    freeze: str | None = None
    quantities: str | None = None
    reused: str | None = None
    unlisted: str | None = None
    input: str | None = None
    cancelled: str | None = None
    redo: Sequence[str] = ()
    keeps_pins: bool = True
    plant: Mapping[str, str] | None = None


def later(result: Result, folder: Folder, since: Since) -> Instance:
    """Return what is left to plan from `now`, or in the week from `start`."""
    instance = result.instance
    if since.start and since.end and time_in(instance, since.end, "end") <= instance.horizon:
        ends = Terms(instance).time(instance.horizon, year=False)
        raise InputError(Fault(f"The plan that you go on from reaches to {ends}. Give a later end.", key=("end",)))
    now = since.now or since.start or instance.now
    return _today(result, folder, since, now, waiting_pins(result, now) if since.keeps_pins else [])


def around(result: Result, folder: Folder, since: Since, batch: FixedBatch | None, *, pinned: bool) -> Instance:
    """Return the plan's own time once more, with one batch pinned or freed. No time has passed, so a freeze stays."""
    instance = views.unpinned(result, batch).instance if batch else result.instance
    if batch and pinned and batch.start < instance.now:
        raise InputError("That is in the past. Give a later start.")
    held = _still_to_come(result, instance.fixed, instance.now)
    today = _today(result, folder, since, instance.now, [*held, *([batch] if batch and pinned else [])])
    frozen = tuple(job for one in held for job in one.jobs if job in instance.handover.frozen)
    return replace(today, handover=replace(today.handover, frozen=frozen))


def _today(result: Result, folder: Folder, since: Since, now: Time, pins: list[FixedBatch]) -> Instance:
    folder.check_plant()
    if not since.start:
        require_same_week(result.instance, folder)
    if not since.input:
        ask_which_input(result.instance, folder, rolls=bool(since.start))
    keys: dict[str, Any] = {
        key: getattr(since, key) for key in ("start", "end", "redo", "freeze", "quantities", "reused", "plant")
    }
    unticked = [job for batch in result.plan() if set(since.redo).intersection(batch.jobs) for job in batch.jobs]
    wanted = unticked if since.cancelled == "no" else []
    keys |= {"now": now, "unlisted": since.unlisted or "keep", "wanted": wanted}
    today = carry_over(result, folder.plant_file, **keys)
    _ask_about_missing(result, today, since, unticked)
    # A job that has left the list is cancelled, pinned or not.
    listed = [replace(one, jobs=jobs) for one in pins if (jobs := tuple(j for j in one.jobs if j in today.job_places))]
    return carry_over(result, folder.plant_file, pin=listed, **keys) if listed else today


def _ask_about_missing(result: Result, today: Instance, since: Since, unticked: list[str]) -> None:
    """A list often leaves out what should have run, though it did not."""
    settled = {*result.instance.handover.kept_unlisted, *unticked * (since.cancelled == "no")}
    steps = [job for job in today.handover.kept_unlisted if job not in settled]
    if steps and not since.unlisted:
        cause = f"The job list lacks {names(steps)}, which has not run, but it has the next step. Is it still to do?"
        choices = tuple(Choice(("unlisted",), *answer) for answer in UNLISTED.items())
        raise InputError(Fault(cause, key=("unlisted",), choices=choices))
    if not since.cancelled and (gone := [job for job in today.handover.dropped if job in unticked]):
        cause = f"The job list lacks {names(gone)}, which did not happen. Is it still to do?"
        choices = tuple(Choice(("cancelled",), *answer) for answer in _CANCELLED.items())
        raise InputError(Fault(cause, key=("cancelled",), choices=choices))


def _still_to_come(result: Result, batches: Sequence[FixedBatch], now: Time) -> list[FixedBatch]:
    started = {job for batch in begun(result, now) for job in batch.jobs}
    return [batch for batch in batches if batch.jobs[0] not in started]


def waiting_pins(result: Result, now: Time) -> list[FixedBatch]:
    """Return the pinned batches that have not begun by `now`. A freeze held for its own run alone."""
    frozen = set(result.instance.handover.frozen)
    return _still_to_come(result, [one for one in result.instance.fixed if one.jobs[0] not in frozen], now)


def usual_times(result: Result) -> dict[str, str]:
    """Return the next week's `start` and `end`, and `now`: the real time if that is in the plan."""
    instance = result.instance
    real = int((datetime.now(UTC) - instance.clock_time(0)).total_seconds()) // 60
    midway = (instance.now + int(result.point.makespan)) // 120 * 60
    now, start, end = map(
        instance.clock_time,
        (
            max(real if 0 <= real < instance.horizon else midway, instance.now),
            instance.handover.start,
            instance.horizon,
        ),
    )
    times = {"now": now, "start": max(start + _WEEK, instance.clock_time(instance.now)), "end": end + _WEEK}
    return {key: time.strftime(_FIELD_TIME) for key, time in times.items()}


def past_view(result: Result, now: str) -> dict[str, Any]:
    """Return the batches that should have begun by `now`, each with the jobs that it comes `after`."""
    instance, terms = result.instance, Terms(result.instance)
    time, started = time_in(instance, now, "Now"), set(begun(result, now))
    unloads = Itemiser(instance).plan(result.point).unload
    batches = [
        {
            "number": place + FIRST_BATCH,
            "jobs": batch.jobs,
            "after": [step for job in batch.jobs for step in instance.jobs[instance.job_places[job]].after],
            "machine": batch.machine,
            "start": terms.time(batch.start, year=False),
            "state": "Done" if unloads[place] <= time else "Running" if batch.start <= time else "Being prepared",
        }
        for place, batch in enumerate(result.plan())
        if batch in started
    ]
    return {"batches": batches, "pins": len(waiting_pins(result, now))}
