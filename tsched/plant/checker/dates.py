"""Releases, deadlines, the order of work, and what lateness costs."""

from collections.abc import Iterator

import numpy as np

from tsched.model import Feature, Floats, Ints
from tsched.model.words import due_moment
from tsched.plant.checker.timeline import Fault, Timeline


def faults(times: Timeline) -> Iterator[Fault]:
    jobs, load, done = times.instance.jobs, times.of_jobs(times.load), times.of_jobs(times.unload)
    release, deadline = times.instance.releases, times.shop.column("jobs", "deadline")
    yield from times.blame_jobs(
        "release", load < release, lambda j: f"starts before a release: {jobs[j].id} is there at {times.at(release[j])}"
    )
    yield from times.blame_jobs(
        "deadline",
        done > deadline,
        lambda j: (
            f"misses a deadline: {jobs[j].id} is needed by {due_moment(times.instance, int(deadline[j]))}, "
            f"and done at {times.at(done[j])}"
        ),
    )
    links = times.shop.links[times.runs[times.shop.links].all(axis=1)]
    waits = times.shop.column("jobs", "min_wait")[links[:, 0]]
    for job, other in links[load[links[:, 0]] < done[links[:, 1]] + waits].tolist():
        batch = int(times.batch_of[job])
        cause = f"{jobs[job].id} comes after {jobs[other].id}, which is done at {times.at(done[other])}"
        if wait := jobs[job].min_wait:
            cause += f", and must then wait until {times.at(done[other] + wait)}"
        yield Fault("after", batch, f"The {times.name(batch)} is loaded too soon: {cause}.")
    start, end, longest = times.of_jobs(times.start), times.of_jobs(times.end), times.shop.column("jobs", "max_wait")
    for job, other in links[start[links[:, 0]] - end[links[:, 1]] > longest[links[:, 0]]].tolist():
        batch = int(times.batch_of[job])
        cause = f"{jobs[other].id} ends at {times.at(end[other])}, so {jobs[job].id} must start by"
        yield Fault(
            "max_wait", batch, f"The {times.name(batch)} waits too long: {cause} {times.at(end[other] + longest[job])}."
        )


def lateness(times: Timeline) -> Ints:
    """Return by how much each job is done after its due date."""
    late: Ints = np.maximum(times.of_jobs(times.unload) - times.shop.column("jobs", "due"), 0) * times.runs
    return late


def late_costs(times: Timeline) -> Floats:
    """Return what each job pays for being late."""
    if Feature.LATENESS not in times.instance.features:
        return np.zeros(len(times.batch_of))
    late, column = lateness(times).astype(np.float64), times.shop.column
    return np.where(late > 0, column("jobs", "late_fee") + column("jobs", "late_cost") * late, 0.0)
