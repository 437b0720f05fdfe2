"""The Lagrangian relaxation: the rules that tie machines together are priced, so each machine is planned by itself."""

import math
from collections.abc import Generator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from tsched.model import Floats, Instance, Ints
from tsched.plant.bounds.counts import NO_COUNTS, Counts, Tally
from tsched.plant.bounds.couplings import Meter, Order
from tsched.plant.bounds.fleet import Fleet
from tsched.plant.bounds.goods import Goods
from tsched.plant.bounds.grids import Grid
from tsched.plant.bounds.kilns import kilns_of
from tsched.plant.bounds.knapsacks import NOISES, Pay, Uses, pack
from tsched.plant.bounds.packers import packers_of
from tsched.plant.bounds.paths import Network, Tables, cheapest_path, tables_for
from tsched.plant.bounds.tariff import EPSILON, Tariff

R = TypeVar("R")
# A computation that yields the microseconds of work done since it last did.
Steps = Generator[float, None, R]

_MOST_ERAS, _MOST_TALLY = 24, 20_000
_MOST_CHECKPOINTS, _MOST_ORDER_ROWS = 100, 40_000
# At level 0 the knapsacks take twice as long as the rest, and each level doubles that.
_FINEST, _MOST_GRID_WORK = 4, 3e5
# An evaluation that is larger than this would fill the memory or take the whole time.
_MOST_CELLS, _MOST_WORK = 40_000_000, 3e6


@dataclass(frozen=True)
class Node:
    """The plans that keep to a fleet and to some rows on counts, and the grid and duals to bound them with."""

    fleet: Fleet
    counts: Counts
    level: int
    duals: Floats


@dataclass(frozen=True)
class Evaluation:
    """The bound at the limit, what the paths lack of each row, and the sums of their `Tally`."""

    value: float
    lacking: Floats
    sums: Floats


