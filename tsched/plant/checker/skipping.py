"""Which jobs may be left out, and what that costs."""

from collections.abc import Iterator

from tsched.plant.checker.timeline import Fault, Timeline


def faults(times: Timeline) -> Iterator[Fault]:
    jobs, links = times.instance.jobs, times.shop.links
    for place in times.schedule.skipped.tolist():
        if jobs[place].skip_cost is None:
            yield Fault("skipped", None, f"{jobs[place].id} is in no batch, and may not be left out.")
    for later, earlier in links[times.runs[links[:, 0]] != times.runs[links[:, 1]]].tolist():
        job, other = jobs[later], jobs[earlier]
        if times.runs[later]:
            yield Fault("skipped", int(times.batch_of[later]), f"{job.id} runs, and {other.id} before it does not.")
        elif job.max_wait is not None:
            told = f"{job.id} is left out, though it must follow {other.id} in time."
            yield Fault("skipped", int(times.batch_of[earlier]), told)


def cost(times: Timeline) -> float:
    return sum((times.instance.jobs[place].skip_cost or 0 for place in times.schedule.skipped.tolist()), 0.0)
