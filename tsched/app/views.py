"""What the page shows of a plan, in the reports' own words."""

from dataclasses import replace
from typing import Any

from tsched.app.previews import Figure, span
from tsched.app.problems import obstacle_view
from tsched.model import FixedBatch, InputError, Instance, NoScheduleError, Result
from tsched.plant.obstacles import obstacle
from tsched.plant.week.earlier import begun
from tsched.plant.week.pinning import pin
from tsched.plant.week.plans import Time, assess, move_batch, time_in
from tsched.reports.carried import carried_listing
from tsched.reports.chart_data import front_data, run_lists_data, schedule_data
from tsched.reports.findings import Findings
from tsched.reports.lateness import late_orders
from tsched.reports.listing import Listing
from tsched.reports.plan import Itemiser
from tsched.reports.terms import COST_PARTS, Terms, counted
from tsched.reports.wording import Wording

FAULTS_SHOWN = 5


def with_plan(result: Result, plan: int | None) -> Result:
    """Return a result with another of its plans chosen; with None, as it is."""
    if plan is not None and not 0 <= plan < len(result.front):
        raise InputError(f"There is no plan {plan} in this run. Choose a finishing time from the list.")
    if plan in (None, result.selected):
        return result
    # Later plans keep this end. Who takes the cheapest has asked for none.
    end = None if plan == len(result.front) - 1 else int(result.front[plan or 0].makespan)
    instance = replace(result.instance, handover=replace(result.instance.handover, finish_by=end))
    return replace(result, instance=instance, selected=plan)


def progress_figures(result: Result) -> list[Figure]:
    """A saving is known only at the end."""
    return [figure for name, figure in Wording(result).named_figures(result.point).items() if name != "saving"]


def plan_view(run: Result, plan: int | None) -> dict[str, Any]:
    result = with_plan(run, plan)
    words, point, instance = Wording(result), result.point, result.instance
    itemised = Itemiser(instance).plan(point)
    findings, late = Findings(words, itemised), late_orders(instance, itemised)
    figures = words.named_figures(point)
    remark = f"cost {words.money(sum(order.cost for order in late))}" if late else "every due date is kept"
    stopped = ["The search was stopped early."] * (result.stopped == "interrupted")
    end = instance.handover.finish_by
    kept = [f"It finishes by {words.time(end, year=False)}, as you chose."] if end and point.makespan <= end else []
    return {
        "plan": result.selected,
        "about": about(result),
        "figures": [
            *(figure for name, figure in figures.items() if name not in ("end", "gap")),
            ("Late orders", f"{len(late):,}" if late else "None", remark, bool(late)),
            figures["end"],
        ],
        "sentences": [*words.about_saving(point), *words.answer(point)[2:], *kept, *stopped],
        "warnings": list(findings.cautions),
        "news": [{"sentence": told, "table": table and _listed(table, words)} for told, table in findings.news],
        "carried": findings.carried and _listed(findings.carried, words),
        "frozen": instance.handover.frozen,
        "onEachSheet": words.on_each_sheet(point),
        "runLists": run_lists_data(words, itemised),
        "money": [_listed(table, words) for table in (findings.cost, findings.saving) if table],
        "notes": [note for note in result.notes if note not in instance.warnings],
        "chart": schedule_data(instance, point.schedule),
        "front": front_data(run),
        "aboutFront": words.about_curve(),
    }


def about(result: Result) -> str:
    terms, instance = Terms(result.instance), result.instance
    again = f", planned again from {terms.time(instance.now, year=False)}" if instance.now else ""
    return f"{counted(len(instance.jobs), 'job')}, {span(terms)}{again}."


def carried_view(instance: Instance) -> dict[str, Any]:
    """Return what a plan that is not made yet takes over, and what stands in its way."""
    terms = Terms(instance)
    listing = carried_listing(terms, None)
    return {
        "carried": listing and _listed(listing, terms),
        "warnings": instance.warnings,
        "obstacle": obstacle_view(obstacle(instance)),
    }


