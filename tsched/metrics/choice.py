"""Choose one point of a front."""

import math
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta

import numpy as np

from tsched.model import InputError, Instance, NoScheduleError, Result
from tsched.model.result import AnyResult
from tsched.model.time_zones import named_zone


@dataclass
class Selection:
    """How to choose: by at most one of the last four fields, else by the thesis's fuzzy score with `weights`.

    Attributes
    ----------
    weights
        For cost and for the second objective.
    index
        This point, counted from 0.
    by
        The cheapest plan that ends by this time: time units, or a date and time on the plant's clock.
    machines
        The cheapest plan that uses at most so many machines.
    budget
        The fastest plan, or the one with the fewest machines, that costs at most this.
    """

    weights: list[float] = field(default_factory=lambda: [0.5, 0.5])
    index: int | None = None
    by: float | str | None = None
    machines: int | None = None
    budget: float | None = None

    def __post_init__(self) -> None:
        if len(self.weights) != 2 or not all(0 <= w < math.inf for w in self.weights) or not sum(self.weights):
            raise InputError(
                f"select.weights is {list(self.weights)}. Give two numbers, for cost and for the second objective, "
                "neither negative and not both 0."
            )
        rules = [f"select.{key}" for key in ("index", "by", "machines", "budget") if getattr(self, key) is not None]
        if len(rules) > 1:
            raise InputError(f"{' and '.join(rules)} each choose a point. Give only one.")
        if self.index is not None and self.index < 0:
            raise InputError(f"select.index is {self.index}. Points are counted from 0.")

    def latest_end(self, instance: Instance) -> float | None:
        """Return `by` in time units."""
        if not isinstance(self.by, str):
            return self.by
        try:
            return float(self.by)
        except ValueError:
            return _minutes_to(self.by.strip(), instance)


def _minutes_to(text: str, instance: Instance) -> float:
    if not instance.has_clock:
        raise InputError(f"select.by is '{text}', but this instance has no clock times. Give a number of time units.")
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise InputError(
            f"select.by is '{text}'. Give minutes from the start, or a time like 2024-10-11T14:00."
        ) from None
    if len(text) <= len("2024-10-11"):
        # As with a deadline, a date alone means the end of that day.
        moment += timedelta(days=1)
    start = instance.clock_time(0)
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=named_zone(instance.timezone) if instance.timezone else start.tzinfo)
    return (moment.astimezone(UTC) - start.astimezone(UTC)) / timedelta(minutes=1)


def fuzzy_choice(result: Result, weights: list[float]) -> int:
    """Return the point with the best membership degree, (3.26) and (3.27); of equals, the cheaper."""
    values = np.array([(point.cost, point.second) for point in result.front], dtype=np.float64)
    worst, spread = values.max(axis=0), np.ptp(values, axis=0)
    degree = ((worst - values) / np.where(spread > 0, spread, 1)) @ weights / sum(weights)
    return int(np.flatnonzero(degree >= degree.max() - 1e-12)[-1])


def choose(result: AnyResult, selection: Selection | None) -> AnyResult:
    """Return the result with a point selected; without a selection, by the instance's goal.

    Raises NoScheduleError if no point meets the demand.
    """
    if not result.front:
        return result
    return replace(result, selected=_place(result, selection) if selection else _proposed(result))


def _proposed(result: Result) -> int:
    # A finishing time that was chosen for the earlier plan is kept if it can be.
    if (chosen := result.instance.handover.finish_by) is not None:
        in_time = [place for place, point in enumerate(result.front) if point.makespan <= chosen]
        return in_time[-1] if in_time else len(result.front) - 1
    if result.instance.goal == "cheapest":
        return len(result.front) - 1
    # The compromise was struck with the earlier plan. While that holds, the new one is neither later nor dearer.
    end = result.objectives[1] == "makespan" and result._earlier and result._earlier.unmoved_end
    in_time = [place for place, point in enumerate(result.front) if end and point.makespan <= end]
    return in_time[-1] if in_time else fuzzy_choice(result, Selection().weights)


def _place(result: Result, selection: Selection) -> int:
    front, instance = result.front, result.instance
    places = range(len(front))
    if selection.index is not None:
        if selection.index not in places:
            known = f"points 0 to {len(front) - 1}" if len(front) > 1 else "only point 0"
            raise InputError(f"select.index is {selection.index}, but the front has {known}.")
        return selection.index
    if (end := selection.latest_end(instance)) is not None:
        fits = [place for place in reversed(places) if front[place].makespan <= end + 1e-7]
        soonest = min(point.makespan for point in front)
        when = f"{instance.clock_time(soonest):%Y-%m-%d %H:%M}" if instance.has_clock else f"{soonest:g}"
        lack = f"ends by {selection.by}; the earliest ends at {when}. Give a later select.by"
    elif selection.machines is not None:
        fits = [place for place in reversed(places) if front[place].machines <= selection.machines]
        fewest = min(point.machines for point in front)
        lack = f"keeps select.machines={selection.machines}; the fewest machines used are {fewest}. Raise it"
    elif selection.budget is not None:
        fits = [place for place in places if front[place].cost <= selection.budget]
        # Rounded up, so that the figure works as a budget.
        least = math.ceil(100 * front[-1].cost) / 100 if abs(front[-1].cost) >= 1 else front[-1].cost
        lack = f"costs at most {selection.budget:.15g}; the cheapest costs {least:.15g}. Raise select.budget"
    else:
        return fuzzy_choice(result, selection.weights)
    if not fits:
        raise NoScheduleError(f"No plan on this front {lack}.")
    return fits[0]