class Lagrangian:
    """Duals come in four parts: `jobs`, of either sign; then `orders`, `meters` and `cuts`, never below 0.

    Attributes
    ----------
    is_usable
        Whether some machine can run a job, and an evaluation fits the memory and the time.
    least
        Before this limit, the fixed batches alone do not fit.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance, self.goods, self.tariff = instance, Goods(instance), Tariff(instance)
        goods, self.kilns = self.goods, kilns_of(self.goods)
        self.least = max((kiln.fixed_end for kiln in self.kilns), default=0)
        may_start = np.zeros(instance.horizon + 1, dtype=np.bool_)
        for kiln in self.kilns:
            may_start |= kiln.may_start
        checkpoints = min(_MOST_CHECKPOINTS, _MOST_ORDER_ROWS // len(goods.links)) if len(goods.links) else 0
        self.order, self.meter = Order(goods, self._checkpoints(checkpoints)), Meter(instance, self.tariff)
        self.packers = packers_of(self.kilns, self.order.link_of)
        self.kilns = [kiln for packer in self.packers for kiln in packer.kilns]
        modes = len(goods.families)
        is_dated = np.ptp(instance.releases) > 0 or np.ptp(instance.deadlines) > 0
        eras = min(_MOST_ERAS, _MOST_TALLY // (modes * len(self.packers) + 1)) if is_dated else 0
        self.eras = np.append(0, _marks(may_start, eras)[1:])
        self.tally = Tally(len(self.packers), len(self.eras), modes)
        ends = np.cumsum([0, len(goods.jobs), self.order.count, len(self.meter.allowed)]).tolist()
        self.jobs, self.orders, self.meters, self.cuts = map(slice, ends, [*ends[1:], None])
        self._rest_work = self._overhead() + sum(kiln.work for kiln in self.kilns)
        lanes = max((len(kiln.states) + len(kiln.setups) for kiln in self.kilns), default=0)
        cells = max([3 * lanes * instance.horizon, *(2 * packer.height * packer.room for packer in self.packers)])
        least_work = self._rest_work + 2 * sum(packer.window_work for packer in self.packers)
        self.is_usable = bool(self.kilns) and cells <= _MOST_CELLS and least_work <= _MOST_WORK
        self._noise = np.random.default_rng(0).standard_normal(2 * NOISES)
        self._grids: dict[float, Grid] = {}
        self._turn, self._weight = 0, max(int(np.maximum(goods.weights, 1).sum()), 1)
        self._families = len(instance.family_names)
        self._fixed_cost = sum(kiln.fixed_cost for kiln in self.kilns)

    def root(self) -> Node:
        """Return the node of all plans, with duals of 0."""
        least, most = [int(kiln.fixed_end > 0) for kiln in self.kilns], [kiln.alike for kiln in self.kilns]
        return Node(Fleet(np.array([*least, 1]), np.array([*most, sum(most)])), NO_COUNTS, 0, np.zeros(self.cuts.start))

    def _checkpoints(self, count: int) -> Ints:
        """Return times just before which jobs may be loaded."""
        loads = np.zeros(self.instance.horizon + 1, dtype=np.bool_)
        for kiln in self.kilns if count else ():
            loads[kiln.staff.load[:-1][kiln.may_start]] = True
        return _marks(loads, count)[1:] - 1

    def work(self, level: int) -> float:
        """Return about how many microseconds an evaluation takes on the grid of some level."""
        grid = self._grids.get(self._budget(level))
        return self._rest_work + (grid.work if grid else self._budget(level))

    def _budget(self, level: int) -> float:
        return min(2.0 ** (1 + min(level, _FINEST)) * self._rest_work, _MOST_GRID_WORK)

    def _grid(self, level: int) -> Steps[Grid]:
        budget = self._budget(level)
        if budget not in self._grids:
            self._grids[budget] = Grid(self.packers, self.eras, self.order.stage, budget)
            yield self._grids[budget].making
        return self._grids[budget]

    @cached_property
    def _tables(self) -> Tables:
        lanes, states = max(len(kiln.states) for kiln in self.kilns), max(len(kiln.setups) for kiln in self.kilns)
        return tables_for(self.instance.horizon, lanes, states, min(kiln.shortest for kiln in self.kilns))

    @cached_property
    def _paid(self) -> dict[float, Floats]:
        return {weight: self.meter.paid(np.zeros(0), weight) for weight in (0.0, 1.0)}

    def _overhead(self) -> float:
        timed = self.instance.horizon / 100 if len(self.meter.allowed) else 0
        return 300 + self.tally.cells / 100 + int(self.cuts.start) / 15 + math.prod(self.order.shape) / 100 + timed

    def evaluate(
        self, node: Node, limit: int, weight: float, blur: Floats | None = None, curve: Floats | None = None
    ) -> Steps[Evaluation]:
        """Bound the cost, counted `weight` times, of a node's plans within a limit.

        With `blur`, each job's pay varies by about so much from window to window, and the result is no bound.
        A `curve` is filled with a bound for each limit up to this one, whatever the node's fleet.
        """
        grid = yield from self._grid(node.level)
        goods, meter, tables, duals, counts = self.goods, self.meter, self._tables, node.duals, node.counts
        surcharges, self._turn = duals[self.meters], (self._turn + 40_503) % NOISES
        paid = meter.paid(surcharges, weight) if len(surcharges) else self._paid[weight]
        batches = self.tally.pay(counts, duals[self.cuts])
        links, pays = self.order.pay(duals[self.orders]), duals[self.jobs]
        spreads = np.zeros(len(pays)) if blur is None else blur
        own = pays @ goods.counts - surcharges @ meter.allowed + duals[self.cuts] @ counts.needed
        own += weight * self._fixed_cost - (self._margin(duals, counts, paid, weight) if blur is None else 0)
        if curve is not None:
            curve[:] = own
        paths: list[tuple[int, Pay, Network, NDArray[Any]]] = []
        costs, room = np.zeros(len(self.kilns)), 0
        yield self._overhead()
        for place, (stock, shelf, networks, pack_work) in enumerate(grid.parts):
            pay = Pay(pays, spreads, self._noise[(self._turn + 7919 * place) % NOISES :], batches[place], links, weight)
            pack(stock, pay, shelf, Uses(pays, batches[place], links), tables.steps, 0.0)
            yield pack_work
            for kiln, net in networks:
                last = max(int(kiln.staff.load[limit]), 0)
                count = cheapest_path(net, tables, shelf.values, paid, weight, last)
                costs[len(paths)], room = tables.by[last], max(room, count * stock.room)
                paths.append((place, pay, net, tables.steps[:count].copy()))
                if curve is not None:
                    by = tables.by[np.maximum(kiln.staff.load[: limit + 1], 0)]
                    curve += kiln.alike * (by if kiln.fixed_end else np.minimum(by, 0))
                yield kiln.work
        value, used = node.fleet.choose(costs, room * float(spreads.sum()) / self._weight)
        job_uses, batch_uses, link_uses = np.zeros(len(pays)), np.zeros(batches.shape), np.zeros(links.shape)
        taps = np.zeros(len(paid) if len(surcharges) else 0)
        for number in np.flatnonzero(used).tolist():
            place, pay, net, steps = paths[number]
            stock, shelf, *_ = grid.parts[place]
            pay = pay._replace(noise=self._noise[(self._turn + 104_729 * number) % NOISES :])
            pack(stock, pay, shelf, Uses(job_uses, batch_uses[place], link_uses), steps, used[number])
            if len(taps):
                taps += used[number] * _tap_uses(net, steps, len(taps))
            yield len(steps) * grid.parts[place].work / max(len(stock.windows), 1) / self._families
        sums = self.tally.sums(batch_uses, used)
        drawn = meter.drawn(taps) - meter.allowed if len(taps) else surcharges
        lacking = [goods.counts - job_uses, self.order.lacking(link_uses), drawn, counts.lacking(sums)]
        return Evaluation(float(own + value), np.concatenate(lacking), sums)

    def _margin(self, duals: Floats, counts: Counts, paid: Floats, weight: float) -> float:
        """Return more than rounding can add to the sum of a real plan's terms, and so to the least such sum."""
        goods, instance, kilns, cuts = self.goods, self.instance, self.kilns, duals[self.cuts]
        jobs = len(instance.jobs)
        draws = sum(kiln.alike * (np.abs(kiln.taps["energy"]).sum() + kiln.idle) for kiln in kilns)
        own = goods.late_costs(np.array(instance.horizon)) @ goods.counts + self._fixed_cost
        own += jobs * max((kiln.setups["cost"].max(initial=0) for kiln in kilns), default=0)
        magnitude = np.abs(duals[self.jobs]) @ goods.counts + 2 * duals[self.orders].sum() + weight * own
        magnitude += duals[self.meters] @ self.meter.allowed + cuts @ (jobs * counts.magnitudes + np.abs(counts.needed))
        roundings = 16 * jobs + len(duals) + sum(self.tally.shape) + len(kilns)
        taps = max((np.bincount(kiln.taps["row"], minlength=1).max() for kiln in kilns), default=0)
        bill = draws * np.abs(paid).max() * (roundings + 2 * jobs * taps + 4 * instance.horizon)
        return EPSILON * float(roundings * magnitude + bill)


