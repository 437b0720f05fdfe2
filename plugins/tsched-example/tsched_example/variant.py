"""`plant` with two more rules: one that its own fields can say, and one that only a check can."""

from collections.abc import Iterator
from dataclasses import replace

import tsched


def one_hood(instance: tsched.Instance) -> tsched.Instance:
    """Jobs that give off fumes share one extraction hood, so only one of them runs at a time."""
    hood = tsched.Use("hood", "run")
    jobs = [replace(job, uses=(*job.uses, hood)) if job.extra.get("fumes") else job for job in instance.jobs]
    return replace(instance, jobs=tuple(jobs), resources=(*instance.resources, tsched.Resource("hood", 1)))


def kept_apart(instance: tsched.Instance, schedule: tsched.Schedule) -> Iterator[tuple[str, list[int]]]:
    """A job that stains may not share a batch with one that is delicate."""
    for batch in schedule.batches():
        staining = [job for job in batch.jobs if instance.jobs[job].extra.get("stains")]
        delicate = [job for job in batch.jobs if instance.jobs[job].extra.get("delicate")]
        for one, other in ((one, other) for one in staining for other in delicate if one != other):
            yield f"{instance.jobs[one].id} would stain {instance.jobs[other].id}.", [one, other]


GLAZING = tsched.plant_variant(
    "glazing",
    "A plant with one extraction hood, whose staining jobs are kept from the delicate ones",
    translate=one_hood,
    check=kept_apart,
    job_extra={"fumes": bool, "stains": bool, "delicate": bool},
)
