"""Fix batches and the present moment in an instance."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from tsched.model import FixedBatch, InputError, Instance, NoScheduleError
from tsched.model.faults import Choice, Fault
from tsched.model.plans import Plan, batched, places
from tsched.model.words import moment, names
from tsched.plant.checker import Account
from tsched.plant.checker.timeline import Fault as BrokenRule
from tsched.plant.overdue import with_overdue_first, with_overdue_lifted
from tsched.plant.week.plans import GivenPlan, Time, all_faults, examine, given_plan, require_plant, time_in
from tsched.plant.week.relaxing import with_past_relaxed, with_warnings

# With the remedies, these stay within what an error prints.
_MOST_FAULTS = 7


def pin(instance: Instance, plan: GivenPlan = (), *, now: Time | None = None) -> Instance:
    """Return the instance with these batches fixed, and in which nothing else begins before `now`.

    A job that was fixed elsewhere moves. A rule that a batch broke before `now` is relaxed, with a warning.

    Raises
    ------
    NoScheduleError
        A batch breaks a rule that no other batch could mend.
    """
    require_plant(instance, "now=" if now is not None else "pin=")
    notes: list[str] = []
    fixed = batched(places(instance.fixed) | places(given_plan(instance, plan, notes)))
    present = instance.now if now is None else within_horizon(instance, time_in(instance, now, "now"))
    return from_now(replace(instance, fixed=fixed, now=present, notes=(*instance.notes, *notes)))


def within_horizon(instance: Instance, now: int) -> int:
    if now >= instance.horizon:
        raise InputError(
            Fault(
                f"It is {moment(instance, now)} now, and the plan's time ends at {moment(instance, instance.horizon)}. "
                "Plan up to a later time.",
                key=("end",),
                typed="Give it with end=, or in the plant file.",
            )
        )
    return max(now, 0)


def from_now(instance: Instance, kept: Collection[str] = (), redo: Sequence[str] = ()) -> Instance:
    """Return the instance that is left to plan: what the past broke is relaxed, and overdue jobs go first."""
    relaxed = with_past_relaxed(with_overdue_lifted(instance))
    return with_overdue_first(_with_fixed_checked(relaxed, kept, redo))


def _with_fixed_checked(instance: Instance, kept: Collection[str], redo: Sequence[str]) -> Instance:
    """Refuse fixed batches that cannot run. Adding to `redo` frees a job in `kept`."""
    if not instance.fixed or not (faults := all_faults(account := examine(instance, instance.fixed))):
        return instance
    # A batch in between could spare a pinned one its set-up, its warm-up, or the idling before it.
    bare = [replace(each, setups=(), warm_up=0, idle_power=0, turn_on_energy=0) for each in instance.machines]
    sure = {fault[:2] for fault in all_faults(examine(replace(instance, machines=tuple(bare)), instance.fixed))}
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
                f"A batch that has begun or is frozen stays. To plan {names(jobs)} anew, redo that batch.",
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
