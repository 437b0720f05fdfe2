"""What happens at a machine and when, and what a person does for it."""

import bisect
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tsched.model.itemised import Before, ItemisedPlan
from tsched.model.words import names
from tsched.reports.curves import Span, closed_spans, common, joined
from tsched.reports.terms import Terms


class Step(NamedTuple):
    """One line of a run list. It `begins` some of its batch's SPANS. All but `by_itself` need somebody."""

    time: float
    action: str
    batch: int
    begins: tuple[str, ...] = ()
    by_itself: bool = False

    @property
    def loads(self) -> bool:
        return "loading" in self.begins


NO_BATCH = -1
_LOADING, _RUNNING, _UNLOADING = ("loading", "stay"), ("heating", "run"), ("unloading",)


class Steps:
    """The steps of a plant's plan."""

    def __init__(self, terms: Terms, plan: ItemisedPlan) -> None:
        self._terms, self._plan, self._instance = terms, plan, terms.instance
        self._closed = closed_spans(terms.instance)
        self._families = [self._instance.jobs[jobs[0]].family for jobs in plan.members()]

    def of(self, place: int) -> list[Step]:
        """Return a machine's steps in the order of time, but for the batches that are out of it by now."""
        batches = np.flatnonzero(self._plan.machine == place).tolist()
        away = self._away(place) if batches and self._instance.machines[place].warm_up else []
        steps = [*self._emptying(place), *self._hot_start(place, batches), *self._outages(place)]
        for batch, following in zip(batches, [*batches[1:], None], strict=False):
            steps += [*self._warming(batch, away), *self._loading(batch, following), *self._phases(batch)]
            steps += self._unloading(batch, following)
        # Of a batch that was carried over, only its own times are known, not how its machine got ready.
        steps = [step for step in steps if step.time >= self._terms.begins or "run" in step.begins or step.loads]
        over = set(np.flatnonzero(self._plan.unload < self._instance.now).tolist())
        return sorted((step for step in steps if step.batch not in over), key=lambda step: step.time)

    def _away(self, place: int) -> list[Span]:
        """Return when nobody is there to switch a machine on. During its repair, somebody is."""
        unstaffed = self._instance.machines[place].unstaffed
        return joined(unstaffed, gap=-1) if unstaffed else self._nights(place)

    def _nights(self, place: int) -> list[Span]:
        """A machine's closed time mixes nights with repairs. The nights are when no machine is attended."""
        nights = self._closed[place]
        for closed, other in zip(self._closed, self._instance.machines, strict=True):
            nights = common(nights, joined([*closed, *other.unstaffed], gap=-1))
        return nights

    def _outages(self, place: int) -> Iterator[Step]:
        """Yield each time that a machine is closed while others work."""
        since, nights = max(self._terms.begins, self._instance.now), set(self._nights(place))
        for begin, end in self._closed[place]:
            if since < end and (begin, end) not in nights:
                yield Step(max(begin, since), f"Out of use: no batch until {self._when(end)}", NO_BATCH)

    def _emptying(self, place: int) -> Iterator[Step]:
        instance = self._instance
        if jobs := [job for job, machine in instance.handover.broken_off if machine == instance.machines[place].id]:
            yield Step(instance.now, f"Take out {names(jobs)}, if still in. That batch is planned anew", NO_BATCH)

    def _when(self, time: float) -> str:
        return self._terms.time(time, year=False)

    def _lasting(self, verb: str, begin: float, end: float) -> str:
        return f"{verb} until {self._terms.after(begin, end)}" if begin < end else verb

    def _hot_start(self, place: int, batches: list[int]) -> Iterator[Step]:
        plan, begins = self._plan, self._terms.begins
        if not self._instance.machines[place].hot:
            return
        if not batches:
            yield Step(begins, "It is hot, and this plan does not use it: switch it off", NO_BATCH)
        elif (before := plan.before[batches[0]]) and plan.load[batches[0]] >= begins:
            yield Step(begins, f"It is hot: {'leave it on' if before == Before.IDLE else 'switch it off'}", batches[0])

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
        if left > self._terms.begins and (plan.is_fixed[batch] or left >= self._instance.now):
            yield Step(left, f"Set the timer to switch on at {self._when(time)}", batch)
        else:
            # The last shift before it lies outside this plan.
            since = min(time, self._terms.begins) if plan.is_fixed[batch] else self._instance.now
            yield Step(since, f"Somebody must have set the timer to switch on at {self._when(time)}", batch)
        yield Step(time, "Switches on by timer, to warm up", batch, by_itself=True)

    def _loading(self, batch: int, following: int | None) -> Iterator[Step]:
        plan = self._plan
        machine, previous = self._instance.machines[plan.machine[batch]], plan.previous[batch]
        begin, load, loaded, start = (float(each[batch]) for each in (plan.begin, plan.load, plan.loaded, plan.start))
        if begin < load or plan.setup_cost[batch]:
            was, family = machine.set_for if previous < 0 else self._families[previous], self._families[batch]
            action = f"Change over from {was or 'no family'} to {family or 'no family'}"
            yield Step(begin, action, batch, ("setup",))
        loading = self._lasting("Load", load, loaded)
        cold = plan.before[batch] == Before.TURN_ON and not machine.warm_up
        starting = "switch on and start" if cold else "start"
        goes_off = self._goes_off_alone(batch, following) and "end" not in machine.staff_at
        timer = f". Set it to switch off at {self._when(float(plan.end[batch]))}" * goes_off
        if loaded == start:
            then = ", then " if load < loaded else ", " if cold else " and "
            yield Step(load, loading + then + starting + timer, batch, _LOADING + _RUNNING)
        elif "start" in machine.staff_at:
            yield Step(load, loading, batch, _LOADING)
            yield Step(start, starting.capitalize() + timer, batch, _RUNNING)
        else:
            yield Step(load, f"{loading}, and set the timer for {self._when(start)}{timer}", batch, _LOADING)
            yield Step(start, "Starts by timer", batch, _RUNNING, by_itself=True)

    def _goes_off_alone(self, batch: int, following: int | None) -> bool:
        """Say whether its machine must go off at its end, while it waits to be unloaded."""
        plan = self._plan
        return bool(plan.free[batch] == plan.end[batch] < plan.opened[batch]) and not self._idles(following)

    def _idles(self, following: int | None) -> bool:
        return following is not None and bool(self._plan.before[following] == Before.IDLE)

    def _phases(self, batch: int) -> Iterator[Step]:
        """Yield the phases of the run that take a resource. They are not worth a line otherwise."""
        plan, needs = self._plan, self._plan.needs[batch]
        for phase, name, time in (("hold", "The hold", plan.hold_start), ("cooling", "Cooling", plan.hold_end)):
            if any(need.during == phase for need in needs):
                yield Step(float(time[batch]), f"{name} begins", batch, (phase,), by_itself=True)

    def _unloading(self, batch: int, following: int | None) -> Iterator[Step]:
        plan = self._plan
        end, free, opened, unload = (float(each[batch]) for each in (plan.end, plan.free, plan.opened, plan.unload))
        idles = self._idles(following)
        goes_on = following is not None and plan.start[following] == free
        unloading = self._lasting("Unload", opened, unload)
        attended = "end" in self._instance.machines[plan.machine[batch]].staff_at
        if end < opened:
            if end < free:
                then = f"keeps the load hot for {self._terms.span(free - end)}"
            else:
                then = "stays warm" if idles else "must be switched off" if attended else "switches off by timer"
            yield Step(end, f"{'Be there: it ends' if attended else 'Ends'}, and {then}", batch, by_itself=not attended)
        if idles and free == opened:
            unloading += ", and leave on"
        elif free == opened and not goes_on:
            # It draws nothing while it is unloaded.
            unloading = f"Switch off, and u{unloading[1:]}" if opened < unload else "Unload, and switch off"
        yield Step(opened, unloading, batch, _UNLOADING)
