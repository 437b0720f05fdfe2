"""Three ways to add a `method=`: a heuristic for one limit, a whole method, and a recipe of other plugins."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tsched import Answer, Clock, Heuristic, InputError, Instance, Method, Recipe, Schedule, Search, Solver
from tsched_example.problem import weights


def _in_order(instance: Instance, order: ArrayLike, delay: ArrayLike) -> Schedule:
    """Run the jobs back to back, each later by its delay."""
    lengths = instance.durations[np.asarray(order)]
    return Schedule(np.argsort(order), np.zeros_like(lengths), np.cumsum(lengths) - lengths + delay, lengths)


def _slack(instance: Instance) -> int:
    return instance.horizon - int(instance.durations.sum())


class ShortestFirst(Solver):
    """Runs the shortest job for its weight first, and delays the queue to where it costs least. It proves nothing."""

    def __init__(self, search: Search) -> None:
        self._search = search

    def cheapest(self, limit: int, clock: Clock) -> Answer:
        search, instance = self._search, self._search.instance
        order, best = np.argsort(instance.durations / weights(instance), kind="stable"), None
        for delay in range(min(_slack(instance), (limit - search.least) // int(weights(instance).sum())) + 1):
            if clock.expired:
                return Answer(best.schedule if best else None, timed_out=True)
            point = search.check(_in_order(instance, order, delay))
            if best is None or point.cost < best.cost:
                best = point
        return Answer(best.schedule if best else None)


@dataclass
class ShuffleOptions:
    """This becomes `method.tries`."""

    tries: int = 1000

    def __post_init__(self) -> None:
        if self.tries < 1:
            raise InputError(f"method.tries is {self.tries}. Give 1 or more.")


def shuffle(search: Search, options: ShuffleOptions) -> None:
    """Offer random schedules. The search checks each, and keeps those that are not dominated."""
    instance, rng = search.instance, search.rng
    for _ in range(options.tries if _slack(instance) >= 0 else 0):
        if search.clock.expired:
            search.timed_out = True
            return
        delays = np.sort(rng.integers(_slack(instance) + 1, size=len(instance.jobs)))
        search.offer(_in_order(instance, rng.permutation(len(delays)), delays))


SHORTEST_FIRST = Heuristic(
    name="shortest_first",
    summary="The shortest job first, and the whole queue delayed to where it costs least",
    problems=["queue"],
    build=lambda search, options: ShortestFirst(search),
)
SHUFFLE = Method(
    name="shuffle", summary="Random orders and delays", problems=["queue"], run=shuffle, options=ShuffleOptions
)
QUICK_LOOK = Recipe(
    name="quick_look", summary="shortest_first at a few limits", solver="shortest_first", strategy="doubling"
)
