"""Which jobs a plan leaves for later, and as much of the reason as is known."""

from functools import cached_property

from tsched.model import Instance, Job, Machine, Point
from tsched.model.itemised import ItemisedPlan
from tsched.model.words import names
from tsched.reports.lateness import DETAILS_SHOWN, ORDERS_NAMED
from tsched.reports.listing import Kind, Listing
from tsched.reports.plan import detail_titles
from tsched.reports.room import Room, holds, run_length
from tsched.reports.terms import counted
from tsched.reports.wording import Wording


def waiting_sentence(words: Wording, point: Point) -> str:
    jobs = [words.instance.jobs[place].id for place in point.schedule.skipped.tolist()]
    told = jobs[:ORDERS_NAMED] + [f"{len(jobs) - ORDERS_NAMED:,} more"] * (len(jobs) > ORDERS_NAMED)
    return f"{counted(len(jobs), 'job waits', 'jobs wait')} for a later plan: {names(told)}."


def waiting_listing(words: Wording, plan: ItemisedPlan, index: int) -> Listing:
    titles, reasons = detail_titles(words.instance)[:DETAILS_SHOWN], _Reasons(words, plan, index)
    columns: list[tuple[str, Kind]] = [(title, "text") for title in ("Job", *titles, "Why it waits")]
    jobs = {place: words.instance.jobs[place] for place in sorted(reasons.waiting)}
    dated = any(job.due is not None or job.deadline is not None for job in jobs.values())
    columns += [("Due", "due"), ("Counted at", "money")] if dated else [("Counted at", "money")]
    rows = [
        (job.id, *map(job.details.get, titles), reasons.of(place))
        + (job.deadline if job.due is None else job.due,) * dated
        + (job.skip_cost,)
        for place, job in jobs.items()
    ]
    remark = "The plan's cost counts what leaving each out costs. That is no part of its electricity bill."
    return Listing("waiting", "Work that waits", columns, rows, [remark])


class _Reasons:
    """Tells only what follows from the job's own data, from this plan, or from the plans that were found."""

    def __init__(self, words: Wording, plan: ItemisedPlan, index: int) -> None:
        self._words, self._result, self._index = words, words.result, index
        self._point = words.result.front[index]
        self._room = Room(words.instance, plan)
        self.waiting = set(self._point.schedule.skipped.tolist())

    def of(self, place: int) -> str:
        instance = self._result.instance
        job = instance.jobs[place]
        machines = {index: machine for index, machine in enumerate(instance.machines) if holds(machine, job)}
        if not machines:
            return "It fits no machine"
        if earlier := [name for name in job.after if instance.job_places[name] in self.waiting]:
            return f"Its earlier step {names(earlier)} waits"
        if all(_soonest_end(instance, job, machine) > instance.deadlines[place] for machine in machines.values()):
            return "It cannot be done in the time that is left"
        if place in self._run_later:
            later = self._result.front[self._run_later[place]]
            return f"It runs in a plan that finishes later: {self._words.finish(later)}"
        if place in self._run_for_more:
            return "Not worth it at these prices: there is room, but the plan found with it costs more"
        if not any(self._room.may_take(place, machine) for machine in machines):
            return "No room: this plan has no batch that could take it, and no gap that is long enough"
        return "No plan was found that runs it too, and costs less"

    @cached_property
    def _run_later(self) -> dict[int, int]:
        """For a job, the first plan after this one that runs it beside all of this one's work. Those cost less."""
        later = range(self._index + 1, len(self._result.front)) if self._words.timed else ()
        left_out = {index: self._result.front[index].schedule.skipped.tolist() for index in reversed(later)}
        return {job: index for index, jobs in left_out.items() for job in self._beside(jobs)}

    @cached_property
    def _run_for_more(self) -> set[int]:
        baseline = self._result.baseline
        dearer = [point.schedule.skipped.tolist() for point in self._result.front[: self._index]]
        # A shop's own plan may break rules, and then shows no room.
        if baseline and baseline.cost > self._point.cost and not self._words.is_own:
            dearer.append(list(baseline.left_out))
        return {job for left_out in dearer for job in self._beside(left_out)}

    def _beside(self, left_out: list[int]) -> set[int]:
        """Return the waiting jobs that another plan runs, if that does all of this one's work too."""
        return self.waiting.difference(left_out) if self.waiting.issuperset(left_out) else set()


def _soonest_end(instance: Instance, job: Job, machine: Machine) -> int:
    return max(
        max(job.release, instance.now) + machine.loading + run_length(machine, job) + machine.unloading, job.pickup
    )
