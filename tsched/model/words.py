"""Jobs, moments and spans of time as a planner says them."""

from collections.abc import Sequence

from tsched.model import Instance, Ints

NAMED = 6


def job_names(instance: Instance, jobs: Ints | Sequence[int]) -> str:
    return names([instance.jobs[job].id for job in jobs])


def names(ids: Sequence[str]) -> str:
    if len(ids) > NAMED:
        return f"{', '.join(ids[:NAMED])} and {len(ids) - NAMED:,} more"
    return f"{', '.join(ids[:-1])} and {ids[-1]}" if len(ids) > 1 else ids[0]


def moment(instance: Instance, time: int) -> str:
    if instance.has_clock:
        try:
            return f"{instance.clock_time(time):%A %Y-%m-%d %H:%M}"
        except OverflowError:  # A date that no calendar holds is still told as a number.
            pass
    return f"{'minute' if instance.time_unit == 'min' else 'step'} {time}"


def due_moment(instance: Instance, time: int) -> str:
    """Return a time that work must meet. Midnight is the end of the day before."""
    told = moment(instance, time)
    return f"the end of {moment(instance, time - 1).rpartition(' ')[0]}" if told.endswith(" 00:00") else told


def span(instance: Instance, time: int) -> str:
    if instance.time_unit != "min":
        return f"{time} step{'' if time == 1 else 's'}"
    hours, minutes = divmod(time, 60)
    return f"{minutes} min" if not hours else f"{hours} h {minutes} min" if minutes else f"{hours} h"


def power(instance: Instance, amount: float) -> str:
    return f"{amount:,.6g}{' kW' if instance.time_unit == 'min' else ''}"
