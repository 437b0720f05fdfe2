"""What the terminal, the page, the workbook and the pictures say about a result, so that all say the same."""

import math
from functools import cached_property
from pathlib import Path

from tsched.model import Point, Result
from tsched.model.result import baseline_of
from tsched.model.words import names
from tsched.reports.margins import about_margins
from tsched.reports.plan import Itemiser
from tsched.reports.proofs import Proofs
from tsched.reports.terms import COST_PARTS, counted, kg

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
    is_own
        That is the shop's own plan.
    """

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        objective = self.objective
        self._against = result.baseline or baseline_of(result.front[0])
        self.is_own = bool(result.compared and result.compared.cost is not None)
        self.baseline_name = "As early as possible"
        if self.is_own:
            self.baseline_name = "Your own plan"
            self.compared_with = self._yardstick = "your own plan"
        elif result.baseline and result.instance.fixed:
            self.compared_with = "keeping the same fixed batches and running the rest as early as possible"
            self._yardstick = "an early start around the same fixed batches"
        elif result.baseline:
            since = f" from {self.time(result.instance.now, year=False)}" if result.instance.now else ""
            self.compared_with, self._yardstick = f"running everything as early as possible{since}", "an early start"
        elif self.timed:
            self.compared_with, self._yardstick = "the fastest plan found", "the fastest"
        else:
            least = "fewest" if objective == "machines" else "least"
            self.compared_with, self._yardstick = f"the plan found with the {least} {objective}", "point 0"

    @property
    def second_label(self) -> str:
        if not self.timed:
            return objective_label(self.objective) + f" ({self.second_unit})" * bool(self.second_unit)
        if self.instance.has_clock or self.for_planner:
            return f"Plan {self.ends} ({self.zone if self.instance.has_clock else self.time_unit})"
        return f"Makespan ({self.time_unit})"

    @property
    def baseline_second(self) -> float | None:
        """Where the baseline lies on the front's second axis, if that is known."""
        second: float | None = getattr(self.result.baseline, self.objective, None)
        return second

    def saving(self, point: Point) -> tuple[float, float | None]:
        """Return what a point saves against `compared_with`, apart from a lower peak: in money, and as a fraction."""
        percent = self._against.saving_percent(point)
        return self._against.saving(point), None if percent is None else percent / 100

    def is_put_off(self, point: Point) -> bool:
        return self._against.is_put_off(point)

    def peak_saving(self, point: Point) -> float | None:
        """Return what a point saves on peak charges; None if no plan of the result does."""
        return self._against.peak_saving(point) if self._has_peak_saving else None

    @cached_property
    def _has_peak_saving(self) -> bool:
        return any(self.rounded(self._against.peak_saving(point)) for point in self.result.front)

    def answer(self, point: Point) -> list[str]:
        """Return a headline with the cost and the end, and sentences on the saving, the proof and any forecast."""
        sentences = [
            self._headline(point),
            " ".join([self._saves(point), *self.about_saving(point)]),
            self._proof(point),
        ]
        if self.forecast_from is not None and self._saving_is_guess(point):
            what = "cost and saving" if self.is_guess(point) else "saving"
            said = f"The prices {self.forecast_times} are a forecast, so the real {what} will differ."
            sentences.append(f"{said} {about_margins(self.result, point, self)}".rstrip())
        return sentences

    def figures(self, point: Point) -> list[tuple[str, str, str]]:
        """Return the key figures as label, value and remark."""
        return list(self.named_figures(point).values())

    def named_figures(self, point: Point) -> dict[str, tuple[str, str, str]]:
        """Return the key figures under names that stay, however they are worded."""
        costs = point.costs
        others = [COST_PARTS[part].lower() for part in ("setup", "late", "resources") if getattr(costs, part, 0)]
        what = names(["electricity", *others])
        if costs and self.rounded(costs.skipped):
            what = f"with {self.money(costs.skipped)} for work that waits"
        elif point.costs and self.rounded(point.costs.peak):
            what = f"with {self.money(point.costs.peak)} of peak charges"
        if point.billed_cost is not None:
            what = f"{self.money(point.billed_cost)} at the {'hourly' if self.is_guess(point) else 'real'} prices"
        elif self.is_guess(point):
            what = f"{what}, at forecast prices" if costs and (costs.peak or costs.skipped) else "at forecast prices"
        if is_typical := bool(self.instance.site and any(one.is_scaled for one in self.instance.site.peak_charges)):
            what = f"{what}; an estimate for a typical stretch"
        saved, share = self.saving(point)
        saving = "≈ " * self._saving_is_guess(point) + self.money(saved)
        used = f"on {counted(point.machines, 'machine')}" if len(self.instance.machines) > 1 else ""
        batches = f"{counted(len(point.schedule.start), 'batch', 'batches')} {used}".strip()
        if point.lower_bound is None:
            gap, bound = "Not proved", "no lower bound"
        elif self._is_optimal(point):
            gap, bound = (
                "None",
                f"cost proved optimal{self.at_prices(point)}" + "; some limits not settled" * bool(self.open_limits),
            )
        else:
            gap, bound = f"≤ {self._gap(point)}", f"lower bound {self.money(point.lower_bound, math.floor)}"
        baseline = self.result.baseline
        other = f"{self.power(baseline.peak)} for {self._yardstick}" if baseline and baseline.peak is not None else ""
        return {
            "cost": ("Cost", "≈ " * (is_typical or self.is_guess(point)) + self.money(point.cost), what),
            "saving": ("Saving", saving, f"{'' if share is None else f'{share:.1%} '}against {self._yardstick}"),
            **self._peak_figure(point),
            **({} if point.peak is None else {"peak": ("Peak", self.power(point.peak), other)}),
            **self._carbon_figure(point),
            **self._lateness_figure(point),
            "end": (self.ends.title(), self.finish(point), batches),
            "gap": ("Gap to the best", gap, bound),
        }

    def finish(self, point: Point) -> str:
        return self.time(point.makespan, year=False) if len(point.schedule.start) else "Nothing runs"

    def _peak_figure(self, point: Point) -> dict[str, tuple[str, str, str]]:
        """All points of a result have the same figures. While it is being solved there is no baseline, and so none."""
        if not self.result.baseline or (saved := self.peak_saving(point)) is None:
            return {}
        if self.is_put_off(point):
            return {"peak_saving": ("Peak saving", "None counted", "as this plan puts work off")}
        charges = [charge for charge, gain in self._peak_changes(point) if gain > 0 < saved]
        return {"peak_saving": ("Peak saving", self.money(saved), f"on {names(charges)}" if charges else "")}

    def _carbon_figure(self, point: Point) -> dict[str, tuple[str, str, str]]:
        if point.carbon is None:
            return {}
        other = self.result.baseline.carbon if self.result.baseline else None
        return {"carbon": ("Carbon", kg(point.carbon), "" if other is None else f"{kg(other)} for {self._yardstick}")}

    def _lateness_figure(self, point: Point) -> dict[str, tuple[str, str, str]]:
        if self.objective != "lateness" or not self.for_planner:
            return {}
        other = "" if self.baseline_second is None else f"{self.span(self.baseline_second)} for {self._yardstick}"
        return {"lateness": ("Longest delay", self.span(point.second), other)}

    def about_carbon(self, point: Point) -> str | None:
        for _, own, other in self._carbon_figure(point).values():
            return f"Its energy emits {own} of carbon dioxide{', against ' * bool(other)}{other}."
        return None

    def about_peak(self, point: Point) -> str | None:
        if point.peak is None:
            return None
        baseline, site = self.result.baseline, self.instance.site
        told = f"Its peak is {self.power(point.peak)}"
        if baseline and baseline.peak is not None:
            told += f", against {self.power(baseline.peak)} for {self._yardstick}"
        if site and site.limit is not None:
            limits = site.series("limit", self.instance.horizon)[self.begins // site.interval :]
            if limits.min() == limits.max():
                return f"{told}; the limit is {self.power(float(limits[0]))}."
        higher = baseline and baseline.peak is not None and point.peak > baseline.peak
        if higher and not site and self.instance.has_clock:
            return f"{told}. If your bill charges for peaks, add those charges to the plant's site."
        return f"{told}."

    def on_each_sheet(self, point: Point) -> str:
        """Return what tells a plan's sheets from those of another plan for the same days."""
        told = f"Plan of {self.money(point.cost)} for {self.period}."
        if self.instance.now > self.begins:
            now = self.time(self.instance.now, year=False)
            return f"{told} From {now} it replaces earlier sheets and their batch numbers."
        return told

    def about_run(self) -> list[tuple[str, str]]:
        """Return facts about the input and the solve."""
        result, instance = self.result, self.instance
        span = f"{instance.horizon - self.begins:,} {self.time_unit}"
        if instance.has_clock:
            span = f"{self.period} ({self.zone})"
        whatever = "however late it finishes" if self.timed else f"whatever its {self.objective}"
        return [
            ("Work", f"{counted(len(instance.jobs), 'job')}, {counted(len(instance.machines), 'machine')}"),
            ("Horizon", span),
            *[("Now", self.time(instance.now))] * (instance.now > self.begins),
            *[("Goal", f"the cheapest plan, {whatever}")] * (instance.goal == "cheapest"),
            ("Problem", result.problem),
            (
                "Method",
                result.method + (f", epsilon={result.epsilon}" if result.epsilon and not self.for_planner else ""),
            ),
            ("Solve", f"{result.seconds:.2f} s" + f", status {result.status}" * (not self.for_planner)),
        ]

    @property
    def notes(self) -> list[str]:
        """The run's notes, less the warnings, which open a report."""
        return [self.with_file_names(note) for note in self.result.notes if note not in self.instance.warnings]

    def with_file_names(self, note: str) -> str:
        """Leave out the folders of the input's files, which mean nothing on the shop floor."""
        for path in self.instance.sources:
            note = note.replace(path, Path(path).name)
        return note

    def _saving_is_guess(self, point: Point) -> bool:
        return self.is_guess(point) or self.is_guess(self._against)

    def _headline(self, point: Point) -> str:
        guess = self.is_guess(point)
        cost = f"This plan {'should cost about' if guess else 'costs'} {self.money(point.cost)}"
        if point.billed_cost is not None:
            billed = f"{self.money(point.billed_cost)} at the {'hourly' if guess else 'real'} ones"
            cost += f" at shift-average prices ({billed})"
        if point.costs and self.rounded(point.costs.skipped):
            cost += f", of which {self.money(point.costs.skipped)} are for work that waits,"
        if not len(point.schedule.start):
            return f"{cost} and runs nothing."
        word = "on" if self.instance.has_clock else "after" if self.time_unit == "min" else "at"
        ends = f"{self.ends} {word} {self.time(point.makespan)}"
        if self.timed:
            return f"{cost} and {ends}."
        if self.objective == "machines":
            return f"{cost}, uses {counted(point.machines, 'machine')} and {ends}."
        told = {"peak": "stays within {}", "carbon": "emits at most {}", "lateness": "misses no date by more than {}"}
        if self.objective == "lateness" and not point.second:
            return f"{cost}, misses no date and {ends}."
        second = told.get(self.objective * self.for_planner, f"has {self.objective} {{}}")
        return f"{cost}, {second.format(self.second(point.second))} and {ends}."

    def _saves(self, point: Point) -> str:
        front = self.result.front
        if not self.result.baseline and point is front[0]:
            if len(front) == 1:
                return "It is the only plan found, so there is no saving to compare."
            return f"It is {self.compared_with}; the cheapest would save {self._saved(front[-1])}."
        saved, _ = self.saving(point)
        costs, saves = ("should cost", "should save") if self._saving_is_guess(point) else ("costs", "saves")
        aside = ", peak charges aside" * bool(self.rounded(self._against.peak_saving(point)))
        if self.is_put_off(point):
            gain = f"{saves} {self._saved(point)}" if saved > 0 else f"{costs} {self._saved(point)} more"
            return (
                f"Against {self.compared_with}, it {gain if self.rounded(saved) else 'saves nothing'}. "
                "Work that is only put off is no saving, so of its gains only the cheaper hours count."
            )
        if not self.rounded(saved):
            return f"It {costs} the same as {self.compared_with}{aside}."
        if saved < 0:
            is_sooner = self.timed and point.makespan < self._against.makespan
            later = f", which {self.ends} only on {self.time(self._against.makespan, year=False)}" * is_sooner
            return f"It {costs} {self._saved(point)} more than {self.compared_with}{later}{aside}."
        return f"It {saves} {self._saved(point)} against {self.compared_with}{aside}."

    def about_saving(self, point: Point) -> list[str]:
        """Return what stands beside the saving: each peak charge that differs, and a word on fixed batches."""
        said, changes = [], self._peak_changes(point)
        told = names(
            [f"{self.money(abs(gain))} {'less' if gain > 0 else 'more'} on {on}" for on, gain in changes] or [""]
        )
        if self.rounded(self._against.peak_saving(point)):
            other = "" if self.is_own else ", and only if the shop would otherwise ignore its peak"
            said.append(f"Apart from that, it pays {told}.")
            said.append(f"A lower peak pays only if all other weeks of the billing period stay as low{other}.")
        elif self.is_put_off(point) and sum(gain for _, gain in changes) > 0:
            said.append(f"It pays {told}. That is not counted, as the work that is put off may raise the peak again.")
        elif changes:
            said.append(f"That counts what it pays for its peak: {told}.")
        if self.result.baseline and self.instance.fixed and not self.is_own:
            said.append("What the fixed batches cost or save is in both plans, so it is not in the saving.")
        return said

    def _peak_changes(self, point: Point) -> list[tuple[str, float]]:
        """Return the peak charges for which a point pays another sum than the baseline, and how much less."""
        site, other = self.instance.site, self._against
        if not (site and site.peak_charges and other.costs and point.costs):
            return []
        charges = list(map(self.charge, site.peak_charges))
        if other.peak_costs and (meter := self._itemiser.plan(point).meter):
            gains = zip(charges, other.peak_costs, meter.peaks, strict=True)
            return [(charge, cost - peak.cost) for charge, cost, peak in gains if self.rounded(cost - peak.cost)]
        gain = other.costs.peak - point.costs.peak
        return [(names(list(dict.fromkeys(charges))), gain)] * bool(self.rounded(gain))

    @cached_property
    def _itemiser(self) -> Itemiser:
        return Itemiser(self.instance)

    def _saved(self, point: Point) -> str:
        saved, share = self.saving(point)
        about = "about " * self._saving_is_guess(point)
        return about + self.money(abs(saved)) + ("" if share is None else f" ({abs(share):.1%})")


def objective_label(objective: str) -> str:
    return "Machines used" if objective == "machines" else objective[:1].upper() + objective[1:]
