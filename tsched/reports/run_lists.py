"""The lists that the shop floor works from, for the workbook and the page: one for each machine, and the crew's."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from tsched.model import Job, Machine
from tsched.model.itemised import ItemisedPlan
from tsched.model.resources import HANDLING
from tsched.model.schedule import SKIPPED
from tsched.model.words import names
from tsched.reports.links import Link, links
from tsched.reports.listing import Kind, Listing
from tsched.reports.plan import FIRST_BATCH, detail_titles
from tsched.reports.steps import NO_BATCH, Step, Steps
from tsched.reports.terms import Terms, quantity

# More of the job table's other columns than this share one column, or the list would not fit a page.
OWN_COLUMNS = 2
Row = dict[str, Any]


class RunLists:
    def __init__(self, terms: Terms, plan: ItemisedPlan) -> None:
        self._terms, self._plan, self._instance = terms, plan, terms.instance
        self._members = plan.members()
        steps = Steps(terms, plan)
        self._steps = [steps.of(place) for place in range(len(self._instance.machines))]
        self._titles = detail_titles(self._instance)
        self._onward: dict[int, list[Link]] = defaultdict(list)
        self._latest: dict[int, float] = {}
        for link in links(self._instance, plan):
            self._onward[link.earlier].append(link)
            if link.latest is not None:
                self._latest[link.later] = min(link.latest, self._latest.get(link.later, link.latest))

    def of_machine(self, place: int) -> Listing:
        """Return a row for each step, for each further job that it loads, and for each batch that its work goes to."""
        rows: list[Row] = []
        for step in self._steps[place]:
            row = self._row(step)
            if step.loads:
                first, *others = map(self._job, self._members[step.batch])
                rows += [row | first | {"Programme": self._programme(step.batch)}, *others]
            else:
                rows += [row, *(self._passed_on(step.batch) if "unloading" in step.begins else ())]
        titles = self._titles if len(self._titles) <= OWN_COLUMNS else [" · ".join(self._titles)]
        columns: dict[str, Kind] = {"When": "time", "Do": "text", "Programme": "note", "Needs": "text"}
        columns |= {"Batch": "number", "Job": "id"}
        details: list[tuple[str, str, Kind]] = [(f"detail {n}", title, "text") for n, title in enumerate(titles)]
        rest: dict[str, Kind] = {"Size": "number", "Due": "due", "Late": "span", "State": "text"}
        title = f"Run list: {self._instance.machines[place].id}"
        return _listing(title, [*_titled(columns), *details, *_titled(rest)], rows)

    def of_crew(self) -> Listing | None:
        """Return what is done by hand or takes a resource, at all machines. None if one machine's list says it all."""
        if sum(map(bool, self._steps)) < 2:
            return None
        rows = []
        for machine, steps in zip(self._instance.machines, self._steps, strict=True):
            for step in steps:
                row = self._row(step) | {"Machine": machine.id}
                if step.loads or {"run", "unloading"}.intersection(step.begins):
                    row["Jobs"] = names([self._instance.jobs[job].id for job in self._members[step.batch]])
                if row.get("Needs") or not step.by_itself:
                    rows.append(row)
        columns: dict[str, Kind] = {"When": "time", "Machine": "text", "Do": "text", "Needs": "text"}
        columns |= {"Batch": "number", "Jobs": "text", "State": "text"}
        # Work that takes no time must be unloaded from one machine before it is loaded into the next.
        rows.sort(key=lambda row: (row["When"], row.get("Batch", 0)))
        return _listing("The crew's list, in the order of time", _titled(columns), rows)

    def _row(self, step: Step) -> Row:
        if step.batch == NO_BATCH:
            return {"When": step.time, "Do": step.action}
        state = "past" if step.time < self._instance.now else "fixed" if self._plan.is_fixed[step.batch] else None
        row = {"When": step.time, "Do": step.action, "Needs": self._needs(step), "Batch": step.batch + FIRST_BATCH}
        return row | {"State": state}

    def _needs(self, step: Step) -> str | None:
        told = []
        for resource, during, amount, begin, end in self._plan.needs[step.batch]:
            if during in step.begins:
                since = f" from {self._terms.after(step.time, begin)}" * (begin > step.time)
                # The step itself says how long loading and unloading last.
                until = f" until {self._terms.after(begin, end)}" * (during not in HANDLING or during == "setup")
                told.append(f"{resource}: {quantity(amount)}{since}{until}")
        return "\n".join(told) or None

    def _job(self, place: int) -> Row:
        job, late = self._instance.jobs[place], int(self._plan.late[place])
        details = [job.details.get(title) for title in self._titles]
        if len(details) > OWN_COLUMNS:
            details = [" · ".join(text or "-" for text in details) if any(details) else None]
        row = {"Job": job.id, "Size": job.size, "Due": job.deadline if job.due is None else job.due}
        return row | {"Late": late or None} | {f"detail {n}": text for n, text in enumerate(details)}

    def _programme(self, batch: int) -> str:
        plan, terms = self._plan, self._terms
        jobs = [self._instance.jobs[job] for job in self._members[batch]]
        hold = f"hold {terms.span(plan.hold_end[batch] - plan.hold_start[batch])}"
        lines = [", ".join(filter(None, (jobs[0].family, hold))), *_settings(jobs)]
        lines.append(_fill(jobs, self._instance.machines[plan.machine[batch]]))
        if batch in self._latest:
            lines.append(f"must start by {terms.time(self._latest[batch], year=False)}")
        return "\n".join(lines)

    def _passed_on(self, batch: int) -> Iterator[Row]:
        instance, terms = self._instance, self._terms
        for _, later, jobs, ready, latest in self._onward[batch]:
            told = "The next step waits for a later plan"
            if later != SKIPPED:
                told = f"Next: batch {later + FIRST_BATCH} on {instance.machines[self._plan.machine[later]].id}"
                told += "" if ready is None else f", not loaded before {terms.time(ready, year=False)}"
                told += "" if latest is None else f". It must start by {terms.time(latest, year=False)}"
            yield {"Do": told, "Job": names([instance.jobs[job].id for job in jobs])}


def _settings(jobs: list[Job]) -> Iterator[str]:
    """Yield the values that suit all jobs of a batch."""
    for name in dict.fromkeys(name for job in jobs for name in job.ranges):
        lows, highs = zip(*(job.ranges[name] for job in jobs if name in job.ranges), strict=True)
        yield f"set {name} to {max(lows):.10g}" + f"–{min(highs):.10g}" * (max(lows) < min(highs))


def _fill(jobs: list[Job], machine: Machine) -> str:
    told = [f"filled {quantity(sum(job.size for job in jobs))} of {quantity(machine.capacity)}"]
    for name, room in machine.capacities.items():
        told.append(f"{name} {quantity(sum(job.sizes.get(name, 0) for job in jobs))} of {quantity(room)}")
    return ", ".join(told)


def _titled(columns: dict[str, Kind]) -> list[tuple[str, str, Kind]]:
    return [(title, title, kind) for title, kind in columns.items()]


def _listing(title: str, columns: list[tuple[str, str, Kind]], rows: list[Row]) -> Listing:
    """Make a table of the columns, each a key, a title and a kind, that any row fills."""
    filled = {"When", "Do"} | {key for row in rows for key, cell in row.items() if cell is not None}
    shown = [column for column in columns if column[0] in filled]
    cells = [[row.get(key) for key, _, _ in shown] for row in rows]
    late = frozenset(place for place, row in enumerate(rows) if row.get("Late"))
    return Listing("run-list", title, [(heading, kind) for _, heading, kind in shown], cells, marked=late)
