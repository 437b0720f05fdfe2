"""When branching has its turn, and for how long. Work is counted in cells, of about a nanosecond each."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from tsched.model import Schedule
from tsched.plant.auto.offers import offer_plan
from tsched.plant.exact.programme import SetRecursion
from tsched.registry import Search

if TYPE_CHECKING:
    from tsched.plant.exact.branching.forest import Forest

# It leads for at most so many cells for each second of the time limit, and so many in all.
_LEAD_A_SECOND, _MOST_LEAD = 5e8, 2e10
# It gains if it raises a bound by the first share of its gap, or by the second of itself.
_OF_THE_GAP, _OF_THE_BOUND = 0.1, 0.01
# It has stalled once its work has doubled, and grown by this share of the lead, without a gain.
_PATIENCE = 0.2
# Its cells for each of the annealing's, while it gains and once it has stalled.
_GAINING_SHARE, _STALLED_SHARE = 3, 0.3
# Past so many cells, branching alone is no reason to go on.
_MOST_CELLS = 1e11
_MOST_TREES = 8
# With more jobs it seldom ends, and a limit that has no plan yet is a matter of sequencing, at which it is weak.
_FEW_TO_FIT = 16


class BranchingTurns:
    """On a plant that `is_tiny` it always ends soon, so it never counts as stalled."""

    def __init__(self, search: Search, exact: SetRecursion, is_tiny: bool) -> None:
        self._search, self._exact, self._is_tiny = search, exact, is_tiny
        self._forest: Forest | None = None
        self._trees: dict[int, Iterator[int | Schedule]] = {}
        self._lead = min(_LEAD_A_SECOND * search.clock.seconds, _MOST_LEAD)
        self._work = self._last_gain = 0.0

    @property
    def is_promising(self) -> bool:
        return self._is_usable and self._work < _MOST_CELLS and self._is_gaining

    @property
    def _is_usable(self) -> bool:
        return self._forest is None or self._forest.is_usable

    @property
    def _is_gaining(self) -> bool:
        return self._is_tiny or self._work < 2 * self._last_gain + _PATIENCE * self._lead

    def _suits(self, limit: int) -> bool:
        return self._is_gaining and (
            len(self._exact.plant.jobs) <= _FEW_TO_FIT or bool(self._search.ledger.best(limit))
        )

    def lead(self, limit: int) -> bool:
        """Work while that gains, before the annealing can take all the time. Say whether the limit is settled."""
        search = self._search
        # The other limits' plans are made from that of the loosest, so they must not starve it.
        comes_first = (
            self._is_tiny or not search.strategy.ends or limit == search.most or search.ledger.settled(search.most)
        )
        may_lead = comes_first and len(self._exact.plant.jobs) <= _FEW_TO_FIT
        return self._branch(limit, lambda: may_lead and self._work < self._lead and self._suits(limit))

    def follow(self, limit: int, cells: float) -> bool:
        """Match so many cells of the annealing, and say whether the limit is settled."""
        until = self._work + cells * (_GAINING_SHARE if self._suits(limit) else _STALLED_SHARE)
        return self._branch(limit, lambda: self._work < until)

    def _next_gain(self, limit: int) -> float:
        """Return the bound that would be a gain."""
        cost, bound = self._search.ledger.cost(limit), self._search.ledger.bound(limit)
        return bound + min(_OF_THE_GAP * (cost - bound), _OF_THE_BOUND * abs(bound))

    def _branch(self, limit: int, goes_on: Callable[[], bool]) -> bool:
        search = self._search
        if search.ledger.settled(limit):
            return True
        if search.clock.expired or not (self._is_usable and goes_on()):
            return False
        with search.clock.paused():
            from tsched.plant.exact.branching.forest import Forest, compile_kernel

            compile_kernel()
        self._forest = self._forest or Forest(self._exact, search.ledger)
        steps, gain = self._trees.pop(limit, None) or self._forest.settle(limit), self._next_gain(limit)
        for step in steps:
            if isinstance(step, Schedule):
                offer_plan(search, self._exact.plant, step)
                continue
            self._work += step
            if search.ledger.bound(limit) > gain:
                self._last_gain, gain = self._work, self._next_gain(limit)
            if search.clock.expired or not goes_on():
                self._trees = dict([*self._trees.items(), (limit, steps)][-_MOST_TREES:])
                return False
        self._last_gain = self._work
        return self._is_usable
