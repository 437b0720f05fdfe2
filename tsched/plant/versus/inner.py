"""A solve of a plain `plant` inside that of a derived problem."""

import contextlib
import math
from collections.abc import Iterator

from tsched.model import CheckError, Clock, Instance, Point, Schedule
from tsched.registry import Search
from tsched.strategies.given import GIVEN, GivenOptions

BASE = "plant"


class Turn(Clock):
    """Some seconds of another clock. It pauses that one too, and ends with it."""

    def __init__(self, whole: Clock, seconds: float) -> None:
        super().__init__(min(seconds, whole.left), lambda: whole.elapsed)
        self._whole = whole

    @property
    def left(self) -> float:
        return min(super().left, self._whole.left)

    @property
    def is_paused(self) -> bool:
        return self._whole.is_paused

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        with self._whole.paused():
            yield

    def share(self, fraction: float) -> Clock:
        return Turn(self, self.left * fraction)

    def at_most(self, seconds: float) -> Clock:
        return Turn(self, seconds)


class InnerSearch(Search):
    """It keeps every plan of the plain plant, so that its proofs hold, and offers each to the outer search too.

    Parameters
    ----------
    whole_front
        It follows the outer strategy. Otherwise it looks for the cheapest plan alone.
    """

    def __init__(self, outer: Search, instance: Instance, clock: Clock, whole_front: bool = False) -> None:
        cheapest = GIVEN, GivenOptions([instance.horizon])
        strategy, options = (outer.strategy, outer.strategy_options) if whole_front else cheapest
        problem, seed = outer.registry.problems[BASE], int(outer.rng.integers(2**31))
        super().__init__(instance, problem, strategy, options, outer.registry, clock, seed)
        self._outer, self.guide = outer, outer.guide

    def offer(self, schedule: Schedule) -> Point:
        point = super().offer(schedule)
        if self.ledger is not self._outer.ledger:
            with contextlib.suppress(CheckError):
                self._outer.offer(schedule)
        return point

    def note(self, text: str) -> None:
        self._outer.note(text)

    def run(self, start: Schedule | None = None, guide: Schedule | None = None) -> None:
        """Solve, from a plan if that is valid here, and from one that need not be."""
        if start is None and self.problem.obstacle(self.instance):
            self.ledger.prove(self.most, math.inf)
            return
        try:
            if start:
                super().offer(start)
        except CheckError:
            guide = start
        if guide:
            self.guide = tuple((batch.machine, int(batch.start), tuple(batch.jobs)) for batch in guide.batches())
        self.registry.engines[BASE].run(self)
