"""Fix batches and the present moment in an instance."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from tsched.model import FixedBatch, InputError, Instance, NoScheduleError
from tsched.model.faults import Choice, Fault
from tsched.model.fields import MAX_MAGNITUDE
from tsched.model.plans import Plan, batched, places, shifted_plan
from tsched.model.resources import HANDLING
from tsched.model.words import moment, names
from tsched.plant.checker import Account
from tsched.plant.checker.timeline import Fault as BrokenRule
from tsched.plant.overdue import with_overdue_first, with_overdue_lifted
from tsched.plant.week.handling import with_handling_kept
from tsched.plant.week.plans import GivenPlan, Time, all_faults, examine, given_plan, require_plant, time_in
from tsched.plant.week.relaxing import with_past_relaxed, with_warnings
from tsched.plant.week.rolling import from_start
from tsched.plant.week.shifting import grid, rounded_up, shifted
from tsched.plant.week.waits import with_waits_kept

# With the remedies, these stay within what an error prints.
_MOST_FAULTS = 7
# A pinned batch may have started so long before the horizon: 60 days, in minutes.
_LONGEST_LEAD = 86_400


def pin(instance: Instance, plan: GivenPlan = (), *, now: Time | None = None) -> Instance:
    """Return the instance with these batches fixed, and in which nothing else begins before `now`.

    A job that was fixed elsewhere moves. A rule that a batch broke before `now` is relaxed, with a warning.
    For a batch that began before the horizon, the instance gains a lead-in: see its `handover`.

    Raises
    ------
    NoScheduleError
        A batch breaks a rule that no other batch could mend.
    """
    require_plant(instance, "now=" if now is not None else "pin=")
    notes: list[str] = []
    pins, early = read_pins(instance, plan, notes)
    present = instance.now if now is None else within_horizon(instance, time_in(instance, now, "now"))
    lead_in, lead = instance.handover.start, rounded_up(early, grid(instance))
    longer, pins = shifted(replace(instance, now=max(present, lead_in)), lead), shifted_plan(pins, lead - early)
    pinned = replace(longer, fixed=batched(places(longer.fixed) | places(pins), pins), notes=(*instance.notes, *notes))
    # Without `now`, only a start before the horizon says that a batch has begun.
    if early or now is not None:
        pinned = from_start(pinned, {machine.id for machine in instance.machines if machine.hot}, lead_in)
        listed = (*pinned.handover.still_listed, *(job for job in places(pins) if job not in pinned.job_places))
        pinned = replace(pinned, handover=replace(pinned.handover, still_listed=listed))
    return from_now(pinned)


def read_pins(
    instance: Instance, plan: GivenPlan, notes: list[str], others: Instance | None = None
) -> tuple[Plan, int]:
    """Return pinned batches, and how long before the horizon the first one starts. That is added to their times."""
    pins = given_plan(instance, plan, notes, others, _LONGEST_LEAD)
    early = max(_LONGEST_LEAD - min((batch.start for batch in pins), default=_LONGEST_LEAD), 0)
    return shifted_plan(pins, early - _LONGEST_LEAD), early


def within_horizon(instance: Instance, now: int) -> int:
    if now >= instance.horizon:
        raise InputError(
            Fault(
                f"It is {moment(instance, now)} now, and the plan's time ends at {moment(instance, instance.horizon)}. "
                "Give a later end.",
                key=("end",),
                typed="The command line takes it too, with end=.",
            )
        )
    return max(now, 0)


def from_now(instance: Instance, kept: Collection[str] = (), redo: Sequence[str] = (), planned: Plan = ()) -> Instance:
    """Return the instance that is left to plan: what the past broke is relaxed, and overdue jobs go first."""
    relaxed = with_past_relaxed(with_handling_kept(with_overdue_lifted(instance)))
    return with_overdue_first(with_waits_kept(_with_fixed_checked(relaxed, kept, redo), planned))


def _with_fixed_checked(instance: Instance, kept: Collection[str], redo: Sequence[str]) -> Instance:
    """Refuse fixed batches that cannot run. Adding to `redo` frees a job in `kept`."""
    if not instance.fixed or not (faults := all_faults(account := examine(instance, instance.fixed))):
        return instance
    # A batch in between could spare a pinned one its set-up, its warm-up, or the idling before it.
    bare = [replace(each, setups=(), warm_up=0, idle_power=0, turn_on_energy=0) for each in instance.machines]
    sure = {fault[:2] for fault in all_faults(examine(replace(instance, machines=tuple(bare)), instance.fixed))}
    # A crew that is short may handle one batch after another.
    crews = {claim.use.resource for claim in account.usage.claims if claim.use.during in HANDLING}
    plenty = tuple(replace(each, capacity=MAX_MAGNITUDE) if each.id in crews else each for each in instance.resources)
    if crews:
        faults = all_faults(examine(replace(instance, resources=plenty), instance.fixed))
    blamed = {fault: _blamed(fault, instance.fixed, account) for fault in faults}
    freed = {fault: [b.jobs[0] for b in batches if b.jobs[0] in kept] for fault, batches in blamed.items()}
    refused = [fault for fault in faults if fault[:2] in sure or (freed[fault] and fault.batch is not None)]
    if not refused:
        doubts = [f"{fault.message} Only another batch before it can mend that." for fault in faults[:_MOST_FAULTS]]
        return with_warnings(instance, doubts)
    told: list[Fault | str] = [fault.message for fault in refused[:_MOST_FAULTS]]
    told += [f"... and {len(refused) - _MOST_FAULTS:,} more."] * (len(refused) > _MOST_FAULTS)
    if jobs := list(dict.fromkeys(job for fault in refused for job in freed[fault])):
        told.append(
            Fault(
                f"A batch that has begun or is frozen stays. Plan {names(jobs)} anew?",
                key=("redo",),
                choices=(Choice(("redo",), [*redo, *jobs]),),
                typed=f"Give {_redo_key([*redo, *jobs])}",
            )
        )
    if not all(freed[fault] for fault in refused):
        told.append(
            "A pinned batch that is still to come must keep every rule. Give it another place, or change the rule."
        )
    raise NoScheduleError(*told)


def _blamed(fault: BrokenRule, fixed: Plan, account: Account) -> list[FixedBatch]:
    """Return the batches of which one or all must go."""
    times = account.times
    if fault.batch is None:
        return [batch for batch, load in zip(fixed, times.load.tolist(), strict=True) if load >= times.instance.now]
    return [fixed[batch] for batch in (fault.batch, *[times.previous[fault.batch]] * (fault.rule == "overlap"))]


def _redo_key(jobs: Sequence[str]) -> str:
    """Return the key as it is typed in a shell."""
    listed = ",".join(f"'{job}'" if re.search(r"^['\"]|,", job) else job for job in dict.fromkeys(jobs))
    return f'"redo=[{listed}]"'
