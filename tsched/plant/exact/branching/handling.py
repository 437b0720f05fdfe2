"""What batches with given starts really cost, with the cheapest times at which to load and unload them."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tsched.model import Floats, Ints
from tsched.plant.exact.runs import Runs
from tsched.plant.exact.sets import OVERHEAD
from tsched.plant.exact.sharing import Draw, Sharing


class Started(NamedTuple):
    runs: Runs
    machine: int
    start: int


class _Choice(NamedTuple):
    """The times that are left for one loading or unloading, and what each adds to the cost."""

    times: Ints
    costs: Floats
    draws: Callable[[Ints], list[Draw]]


class Handling:
    """A search in depth over *choices*: number 2b is the loading of batch b, and 2b + 1 its unloading.

    Parameters
    ----------
    batches
        Those of a machine follow each other in the order of time.
    lags
        For each pair of batches, the least time from unloading the one to loading the other; negative for none.

    Attributes
    ----------
    cost, times
        The least cost that was found; and the time of each choice in that case, if there is one.
    """

    def __init__(self, sharing: Sharing, batches: Sequence[Started], lags: Ints, limit: int) -> None:
        self._sharing, self._lags = sharing, lags.copy()
        self.cost = math.inf
        self.times: list[int] | None = None
        self._times = [int(times[start]) for runs, _, start in batches for times in (runs.loads, runs.unloads)]
        self._batches, self._limit = batches, limit
        self._following: dict[int, Started] = {}
        firsts = [batch.runs.machine.entry(None, batch.runs.contents) for batch in batches]
        for place, (one, other) in enumerate(pairwise(batches)):
            if one.machine == other.machine:
                firsts[place + 1] = entry = one.runs.machine.entry(one.runs.contents, other.runs.contents)
                self._lags[place, place + 1] = max(self._lags[place, place + 1], entry.setup)
                self._following[place] = other
        self._entries = firsts

    def steps(self, below: float) -> Iterator[int]:
        """Seek a cost below some. Yield the work of each step."""
        self.cost, choices = below, {}
        paid, use, before = 0.0, np.zeros((1, self._sharing.cells)), None
        for place, ((runs, _, start), entry) in enumerate(zip(self._batches, self._entries, strict=True)):
            machine, starts = runs.machine, np.array([start])
            paid, draws = paid + entry.cost + float(runs.own[start]), machine.draws(runs.contents, starts)
            if not (before and before.runs.chooses_free):
                frees = before.runs.frees[[before.start]] if before else 0 * starts
                costs, turns_on = (
                    machine.waits(frees, starts, entry.earliest)
                    if before
                    else machine.first_waits(starts, entry.earliest)
                )
                paid, draws = paid + float(costs[0]), draws + machine.waiting(frees, starts, turns_on)
            self._sharing.add(use, draws)
            if runs.contents.chooses:
                choices[2 * place], choices[2 * place + 1] = self._loading(place), self._unloading(place)
            before = self._batches[place] if place in self._following else None
            yield OVERHEAD * (10 + 30 * runs.contents.chooses)
        yield from self._choose(choices, use, paid)

    def _loading(self, place: int) -> _Choice:
        (runs, _, _), entry, latest = self._batches[place], self._entries[place], self._times[2 * place]
        machine, contents, calendar = runs.machine, runs.contents, runs.machine.calendar
        opens = max(time for time in calendar.hours.starts if time <= latest)
        after = [self._times[2 * k + 1] + lag for k, lag in enumerate(self._lags[:, place].tolist()) if lag >= 0]
        times = np.arange(latest, max(contents.release, max(opens, entry.earliest) + entry.setup, *after) - 1, -1)
        is_staffed = calendar.loads_for(times + calendar.loading) == times
        times = times[is_staffed & (times - entry.setup >= calendar.all_ready_since(times))]

        def draws(loads: Ints) -> list[Draw]:
            return machine.loading(contents, entry.setup, loads) + machine.staying(contents, loads, 0 * loads + latest)

        return _Choice(times, machine.price(draws(times)) + 0 * times, draws)

    def _unloading(self, place: int) -> _Choice:
        runs, first, following = self._batches[place].runs, self._times[2 * place + 1], self._following.get(place)
        machine, contents, calendar = runs.machine, runs.contents, runs.machine.calendar
        shuts = min(time for time in calendar.hours.ends if time >= first)
        before = [self._times[2 * k] - lag for k, lag in enumerate(self._lags[place].tolist()) if lag >= 0]
        times = np.arange(first, min(contents.deadline, shuts, self._limit, *before) + 1)
        times = times[calendar.unloads_for(times - calendar.unloading) == times]

        def wait(unloads: Ints) -> tuple[Floats, list[Draw]]:
            if not (following and runs.chooses_free):
                return np.zeros(len(unloads)), []
            frees, starts = unloads - calendar.unloading, 0 * unloads + following.start
            costs, turns_on = machine.waits(frees, starts, self._entries[place + 1].earliest)
            return costs, machine.waiting(frees, starts, turns_on)

        def draws(unloads: Ints) -> list[Draw]:
            since = 0 * unloads + first
            hot = machine.keeping_hot(contents, since - calendar.unloading, unloads - calendar.unloading)
            return machine.unloading(contents, unloads) + machine.staying(contents, since, unloads) + hot

        late = machine.late_costs(contents, times) - machine.late_costs(contents, np.array([first]))
        costs = machine.price(draws(times)) + late + wait(times)[0]
        return _Choice(times, costs, lambda unloads: draws(unloads) + wait(unloads)[1])

    def _choose(self, choices: dict[int, _Choice], use: Floats, paid: float) -> Iterator[int]:
        floor = paid + float(self._sharing.extras(use)[0])
        yield OVERHEAD * (3 + 5 * len(choices)) + 5 * use.size * (1 + len(choices))
        if not choices and floor < self.cost:
            self.cost, self.times = floor, self._times.copy()
        if not choices or floor == math.inf:
            return
        choices = {number: self._narrowed(number, choice, use) for number, choice in choices.items()}
        # The one with the fewest times is the likeliest to fail.
        number = min(choices, key=lambda number: len(choices[number].times))
        choice, nearest = choices.pop(number), self._times[number]
        others = sum(float(other.costs.min(initial=np.inf)) for other in choices.values())
        for k in np.argsort(choice.costs, kind="stable").tolist():
            # Choices of the same cost differ by rounding, which must not make each of them worth a search.
            least = floor + choice.costs[k] + others
            if not least + 1e-12 * (abs(floor) + abs(choice.costs[k]) + abs(others)) < self.cost:
                break
            self._times[number], more = int(choice.times[k]), use.copy()
            self._sharing.add(more, choice.draws(choice.times[k : k + 1]))
            yield from self._choose(choices, more, paid + float(choice.costs[k]))
        self._times[number] = nearest

    def _narrowed(self, number: int, choice: _Choice, use: Floats) -> _Choice:
        """Drop the times that what is chosen so far rules out."""
        times, (place, is_unloading) = np.array(self._times), divmod(number, 2)
        if is_unloading:
            lags = self._lags[place]
            fits = choice.times <= (times[::2] - lags).min(where=lags >= 0, initial=self._limit)
        else:
            lags = self._lags[:, place]
            fits = choice.times >= (times[1::2] + lags).max(where=lags >= 0, initial=0)
        fits &= self._sharing.may_fit(use, choice.draws(choice.times))[0]
        return choice._replace(times=choice.times[fits], costs=choice.costs[fits])
