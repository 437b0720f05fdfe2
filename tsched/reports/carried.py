"""What a plan takes over from the time before it."""

from collections.abc import Iterator

from tsched.model.handover import Wait
from tsched.model.itemised import ItemisedPlan
from tsched.model.schedule import SKIPPED
from tsched.reports.listing import Kind, Listing
from tsched.reports.plan import FIRST_BATCH
from tsched.reports.terms import Terms


def carried_listing(terms: Terms, plan: ItemisedPlan | None) -> Listing | None:
    """Before there is a plan, the batches that are under way are not listed."""
    columns: list[tuple[str, Kind]] = [("What", "text"), ("Which", "text"), ("In this plan", "text")]
    rows = [*(_running(terms, plan) if plan else ()), *_rest(terms)]
    return Listing("carried", "Carried over", columns, rows) if rows else None


def _running(terms: Terms, plan: ItemisedPlan) -> Iterator[tuple[str, str, str]]:
    instance, members = terms.instance, plan.members()
    handover = instance.handover
    places = (instance.job_places[job] for job in handover.running if job in instance.job_places)
    for batch in sorted({int(plan.batch_of[place]) for place in places} - {SKIPPED}):
        machine, out = instance.machines[plan.machine[batch]].id, terms.time(plan.unload[batch], year=False)
        jobs = ", ".join(instance.jobs[job].id for job in members[batch])
        yield "Under way", jobs, f"Batch {batch + FIRST_BATCH} on {machine}, unloaded by {out}"


def _rest(terms: Terms) -> Iterator[tuple[str, str, str]]:
    handover = terms.instance.handover
    for machine in handover.hot:
        yield "Still hot", machine, "It may go on without warming up"
    for wait in handover.waits:
        yield "Next step", f"{wait.job}, after {wait.after}", _about_wait(terms, wait)
    for period, hours, load in handover.peaks:
        yield "Peak so far", f"{period} ({hours or 'all hours'})", f"{terms.power(load)} have been reached"
    if handover.dropped:
        yield "Not carried over", ", ".join(handover.dropped), "Never begun, and no longer in the job list"


def _about_wait(terms: Terms, wait: Wait) -> str:
    is_ready = wait.ready <= terms.instance.now
    told = "It may be loaded " + ("at once" if is_ready else f"from {terms.time(wait.ready, year=False)}")
    if wait.latest is None:
        return told
    latest = terms.time(wait.latest, year=False)
    return f"Too late: it had to start by {latest}" if wait.is_missed else f"{told}, and must start by {latest}"
