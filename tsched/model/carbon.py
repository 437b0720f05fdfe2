"""The carbon of a plan's energy, as the periods tell it."""

from dataclasses import replace

from tsched.model.errors import InputError
from tsched.model.instance import Instance
from tsched.model.records import Period


def has_carbon(instance: Instance) -> bool:
    return any(period.carbon is not None for period in instance.periods)


def refuse_partial_carbon(instance: Instance) -> None:
    """Raise InputError if work could be put in hours whose carbon is missing, and so seem to emit nothing."""
    ends = instance.edges[1:].tolist() if has_carbon(instance) else ()
    for number, (period, end) in enumerate(zip(instance.periods, ends, strict=False), 1):
        if period.carbon is None and end > instance.now:
            raise InputError(f"period {number} has no carbon, and other periods have. Give it for all, or for none.")


def counted_periods(instance: Instance) -> list[Period]:
    """Return the periods, each with the carbon that counts: none in the lead-in before the plan begins."""
    periods, begins = [], instance.handover.start
    for period, start in zip(instance.periods, instance.edges.tolist(), strict=False):
        before = min(max(begins - start, 0), period.duration)
        parts = (before, 0.0), (period.duration - before, period.carbon or 0.0)
        periods += [replace(period, duration=duration, carbon=carbon) for duration, carbon in parts if duration]
    return periods
