"""What a person does at a machine, and when."""

import bisect
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tsched.model.itemised import Before, ItemisedPlan
from tsched.reports.curves import Span, closed_spans, common, joined
from tsched.reports.terms import Terms


class Step(NamedTuple):
    """One line of a run list. The batch's jobs are listed at the step that `loads` it."""

    time: float
    action: str
    batch: int
    loads: bool = False


class RunLists:
    """The steps of a plant's plan."""

    def __init__(self, terms: Terms, plan: ItemisedPlan) -> None:
        self._terms, self._plan, self._instance = terms, plan, terms.instance
        self._closed = closed_spans(terms.instance)
        self._families = [self._instance.jobs[jobs[0]].family for jobs in plan.members()]

    def steps(self, place: int) -> list[Step]:
        """Return a machine's steps in the order of time."""
        batches = np.flatnonzero(self._plan.machine == place).tolist()
        away = self._away(place)
        steps = []
        for batch, following in zip(batches, [*batches[1:], None], strict=False):
            steps += [*self._warming(batch, away), *self._loading(batch), *self._unloading(batch, following)]
        return sorted(steps, key=lambda step: step.time)

    def _away(self, place: int) -> list[Span]:
        """Return when nobody is there to switch a machine on. During its repair, somebody is."""
        machines = self._instance.machines
        if machines[place].unstaffed:
            return joined(machines[place].unstaffed, gap=-1)
        # Its closed time mixes nights with repairs. The nights are when no machine is attended.
        away = self._closed[place]
        for closed, other in zip(self._closed, machines, strict=True):
            away = common(away, joined([*closed, *other.unstaffed], gap=-1))
        return away

    def _when(self, time: float) -> str:
        return self._terms.time(time, year=False)

    def _warming(self, batch: int, away: list[Span]) -> Iterator[Step]:
        plan = self._plan
        warm_up = self._instance.machines[plan.machine[batch]].warm_up
        if plan.before[batch] != Before.TURN_ON or not warm_up:
            return
        time = float(plan.start[batch] - warm_up)
        place = bisect.bisect_left(away, time, key=lambda span: span[0]) - 1
        if place < 0 or time >= away[place][1]:
            yield Step(time, "Switch on to warm up", batch)
            return
        left = away[place][0]
        if left > 0 and (plan.is_fixed[batch] or left >= self._instance.now):
            yield Step(left, f"Set the timer to switch on at {self._when(time)}", batch)
        else:
            # The last shift before it lies outside this plan.
            since = 0 if plan.is_fixed[batch] else self._instance.now
            yield Step(since, f"Somebody must have set the timer to switch on at {self._when(time)}", batch)
        yield Step(time, "Switches on by timer, to warm up", batch)

    def _loading(self, batch: int) -> Iterator[Step]:
        plan = self._plan
        machine, previous = self._instance.machines[plan.machine[batch]], plan.previous[batch]
        load, start = float(plan.load[batch]), float(plan.start[batch])
        if plan.begin[batch] < load or plan.setup_cost[batch]:
            was, family = machine.set_for if previous < 0 else self._families[previous], self._families[batch]
            action = f"Change over from {was or 'no family'} to {family or 'no family'}"
            yield Step(float(plan.begin[batch]), action, batch)
        if load < start:
            yield Step(load, f"Load, and set the timer for {self._when(start)}", batch, loads=True)
            yield Step(start, "Starts by timer", batch)
        else:
            cold = plan.before[batch] == Before.TURN_ON and not machine.warm_up
            yield Step(load, "Load, switch on and start" if cold else "Load and start", batch, loads=True)

    def _unloading(self, batch: int, following: int | None) -> Iterator[Step]:
        plan = self._plan
        end, unload = float(plan.end[batch]), float(plan.unload[batch])
        idles = following is not None and plan.before[following] == Before.IDLE
        goes_on = following is not None and plan.start[following] == end
        if end < unload:
            yield Step(end, "Ends, and stays warm" if idles else "Ends, and switches off by timer", batch)
            yield Step(unload, "Unload", batch)
        else:
            yield Step(
                end, "Unload, and leave on" if idles else "Unload" if goes_on else "Unload, and switch off", batch
            )
