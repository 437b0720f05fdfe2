"""The tables of plan.xlsx."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from tsched.model import Floats, Ints, Job, Result
from tsched.model.itemised import Before
from tsched.model.schedule import SKIPPED
from tsched.reports.listing import Listing
from tsched.reports.plan import FIRST_BATCH, Itemiser, detail_titles
from tsched.reports.sheets import DATE, NUMBER, SHARE, TEXT, WHOLE, Cell, Column
from tsched.reports.wording import Wording

BEFORE = {Before.NOTHING: None, Before.TURN_ON: "Turn on", Before.IDLE: "Keep idling"}
DETAIL_LETTERS = 28
MIDNIGHT = datetime.min.time()


class Tables:
    """The columns of each table. Those that an instance has nothing for are left out."""

    def __init__(self, result: Result) -> None:
        self.result, self.instance, self.words = result, result.instance, Wording(result)
        self.plan = Itemiser(result.instance).plan(result.point)
        self.money = "#,##0." + "0" * self.words.decimals
        self._members = self.plan.members()
        self._span = WHOLE if (np.append(self.plan.start, self.plan.end) % 1 == 0).all() else "#,##0.00"
        self._has_families = any(job.family for job in self.instance.jobs)
        self._titles = detail_titles(self.instance)

    def batches(self, machine: int | None = None) -> list[Column]:
        """Return a row for each batch of a machine, or of all."""
        plan, jobs, machines = self.plan, self.instance.jobs, self.instance.machines
        batches: Ints = np.arange(len(plan.start)) if machine is None else np.flatnonzero(plan.machine == machine)
        members = [[jobs[job] for job in self._members[batch]] for batch in batches]
        columns = [Column("Batch", "0", (batches + FIRST_BATCH).tolist())]
        if machine is None:
            columns.append(Column("Machine", TEXT, [machines[place].id for place in plan.machine.tolist()]))
        columns += [
            *[self.times("Loading", plan.load[batches].tolist())] * bool((plan.load < plan.start).any()),
            self.times("Start", plan.start[batches].tolist()),
            self.times("End", plan.end[batches].tolist()),
            *[self.times("Unloaded", plan.unload[batches].tolist())] * bool((plan.end < plan.unload).any()),
            self._spans("Length", (plan.end - plan.start)[batches].tolist()),
            Column("Jobs", TEXT, [", ".join(job.id for job in batch) for batch in members]),
        ]
        for title in self._titles if machine is not None else ():
            texts = (dict.fromkeys(filter(None, (job.details.get(title) for job in batch))) for batch in members)
            columns.append(Column(title, TEXT, list(map(", ".join, texts)), DETAIL_LETTERS))
        if self._has_families:
            columns.append(Column("Family", TEXT, [batch[0].family for batch in members]))
        title = "Load" if machine is None else f"Load (of {machines[machine].capacity:g})"
        columns.append(Column(title, NUMBER, [sum(job.size for job in batch) for batch in members]))
        if plan.before.any():
            before = plan.before[batches].tolist()
            columns.append(Column("Before", TEXT, [BEFORE[step] for step in before]))
            if machine is not None:
                after = ["Leave on" if step != Before.TURN_ON else "Switch off" for step in before[1:]]
                columns.append(Column("After", TEXT, [*after, "Switch off"][: len(before)]))
        if plan.itemised:
            title = self._cost_title("Total cost" if plan.before.any() else "Cost")
            columns.append(self._sums(title, (plan.running_cost + plan.waiting_cost)[batches].tolist()))
        return columns + self._guesses(plan.end[batches].tolist())

    def jobs(self) -> list[Column]:
        plan, jobs, machines = self.plan, self.instance.jobs, self.instance.machines

        def of_jobs(values: list[Any]) -> list[Any]:
            return [None if batch == SKIPPED else values[batch] for batch in plan.batch_of.tolist()]

        def slack(dates: Sequence[int | None]) -> list[float | None]:
            return [None if date is None or end is None else date - end for date, end in zip(dates, done, strict=True)]

        done, places = of_jobs(plan.unload.tolist()), of_jobs([machines[place].id for place in plan.machine.tolist()])
        columns = [Column("Job", TEXT, [job.id for job in jobs]), *self._details(jobs)]
        if self._has_families:
            columns.append(Column("Family", TEXT, [job.family for job in jobs]))
        columns += [
            Column("Size", NUMBER, [job.size for job in jobs]),
            self._spans("Duration", [job.duration_on(place) for job, place in zip(jobs, places, strict=True)]),
            Column("Machine", TEXT, [place or "(waits)" for place in places]),
            Column("Batch", "0", of_jobs((np.arange(len(plan.start)) + FIRST_BATCH).tolist())),
            *self._if_filled(self.times("Release", [job.release or None for job in jobs])),
            self.times("Start", of_jobs(plan.start.tolist())),
            self.times("End", of_jobs(plan.end.tolist())),
        ]
        if (plan.unload > plan.end).any():
            columns.append(self.times("Unloaded", done))
        dates = list(map(_date_of, jobs))
        if all(date is None for date in dates):
            return [*columns, self._spans("Slack to horizon", slack([self.instance.horizon] * len(jobs)))]
        return [
            *columns,
            *self._if_filled(self._dues("Deadline", [job.deadline for job in jobs])),
            *self._if_filled(self._dues("Due", [job.due for job in jobs])),
            self._spans("Slack", slack(dates)),
            *self._if_filled(self._sums("Lateness", [cost or None for cost in plan.late_cost.tolist()])),
        ]

    def front(self) -> list[Column]:
        words, front, for_planner = self.words, self.result.front, self.words.for_planner
        savings, proofs = [words.saving(point) for point in front], [words.proved(point) for point in front]
        columns = [
            Column("Plan" if for_planner else "Point", "0", range(len(front))),
            Column("Chosen", TEXT, ["yes" if place == self.result.selected else None for place in range(len(front))]),
            self._sums("Cost", [point.cost for point in front]),
        ]
        if self.instance.billed_periods:
            columns.append(self._sums("At the real prices", [point.billed_cost for point in front]))
        if self.instance.has_clock or for_planner:
            columns.append(
                self.times("Finishes" if for_planner else "Ends", [point.makespan or None for point in front])
            )
        if not for_planner:
            columns.append(self._spans("Makespan", [point.makespan for point in front]))
        peak = f"Peak ({words.power_unit})" if words.power_unit else "Peak"
        columns += self._if_filled(Column(peak, "#,##0.0", [point.peak for point in front]))
        columns += self._if_filled(Column("Carbon (kg)", "#,##0.0", [point.carbon for point in front]))
        columns += self._if_filled(Column("Jobs that wait", WHOLE, [len(p.schedule.skipped) or None for p in front]))
        counted = ["Cheaper hours only: work is put off" if words.is_put_off(point) else None for point in front]
        columns.append(Column("Machines", WHOLE, [point.machines for point in front]))
        if words.objective != "machines" and not words.timed and words.second_label not in (c.title for c in columns):
            columns.append(Column(words.second_label, WHOLE, [point.second for point in front]))
        return [
            *columns,
            self._sums("Saving", [saved for saved, _ in savings]),
            Column("Saving (%)", SHARE, [share for _, share in savings]),
            *self._if_filled(self._sums("Peak saving", [words.peak_saving(point) for point in front])),
            *self._if_filled(Column("Saving counts", TEXT, counted)),
            self._sums("Lower bound", [bound for bound, _ in proofs]),
            Column("Proved gap", SHARE, [gap for _, gap in proofs]),
            *self._guesses([point.makespan for point in front]),
        ]

    def machines(self, sheet_names: list[str]) -> list[Column]:
        plan, machines = self.plan, self.instance.machines

        def totals(values: Floats | None) -> list[float]:
            return [float(total) for total in np.bincount(plan.machine, values, len(machines))]

        columns = [
            Column("Machine", TEXT, [machine.id for machine in machines]),
            Column("Run list on sheet", TEXT, sheet_names),
            Column("Batches", WHOLE, totals(None)),
            self._spans("Running", totals(plan.end - plan.start)),
        ]
        if plan.itemised:
            energy = f"Energy ({self.words.energy_unit})" if self.words.energy_unit else "Energy"
            costs = totals(plan.running_cost + plan.waiting_cost)
            columns += [Column(energy, "#,##0.0", totals(plan.energy)), self._sums(self._cost_title("Cost"), costs)]
        return columns

    def key_figures(self) -> list[Column]:
        """Return the chosen point's figures, each as a column of one cell."""
        place = self.result.selected or 0
        front = self.front()
        figures = [Column(c.title, c.number_format, [c.cells[place]]) for c in front if c.title != "Chosen"]
        if self.result.baseline:
            label = f"Carbon (kg): {self.words.baseline_name.lower()}"
            figures.append(Column(label, "#,##0.0", [self.result.baseline.carbon]))
        return [figure for figure in figures if figure.cells[0] is not None]

    def listed(self, listing: Listing) -> list[Column]:
        makers: dict[str, Any] = {
            "text": lambda title, cells: Column(title, TEXT, cells, widest=90 if len(listing.columns) == 1 else 45),
            "note": lambda title, cells: Column(title, TEXT, cells),
            "id": lambda title, cells: Column(title, TEXT, cells),
            "number": lambda title, cells: Column(title, NUMBER, cells),
            "money": self._sums,
            "time": self.times,
            "due": self._dues,
            "span": self._spans,
        }
        return [
            makers[kind](title, [row[place] for row in listing.rows])
            for place, (title, kind) in enumerate(listing.columns)
        ]

    def times(self, title: str, times: Iterable[float | None]) -> Column:
        if not self.instance.has_clock:
            return self._spans(title, times)
        return Column(title, DATE, [None if time is None else self._date(time) for time in times])

    def _dues(self, title: str, times: Sequence[float | None]) -> Column:
        """Return dates that work must meet. Midnight is the end of the day before, and is shown as that day."""
        column = self.times(title, times)
        cells = [
            (cell - timedelta(hours=12)).date() if isinstance(cell, datetime) and cell.time() == MIDNIGHT else cell
            for cell in column.cells
        ]
        return replace(column, cells=cells)

    def _details(self, jobs: Sequence[Job]) -> list[Column]:
        return [Column(title, TEXT, [job.details.get(title) for job in jobs], DETAIL_LETTERS) for title in self._titles]

    def _cost_title(self, whole: str) -> str:
        """Energy is the whole cost, except in a plant."""
        return "Energy cost" if self.words.for_planner else whole

    def _guesses(self, ends: list[float]) -> list[Column]:
        """Return the column that marks the costs which rest on forecast prices, if any do."""
        since = self.words.forecast_from
        marks = ["forecast" if since is not None and end > since else None for end in ends]
        return self._if_filled(Column("Prices", TEXT, marks))

    @staticmethod
    def _if_filled(column: Column) -> list[Column]:
        return [column] if any(cell is not None for cell in column.cells) else []

    def _date(self, time: float) -> Cell:
        try:
            return self.instance.clock_time(time)
        except OverflowError:
            return self.words.time(time)

    def _spans(self, title: str, spans: Iterable[float | None]) -> Column:
        return Column(f"{title} ({self.words.time_unit})", self._span, list(spans))

    def _sums(self, title: str, sums: Iterable[float | None]) -> Column:
        return Column(self.words.in_currency(title), self.money, list(sums))


def _date_of(job: Job) -> int | None:
    return job.deadline if job.due is None else job.due
