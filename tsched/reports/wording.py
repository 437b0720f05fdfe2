"""What the terminal, the page, the workbook and the pictures say about a result, so that all say the same."""

import math

from tsched.model import Point, Result
from tsched.reports.proofs import Proofs
from tsched.reports.terms import counted

STOPS = {
    "time_limit": "The search stopped at its time limit; a longer search may find better plans or proofs.",
    "interrupted": "The run was interrupted; this is what it had found by then.",
    "running": "The search had not ended; this is what it had found by then.",
}


class Wording(Proofs):
    """Figures and sentences for the points of one result.

    Attributes
    ----------
    baseline_name, compared_with
        What savings are measured against: as a label, and within a sentence.
    """

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        objective = self.objective
        self.baseline_name = "As early as possible"
        if result.compared and result.compared.cost is not None:
            self.baseline_name = "Your own plan"
            self.compared_with = self._yardstick = "your own plan"
        elif result.baseline:
            what = "the rest" if result.instance.fixed else "everything"
            self.compared_with, self._yardstick = f"running {what} as early as possible", "an early start"
        elif self.timed:
            self.compared_with, self._yardstick = "the fastest plan found", "the fastest"
        else:
            least = "fewest" if objective == "machines" else "least"
            self.compared_with, self._yardstick = f"the plan found with the {least} {objective}", "point 0"

    @property
    def second_label(self) -> str:
        if not self.timed:
            return objective_label(self.objective)
        if self.instance.has_clock or self.for_planner:
            return f"Plan {self.ends} ({self.zone if self.instance.has_clock else self.time_unit})"
        return f"Makespan ({self.time_unit})"

    def saving(self, point: Point) -> tuple[float, float | None]:
        """Return what a point saves against `compared_with`: in money, and as a fraction where that is defined."""
        other = (self.result.baseline or self.result.front[0]).cost
        return other - point.cost, (other - point.cost) / abs(other) if other else None

    def answer(self, point: Point) -> list[str]:
        """Return a headline with the cost and the end, and sentences on the saving, the proof and any forecast."""
        sentences = [self._headline(point), self._saves(point), self._proof(point)]
        if self.forecast_from is not None and self._saving_is_guess(point):
            what = "cost and saving" if self.is_guess(point) else "saving"
            sentences.append(f"The prices {self.forecast_times} are a forecast, so the real {what} will differ.")
        return sentences

    def figures(self, point: Point) -> list[tuple[str, str, str]]:
        """Return the key figures as label, value and remark."""
        what = "electricity" if not point.costs or point.costs.setup + point.costs.late == 0 else "with other costs"
        if point.billed_cost is not None:
            what = f"{self.money(point.billed_cost)} at the {'hourly' if self.is_guess(point) else 'real'} prices"
        elif self.is_guess(point):
            what = "at forecast prices"
        saved, share = self.saving(point)
        saving = "≈ " * self._saving_is_guess(point) + self.money(saved)
        used = f"on {counted(point.machines, 'machine')}" if len(self.instance.machines) > 1 else ""
        batches = f"{counted(len(point.schedule.start), 'batch', 'batches')} {used}".strip()
        if point.lower_bound is None:
            gap, bound = "Not proved", "no lower bound"
        elif self._is_optimal(point):
            gap, bound = (
                "None",
                f"proved optimal{self.at_prices(point)}" + "; some limits not settled" * bool(self.open_limits),
            )
        else:
            gap, bound = f"≤ {self._gap(point)}", f"lower bound {self.money(point.lower_bound, math.floor)}"
        baseline = self.result.baseline
        other = f"{self.power(baseline.peak)} for {self._yardstick}" if baseline and baseline.peak is not None else ""
        return [
            ("Cost", "≈ " * self.is_guess(point) + self.money(point.cost), what),
            ("Saving", saving, "" if share is None else f"{share:.1%} against {self._yardstick}"),
            *([] if point.peak is None else [("Peak", self.power(point.peak), other)]),
            (self.ends.title(), self.time(point.makespan, year=False), batches),
            ("Gap to the best", gap, bound),
        ]

    def about_peak(self, point: Point) -> str | None:
        if point.peak is None:
            return None
        baseline, site = self.result.baseline, self.instance.site
        told = f"Its peak is {self.power(point.peak)}"
        if baseline and baseline.peak is not None:
            told += f", against {self.power(baseline.peak)} for {self._yardstick}"
        if site and isinstance(site.limit, int | float):
            return f"{told}; the limit is {self.power(site.limit)}."
        higher = baseline and baseline.peak is not None and point.peak > baseline.peak
        if higher and not site and self.instance.has_clock:
            return f"{told}. If your bill charges for peaks, add those charges to the plant's site."
        return f"{told}."

    def about_run(self) -> list[tuple[str, str]]:
        """Return facts about the input and the solve."""
        result, instance = self.result, self.instance
        span = f"{instance.horizon:,} {self.time_unit}"
        if instance.has_clock:
            span = f"{self.time(0)} to {self.time(instance.horizon)} ({self.zone})"
        return [
            ("Work", f"{counted(len(instance.jobs), 'job')}, {counted(len(instance.machines), 'machine')}"),
            ("Horizon", span),
            *[("Now", self.time(instance.now))] * bool(instance.now),
            *[("Goal", "the cheapest plan, however late it finishes")] * (instance.goal == "cheapest"),
            ("Problem", result.problem),
            ("Method", result.method + (f", epsilon={result.epsilon}" if result.epsilon else "")),
            ("Solve", f"{result.seconds:.2f} s, status {result.status}"),
        ]

    @property
    def notes(self) -> list[str]:
        """The run's notes, less the warnings, which open a report."""
        return [note for note in self.result.notes if note not in self.instance.warnings]

    def _saving_is_guess(self, point: Point) -> bool:
        return self.is_guess(point) or self.is_guess(self.result.baseline or self.result.front[0])

    def _headline(self, point: Point) -> str:
        guess = self.is_guess(point)
        cost = f"This plan {'should cost about' if guess else 'costs'} {self.money(point.cost)}"
        if point.billed_cost is not None:
            billed = f"{self.money(point.billed_cost)} at the {'hourly' if guess else 'real'} ones"
            cost += f" at shift-average prices ({billed})"
        word = "on" if self.instance.has_clock else "after" if self.time_unit == "min" else "at"
        ends = f"{self.ends} {word} {self.time(point.makespan)}"
        if self.timed:
            return f"{cost} and {ends}."
        if self.objective == "machines":
            return f"{cost}, uses {counted(point.machines, 'machine')} and {ends}."
        return f"{cost}, has {self.objective} {point.second:,} and {ends}."

    def _saves(self, point: Point) -> str:
        front = self.result.front
        if not self.result.baseline and point is front[0]:
            if len(front) == 1:
                return "It is the only plan found, so there is no saving to compare."
            return f"It is {self.compared_with}; the cheapest would save {self._saved(front[-1])}."
        saved, _ = self.saving(point)
        costs, saves = ("should cost", "should save") if self._saving_is_guess(point) else ("costs", "saves")
        if not self.rounded(saved):
            return f"It {costs} the same as {self.compared_with}."
        if saved < 0:
            return f"It {costs} {self._saved(point)} more than {self.compared_with}."
        return f"It {saves} {self._saved(point)} against {self.compared_with}. {self.peak_caveat(point)}".rstrip()

    def peak_caveat(self, point: Point) -> str:
        """Qualify a saving that is mostly the baseline's peak, which a shop that minds its meter never reaches."""
        baseline = self.result.baseline
        is_own = self.result.compared and self.result.compared.cost is not None
        if is_own or not (baseline and baseline.peak and (parts := baseline.saving_parts(point))):
            return ""
        if not 0 < baseline.saving(point) < 2 * parts.peak:
            return ""
        return (
            f"A lower peak makes {self.money(parts.peak)} of the saving. That counts only if the shop would otherwise "
            f"ignore its peak charge, and reach {self.power(baseline.peak)}."
        )

    def _saved(self, point: Point) -> str:
        saved, share = self.saving(point)
        about = "about " * self._saving_is_guess(point)
        return about + self.money(abs(saved)) + ("" if share is None else f" ({abs(share):.1%})")


def objective_label(objective: str) -> str:
    return "Machines used" if objective == "machines" else objective[:1].upper() + objective[1:]
