"""A solve of a plain `plant` inside that of a derived problem."""

import contextlib
import math
from collections.abc import Iterator

from tsched.auto.loop import Engine
from tsched.model import CheckError, Clock, Instance, Point, Schedule
from tsched.plant import obstacles
from tsched.plant.auto.choice import build_engine
from tsched.registry import Search
from tsched.strategies.given import GIVEN, GivenOptions

BASE = "plant"
# The share of the time limit after which a turn is cut, for a shop with many rules is far slower than its steps assume.
_LONGEST_TURN = 1 / 4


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


class Allowance(Turn):
    """It always has the same seconds left, until its turn or the other clock ends.

    An engine sizes its steps by its time limit. So this one keeps each step short, and lets it go on in a later turn.
    """

    def __init__(self, whole: Clock, seconds: float) -> None:
        super().__init__(whole, seconds)
        self.turn = whole

    @property
    def left(self) -> float:
        return min(self.seconds, self.turn.left)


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
        self._engine: Engine | None = None
        self._effort, self.is_finished = 0, False

    def offer(self, schedule: Schedule) -> Point:
        point = super().offer(schedule)
        if self.ledger is not self._outer.ledger:
            with contextlib.suppress(CheckError):
                self._outer.offer(schedule)
        return point

    def note(self, text: str) -> None:
        self._outer.note(text)

    def take(self, plan: Schedule) -> None:
        """Keep a plan that was found elsewhere if it is valid here, and else let it guide the first steps."""
        try:
            super().offer(plan)
        except CheckError:
            self.guide = tuple((batch.machine, int(batch.start), tuple(batch.jobs)) for batch in plan.batches())

    def advance(self, effort: int) -> None:
        """Go on looking for the cheapest plan, up to an effort of the engine's. `is_finished` if it can do no more."""
        if isinstance(self.clock, Allowance):
            whole = self._outer.clock
            self.clock.turn = Turn(whole, max(_LONGEST_TURN * whole.seconds, self.clock.seconds))
        if not self._engine:
            if not self.ledger.points and obstacles.proof(self.instance):
                self.ledger.prove(self.most, math.inf)
            else:
                self.ask([self.most])
                self._engine = build_engine(self)
                self._engine.start()
        while self._engine and self._effort <= effort and not (self.is_finished or self.clock.expired):
            goes_on = not self.ledger.settled(self.most) and self._engine.work(self.most, self._effort)
            self.is_finished, self._effort = not (goes_on or self.clock.expired), self._effort + 1
        self.is_finished |= self.ledger.settled(self.most)
        self._outer.timed_out |= self.timed_out or self.clock.expired
