"""What is proved about a result, in words that claim no more."""

import math
from functools import cached_property

import numpy as np

from tsched.model import Baseline, Floats, Point, Result
from tsched.model.result import OPTIMAL
from tsched.reports.terms import Terms, counted

# A plan whose gap and whose extra cost over the cheapest are both above this share may be far too dear.
ROUGH = 0.1


def gap_percent(share: float) -> str:
    return f"{_up(share):,.2%}"


def _up(share: float) -> float:
    """Round a gap up to a hundredth of a per cent, so that it stays true."""
    return math.ceil(round(1e4 * share, 6)) / 1e4


class Proofs(Terms):
    """The bounds of one result, and the prices for which they hold.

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
        self.ends = "finishes" if self.for_planner else "ends"

    @property
    def second_unit(self) -> str:
        """The unit of a second objective other than the end; empty if it has none."""
        units = {"peak": self.power_unit, "carbon": "kg", "lateness": self.time_unit} if self.for_planner else {}
        return units.get(self.objective, "")

    def second(self, value: int) -> str:
        """Return a value of the second objective as a planner reads it."""
        if self.timed:
            return self.time(value, year=False)
        return self.span(value) if self.second_unit == self.time_unit else f"{value:,} {self.second_unit}".rstrip()

    @property
    def tightening(self) -> str:
        """What the dearer plans buy."""
        told = {"makespan": "finishing sooner", "carbon": "less carbon", "lateness": "less lateness"}
        return told.get(self.objective, f"a lower {self.objective}")

    def is_guess(self, plan: Point | Baseline) -> bool:
        """Say whether a plan reaches into the hours whose prices are a forecast."""
        return self.forecast_from is not None and plan.makespan > self.forecast_from

    def at_prices(self, point: Point) -> str:
        """Return the words that limit a proof to the prices that it was made for, if those are not the real ones."""
        kinds = ["forecast"] * self.is_guess(point) + ["shift-average"] * bool(self.instance.billed_periods)
        return f" at {' '.join(kinds)} prices" if kinds else ""

    def proved(self, point: Point) -> tuple[float | None, float | None]:
        """Return a point's lower bound and gap as they are shown: rounded to the side on which they stay true."""
        if point.lower_bound is None or point.gap is None:
            return None, None
        if self._is_optimal(point):
            return point.lower_bound, 0.0
        return self.rounded(point.lower_bound, math.floor), _up(point.gap)

    @cached_property
    def open_limits(self) -> str | None:
        """The sentence that must stand beside `optimal` while a limit that was asked for is unsettled."""
        result = self.result
        if result.status != "optimal" or not (limits := result.unsettled_limits):
            return None
        listed = [self.second(limit) if self.for_planner else str(limit) for limit in limits[:3]]
        asked = len(result.limits)
        what = f"{counted(asked, 'limit')} on {self.objective}"
        if self.for_planner and self.timed:
            what = counted(asked, "finishing time")
        return (
            f"Not settled: {len(limits):,} of the {what} ({', '.join(listed)}{', ...' * (len(limits) > 3)}). "
            "Within those, a plan or a cheaper one may still exist."
        )

    def about_front(self) -> str:
        """Return what is proved about the front as a whole."""
        result, front = self.result, self.result.front
        plans, prices = counted(len(front), "plan"), self.at_prices(front[-1])
        name = "list" if self.for_planner else "front"
        if result.complete and len(front) == 1:
            return f"There is no trade-off: it is proved that no plan is better in either respect{prices}."
        if len(front) == 1:
            return f"One plan was found. {self.open_limits or 'It is not proved that no other is worth choosing.'}"
        if result.complete:
            return (
                f"The {name} of {plans} is proved complete{prices}: every other plan is matched or beaten by one on it."
            )
        if result.status == "optimal":
            rest = self.open_limits or "It is not proved complete: others may be missing."
            return f"The {name} has {plans}, each with a cost that is proved optimal{prices}. {rest}"
        bounded = [point for point in front if point.lower_bound is not None]
        if not bounded:
            return f"The {name} has {plans}. Their distance from the best is not proved: better plans may exist."
        optimal = sum(map(self._is_optimal, bounded))
        shares = (
            (optimal, "proved optimal"),
            (len(bounded) - optimal, "with a proved gap"),
            (len(front) - len(bounded), "not proved"),
        )
        parts = (f"{'each' if count == len(front) else f'{count:,}'} {what}" for count, what in shares if count)
        return f"The {name} has {plans}, {', '.join(parts)}{prices}. It is not proved complete."

    def _roughness(self) -> str | None:
        """Return the sentence that must stand beside a curve whose sooner plans may cost far more than need be."""
        *sooner, cheapest = self.result.front

        def is_rough(point: Point) -> bool:
            least = cheapest.cost if point.lower_bound is None else max(point.lower_bound, cheapest.cost)
            return point.cost - least > ROUGH * abs(point.cost)

        if not self.for_planner or not (rough := sum(map(is_rough, sooner))):
            return None
        which = "1 plan costs" if rough == 1 else f"{rough:,} plans cost"
        return (
            f"The curve is still rough: {which} over {ROUGH:.0%} more than the cheapest, and it is not proved that "
            f"this must be. So {self.tightening} may cost much less than it shows. A longer search makes it more exact."
        )

    def _low_end(self) -> str | None:
        """Say whether the least peak, carbon or lateness that was found is the least possible."""
        lowest = self.result.front[0].second
        if self.timed or not (self.for_planner and lowest):
            return None
        limits, bounds = self._bounds
        ruled_out = int(limits[bounds == math.inf].max(initial=-1))
        if self.result.complete or ruled_out >= lowest - 1:
            return f"It is proved that no plan has {self.tightening} than {self.second(lowest)}."
        floor = f", though none has {self.second(ruled_out)} or less" if ruled_out >= 0 else ""
        return f"A plan with {self.tightening} than {self.second(lowest)} may exist{floor}."

    def _put_off(self) -> str | None:
        *sooner, cheapest = (len(point.schedule.skipped) for point in self.result.front)
        if (most := max(sooner, default=0)) <= cheapest:
            return None
        return (
            f"In some plans, {self.tightening} means leaving work for later: "
            f"up to {counted(most, 'job')}, where the cheapest leaves {cheapest or 'none'}."
        )

    def about_curve(self) -> list[str]:
        """Return the sentences that tell how far the ends and the shape of the curve can be believed."""
        return list(filter(None, (self._low_end(), self._put_off(), self._roughness())))

    def is_soonest(self, point: Point) -> bool:
        """Say whether it is proved that every plan that finishes sooner costs more."""
        return self.result.complete or self._too_soon(point) >= point.second - 1

    def _too_soon(self, point: Point) -> int:
        """Return the latest time by which, as is proved, no plan as cheap finishes."""
        limits, bounds = self._bounds
        return int(limits[bounds > point.cost + OPTIMAL * abs(point.cost)].max(initial=-1))

    @cached_property
    def _bounds(self) -> tuple[Floats, Floats]:
        """Limits, and for each a cost that no plan within it can beat."""
        proved = [(point.second, point.lower_bound) for point in self.result.front]
        proved += [(asked.limit, math.inf if asked.infeasible else asked.lower_bound) for asked in self.result.limits]
        limits, bounds = np.array([pair for pair in proved if pair[1] is not None], dtype=np.float64).reshape(-1, 2).T
        return limits, bounds

    def _about_finish(self, point: Point) -> str:
        if self.is_soonest(point):
            return f"No plan as cheap {self.ends} sooner."
        floor = f", though none does by {self.time(time, year=False)}" if (time := self._too_soon(point)) > 0 else ""
        return f"Its finishing time is not proved: a plan as cheap may finish sooner{floor}."

    def _proof(self, point: Point) -> str:
        prices = self.at_prices(point)
        if self._bounds_all(point):
            rival = "plan, however late it finishes," if self.timed else f"plan, whatever its {self.objective},"
            prices = " at forecast prices" * (self.forecast_from is not None)
        elif self.timed:
            rival = f"plan that {self.ends} by then"
        elif self.objective == "machines":
            rival = f"plan with at most {counted(point.second, 'machine')}"
        else:
            rival = f"plan with {self.objective} at most {self.second(point.second)}"
        if self.instance.fixed:
            rival = rival.replace("plan", "plan around the fixed batches", 1)
        if point.lower_bound is None:
            return f"How close it is to the best possible is not proved: a cheaper {rival} may exist."
        if self._is_optimal(point):
            proof = f"Its cost is proved optimal: no {rival} costs less{prices}."
            return " ".join(filter(None, (proof, self._about_finish(point) * self.timed, self.open_limits)))
        least = self.money(point.lower_bound, math.floor)
        return f"It is proved to be within {self._gap(point)} of the best: no {rival} costs less than {least}{prices}."

    def _bounds_all(self, point: Point) -> bool:
        """Say whether a plant's cheapest plan has a bound that is proved for every finishing time."""
        result, bound = self.result, point.lower_bound
        if not self.for_planner or point is not result.front[-1] or bound is None:
            return False
        latest = self.instance.deadlines.max()
        bounds = [asked.lower_bound for asked in result.limits if self.timed and asked.limit >= latest]
        return result.complete or any(other is not None and other >= bound for other in bounds)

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
