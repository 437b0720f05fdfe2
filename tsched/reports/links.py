"""Which batch passes work on to which, and how soon and how late that may be."""

from collections import defaultdict
from functools import cache
from typing import NamedTuple

from tsched.model import Feature, Instance
from tsched.model.itemised import ItemisedPlan
from tsched.model.schedule import SKIPPED


class Link(NamedTuple):
    """The `jobs` of the `later` batch, which may be SKIPPED, come after some of the `earlier` one.

    They are not loaded before `ready`, and start by `latest`. Either is None where they have no such wait.
    """

    earlier: int
    later: int
    jobs: list[int]
    ready: float | None
    latest: float | None


def links(instance: Instance, plan: ItemisedPlan) -> list[Link]:
    if Feature.AFTER not in instance.features:
        return []
    batch_of = plan.batch_of.tolist()

    # All pieces of an order may come after all pieces of its earlier step.
    @cache
    def batches(ids: tuple[str, ...]) -> set[int]:
        return {batch_of[instance.job_places[name]] for name in ids} - {SKIPPED}

    passed = defaultdict(list)
    for place, job in enumerate(instance.jobs):
        for earlier in batches(job.after):
            passed[earlier, batch_of[place]].append(place)
    found = []
    for (earlier, later), places in sorted(passed.items()):
        jobs = [instance.jobs[place] for place in places]
        least = max(job.min_wait for job in jobs)
        most = min((job.max_wait for job in jobs if job.max_wait is not None), default=None)
        ready = float(plan.unload[earlier] + least) if least else None
        found.append(Link(earlier, later, places, ready, None if most is None else float(plan.end[earlier] + most)))
    return found