def _tap_uses(net: Network, steps: NDArray[Any], count: int) -> Floats:
    """Return the factor of each sum of prices in the cost of a path."""
    arcs, starts, taps = net.arcs[steps["arc"]], steps["start"], net.taps
    turns_on = steps["turns_on"] > 0
    rows = np.concatenate([2 * arcs["lane"] + 1, 2 * arcs["lane"] + 2, np.where(turns_on, 0, -1)])
    which, tap = np.nonzero(rows[:, None] == taps["row"])
    times = [np.concatenate([starts, starts + arcs["length"], starts])[which] + taps["offset"][tap]]
    idling = np.full(len(starts) - np.count_nonzero(turns_on), net.idle)
    times += [starts[~turns_on], steps["before"][~turns_on]]
    return np.bincount(np.concatenate(times), np.concatenate([taps["energy"][tap], idling, -idling]), count)  # type: ignore[return-value]


def _marks(is_open: NDArray[np.bool_], count: int) -> Ints:
    """Return about so many times that cut the open ones evenly, and lie at the openings where they can."""
    opens, closes = np.flatnonzero(np.diff(is_open, prepend=False, append=False)).reshape(-1, 2).T
    if len(opens) >= count:
        return opens[np.linspace(0, len(opens), count, endpoint=False).astype(np.int64)]
    width = max(float(np.sum(closes - opens)) / count, 1)
    marks = [
        np.linspace(a, b, max(round((b - a) / width), 1), endpoint=False) for a, b in zip(opens, closes, strict=True)
    ]
    return np.unique(np.concatenate([np.zeros(0), *marks]).astype(np.int64))
