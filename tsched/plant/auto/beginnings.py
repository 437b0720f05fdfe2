"""Plans to begin from. Their batches are well formed, but may break rules of time or be on machine -1."""

from collections.abc import Iterable

from tsched.model import Batch, Schedule
from tsched.plant.baseline import first_plan
from tsched.plant.compiled.shop import Shop
from tsched.registry import Search


def dispatched(search: Search) -> Schedule:
    return _completed(search, first_plan(search.instance, lambda: search.clock.expired))


def guided(search: Search, shop: Shop) -> Schedule:
    """Return the fixed batches and the search's guide, less the jobs that cannot share their batch in it."""
    instance, taken = search.instance, set(shop.fixed)
    wanted = [
        (*shop.fixed[jobs[0]], jobs) for jobs in ([instance.job_places[j] for j in f.jobs] for f in instance.fixed)
    ]
    for machine, start, places in search.guide:
        jobs: list[int] = []
        for place in places:
            together = [instance.jobs[each] for each in (*jobs, place)]
            longest = max(job.duration for job in together)
            if (
                place not in taken
                and together[0].family == together[-1].family
                and sum(job.size for job in together) <= shop.kilns[machine].capacity
                and all(longest <= (job.max_duration or longest) for job in together)
            ):
                jobs.append(place)
                taken.add(place)
        wanted += [(machine, start, jobs)] * bool(jobs)
    return _completed(search, (Batch(j, m, t, t + shop.kilns[m].length(shop.contents(j))) for m, t, j in wanted))


def _completed(search: Search, batches: Iterable[Batch]) -> Schedule:
    jobs, placed = search.instance.jobs, list(batches)
    missing = set(range(len(jobs))).difference(job for batch in placed for job in batch.jobs)
    return Schedule.from_batches([*placed, *(Batch([job], -1, 0, jobs[job].duration) for job in sorted(missing))])