def _listed(listing: Listing, terms: Terms) -> dict[str, Any]:
    header = listing.header(terms)
    return {
        "title": listing.title,
        "header": header,
        "numeric": [
            title for title, (_, kind) in zip(header, listing.columns, strict=True) if kind in ("money", "span")
        ],
        "rows": listing.texts(terms, len(listing.rows)),
        "remarks": list(listing.remarks),
        "summed": listing.summed,
    }


def placed(result: Result, job: int, machine: int, start: Time) -> FixedBatch:
    """Return a job's batch at another place. The page knows jobs and machines by their places in the instance."""
    instance = result.instance
    if not (0 <= job < len(instance.jobs) and 0 <= machine < len(instance.machines)):
        raise InputError("This plan has no such job or machine. Reload the page.")
    jobs = next(batch.jobs for batch in result.plan() if instance.jobs[job].id in batch.jobs)
    if not 0 <= (time := time_in(instance, start, "Start")) < instance.horizon:
        raise InputError(f"That is outside the time that is planned, {span(Terms(instance))}.")
    return FixedBatch(jobs, instance.machines[machine].id, time)


def move_view(result: Result, batch: FixedBatch) -> dict[str, Any]:
    """Return what it costs to move one batch and nothing else, or the rules that this breaks."""
    words, point, instance = Wording(result), result.point, unpinned(result, batch).instance
    moved = assess(instance, move_batch(instance, result.plan(), batch.jobs[0], batch.start, batch.machine))
    own = _own_faults(result, batch) if moved.faults else []
    faults = own or list(moved.faults)
    faults[FAULTS_SHOWN:] = [f"And {len(faults) - FAULTS_SHOWN:,} more."] * (len(faults) > FAULTS_SHOWN)
    view = {"start": batch.start, "faults": faults, "pinnable": not own}
    if moved.cost is None or not (moved.costs and point.costs):
        return view

    def signed(change: float) -> str:
        return f"{'+' if change > 0 else '−'}{words.money(abs(change))}"

    change = words.rounded(moved.cost - point.cost)
    changes = {
        name: words.rounded(getattr(moved.costs, key) - getattr(point.costs, key)) for key, name in COST_PARTS.items()
    }
    parts = [f"{name.lower()} {signed(one)}" for name, one in changes.items() if one]
    if moved.peak is not None and point.peak is not None and words.power(moved.peak) != words.power(point.peak):
        parts.append(f"peak {words.power(moved.peak)} in place of {words.power(point.peak)}")
    verdict = f"{words.money(abs(change))} {'more' if change > 0 else 'less'}" if change else "the same"
    sentence = f"That keeps every rule, and costs {verdict}."
    return view | {"short": signed(change) if change else "same cost", "sentence": sentence, "parts": " · ".join(parts)}


def unpinned(result: Result, batch: FixedBatch) -> Result:
    """Return a result whose instance does not hold this batch's jobs in place."""
    instance = result.instance
    held = [one for one in instance.fixed if one.jobs[0] in batch.jobs]
    if not held:
        return result
    if any(one.jobs[0] in batch.jobs for one in begun(result, instance.now)):
        raise InputError("This batch has begun, so it stays. If it did not happen, untick it under Plan again.")
    return replace(result, instance=replace(instance, fixed=tuple(one for one in instance.fixed if one not in held)))


def _own_faults(result: Result, batch: FixedBatch) -> list[str]:
    """Return the rules that a batch breaks wherever the others go."""
    instance = result.instance
    if batch.start < instance.now:
        return [f"That is in the past: it is now {Terms(instance).time(instance.now, year=False)}."]
    try:
        reason = obstacle(pin(instance, [batch]))
    except NoScheduleError as error:
        return [fault.cause for fault in error.faults[:-1] or error.faults]
    return [reason] if reason else []
