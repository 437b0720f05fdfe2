"""A `plant` that suits the flow engine, which has the better bounds. The general one often has the better batches."""

from typing import TYPE_CHECKING

from tsched.auto.loop import Engine
from tsched.model import Instance
from tsched.parallel.flow import engine as flow
from tsched.plant.auto.engine import start_improver
from tsched.plant.auto.offers import Attempts
from tsched.plant.compiled.shop import Shop
from tsched.registry import Search

if TYPE_CHECKING:
    from tsched.plant.auto.improving import Improver

# The flow engine settles most limits in so many calls.
_ALONE = 2


def warm_up(instance: Instance) -> None:
    flow.warm_up(instance)


def build(search: Search) -> Engine:
    instance = search.instance
    can_share = 2 * instance.sizes.min() <= instance.machines[0].capacity
    return _Both(search) if can_share else flow.build(search)


class _Both:
    def __init__(self, search: Search) -> None:
        self._search, self._flow = search, flow.build(search)
        self._improver: Improver | None = None
        self._exhausted: set[int] = set()

    def start(self) -> None:
        self._flow.start()

    def work(self, limit: int, effort: int) -> bool:
        search = self._search
        if limit not in self._exhausted and not self._flow.work(limit, effort):
            self._exhausted.add(limit)
        flows = limit not in self._exhausted
        if (flows and effort < _ALONE) or search.ledger.settled(limit) or not search.ledger.points:
            return flows
        if search.clock.expired:
            return True
        if not self._improver:
            plan = search.ledger.points[0].schedule
            self._improver = start_improver(search, Shop(search.instance), plan, Attempts(search), assists=True)
        return self._improver.work(limit, effort)[1] or flows
