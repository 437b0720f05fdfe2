"""What the terminal, the page, the workbook and the pictures say about a result, so that all say the same."""

import math

from tsched.model import Point, Result
from tsched.model.result import OPTIMAL
from tsched.reports.terms import Terms
from tsched.reports.terms import counted as counted
from tsched.reports.terms import encodable as encodable

STOPS = {
    "time_limit": "The search stopped at its time limit; a larger time_limit may find better plans or proofs.",
    "interrupted": "The run was interrupted; this is what it had found by then.",
    "running": "The search had not ended; this is what it had found by then.",
}


def gap_percent(share: float) -> str:
    return f"{_up(share):,.2%}"


def _up(share: float) -> float:
    """Round a gap up to a hundredth of a per cent, so that it stays true."""
    return math.ceil(round(1e4 * share, 6)) / 1e4


class Wording(Terms):
    """Figures and sentences for the points of one result.

    Attributes
    ----------
    timed
        The second objective is the time at which the plan ends.
    """

    def __init__(self, result: Result) -> None:
        super().__init__(result.instance, max(abs(point.cost) for point in result.front))
        self.result = result
        self.objective = result.objectives[1]
        self.timed = self.objective == "makespan"

    @property
    def second_label(self) -> str:
        if not self.timed:
            return objective_label(self.objective)
        return f"Plan ends ({self.zone})" if self.instance.has_clock else f"Makespan ({self.time_unit})"

    @property
    def compared_with(self) -> str:
        if self.result.baseline:
            return "running everything as early as possible"
        if self.timed:
            return "the fastest plan found"
        return f"the plan found with the {'fewest' if self.objective == 'machines' else 'least'} {self.objective}"

    @property
    def baseline_name(self) -> str:
        return "As early as possible"

    @property
    def _yardstick(self) -> str:
        return "an early start" if self.result.baseline else "the fastest" if self.timed else "point 0"

    def saving(self, point: Point) -> tuple[float, float | None]:
        """Return what a point saves against `compared_with`: in money, and as a fraction where that is defined."""
        other = (self.result.baseline or self.result.front[0]).cost
        return other - point.cost, (other - point.cost) / abs(other) if other else None

    def proved(self, point: Point) -> tuple[float | None, float | None]:
        """Return a point's lower bound and gap as they are shown: rounded to the side on which they stay true."""
        if point.lower_bound is None or point.gap is None:
            return None, None
        if self._is_optimal(point):
            return point.lower_bound, 0.0
        return self.rounded(point.lower_bound, math.floor), _up(point.gap)

    def answer(self, point: Point) -> list[str]:
        """Return a headline with the cost and the end, a sentence on the saving, and one on the proof."""
        return [self._headline(point), self._saves(point), self._proof(point)]

    def figures(self, point: Point) -> list[tuple[str, str, str]]:
        """Return the key figures as label, value and remark."""
        billed = "" if point.billed_cost is None else f"{self.money(point.billed_cost)} at the real prices"
        saved, share = self.saving(point)
        used = f"on {counted(point.machines, 'machine')}" if len(self.instance.machines) > 1 else ""
        batches = f"{counted(len(point.schedule.start), 'batch', 'batches')} {used}".strip()
        if point.lower_bound is None:
            gap, bound = "Not proved", "no lower bound"
        elif self._is_optimal(point):
            gap, bound = "None", "proved optimal"
        else:
            gap, bound = f"≤ {self._gap(point)}", f"lower bound {self.money(point.lower_bound, math.floor)}"
        return [
            ("Cost", self.money(point.cost), billed or "electricity"),
            ("Ends", self.time(point.makespan), batches),
            ("Saving", self.money(saved), "" if share is None else f"{share:.1%} against {self._yardstick}"),
            ("Gap to the best", gap, bound),
        ]

    def about_front(self) -> str:
        """Return what is proved about the front as a whole."""
        result, front = self.result, self.result.front
        plans = counted(len(front), "plan")
        if result.complete and len(front) == 1:
            return "There is no trade-off: it is proved that no plan is better than this one in either respect."
        if result.complete:
            return f"The front of {plans} is proved complete: every other plan is matched or beaten by one on it."
        if result.status == "optimal":
            rest = open_limits(result) or "It is not proved complete: others may be missing."
            return f"The front has {plans}, each proved optimal. {rest}"
        bounded = [point for point in front if point.lower_bound is not None]
        if not bounded:
            return f"The front has {plans}. Their distance from the best is not proved: better plans may exist."
        optimal = sum(map(self._is_optimal, bounded))
        shares = (
            (optimal, "proved optimal"),
            (len(bounded) - optimal, "with a proved gap"),
            (len(front) - len(bounded), "not proved"),
        )
        parts = (f"{'each' if count == len(front) else f'{count:,}'} {what}" for count, what in shares if count)
        return f"The front has {plans}, {', '.join(parts)}. It is not proved complete."

    def about_run(self) -> list[tuple[str, str]]:
        """Return facts about the input and the solve."""
        result, instance = self.result, self.instance
        span = f"{instance.horizon:,} {self.time_unit}"
        if instance.has_clock:
            span = f"{self.time(0)} to {self.time(instance.horizon)} ({self.zone})"
        return [
            ("Work", f"{counted(len(instance.jobs), 'job')}, {counted(len(instance.machines), 'machine')}"),
            ("Horizon", span),
            ("Problem", result.problem),
            ("Method", result.method + (f", epsilon={result.epsilon}" if result.epsilon else "")),
            ("Solve", f"{result.seconds:.2f} s, status {result.status}"),
        ]

    def _headline(self, point: Point) -> str:
        cost = f"This plan costs {self.money(point.cost)}"
        if point.billed_cost is not None:
            cost += f" at shift-average prices ({self.money(point.billed_cost)} at the real ones)"
        word = "on" if self.instance.has_clock else "after" if self.time_unit == "min" else "at"
        ends = f"ends {word} {self.time(point.makespan)}"
        if self.timed:
            return f"{cost} and {ends}."
        if self.objective == "machines":
            return f"{cost}, uses {counted(point.machines, 'machine')} and {ends}."
        return f"{cost}, has {self.objective} {point.second:,} and {ends}."

    def _saves(self, point: Point) -> str:
        front = self.result.front
        if not self.result.baseline and point is front[0]:
            if len(front) == 1:
                return "It is the only plan on the front, so there is no saving to compare."
            return f"It is {self.compared_with}; the cheapest would save {self._saved(front[-1])}."
        saved, _ = self.saving(point)
        if abs(saved) < 0.5 * 10**-self.decimals:
            return f"It costs the same as {self.compared_with}."
        if saved < 0:
            return f"It costs {self._saved(point)} more than {self.compared_with}."
        return f"It saves {self._saved(point)} against {self.compared_with}."

    def _saved(self, point: Point) -> str:
        saved, share = self.saving(point)
        return self.money(abs(saved)) + ("" if share is None else f" ({abs(share):.1%})")

    def _proof(self, point: Point) -> str:
        if self.timed:
            rival = "plan that ends by then"
        elif self.objective == "machines":
            rival = f"plan with at most {counted(point.second, 'machine')}"
        else:
            rival = f"plan with {self.objective} at most {point.second:,}"
        prices = " at shift-average prices" if self.instance.billed_periods else ""
        if point.lower_bound is None:
            return f"How close it is to the best possible is not proved: a cheaper {rival} may exist."
        if self._is_optimal(point):
            return f"It is proved optimal: no {rival} costs less{prices}."
        least = self.money(point.lower_bound, math.floor)
        return f"It is proved to be within {self._gap(point)} of the best: no {rival} costs less than {least}{prices}."

    def _is_optimal(self, point: Point) -> bool:
        if point.lower_bound is None:
            return False
        return self.result.status == "optimal" or point.cost - point.lower_bound <= OPTIMAL * abs(point.cost)

    def _gap(self, point: Point) -> str:
        """Return the gap rounded up, so that it stays true; in money where a share of the cost says little."""
        short = point.cost - (point.lower_bound or 0)
        if short >= abs(point.cost):
            return self.money(short, math.ceil)
        return gap_percent(short / abs(point.cost))


def open_limits(result: Result) -> str | None:
    """Return the sentence that must stand beside `optimal` while a limit that was asked for is unsettled."""
    if not (limits := result.unsettled_limits):
        return None
    listed = ", ".join(map(str, limits[:3])) + (", ..." if len(limits) > 3 else "")
    return (
        f"Not settled: {len(limits):,} of the {counted(len(result.limits), 'limit')} on {result.objectives[1]} "
        f"({listed}). Within those, a plan or a cheaper one may still exist."
    )


def objective_label(objective: str) -> str:
    return "Machines used" if objective == "machines" else objective[:1].upper() + objective[1:]
