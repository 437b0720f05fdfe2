"""The restricted LP of the column generation: one HiGHS model that every limit and node shares.

Rows
    kind: the patterns hold each batch once.
    period: it is left empty or takes a load. A leader stands for all periods that are interchangeable with it.
    link: a period after which the machine is kept on is not followed by an empty one.
    load: as many periods take a load as there are patterns of it, so that patterns do not depend on prices.
Slack columns keep the LP feasible. Their costs box in the duals, which damps their swings.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tsched.highs.lp import Lp, LpSolution
from tsched.model import Clock, Floats, Ints
from tsched.shifts.auto.node import Fractional, Node
from tsched.shifts.auto.shop import ShiftShop

_SLACK, _EMPTY, _LEAVE, _KEEP, _PATTERN = range(5)
# Fields of a column's record. A pattern's `_PLACE` is its row in `_patterns`; others name a period or an LP row.
_ROLE, _PLACE, _LOAD, _IS_OPEN, _LAST_USED = range(5)
_USED = 1e-7


@dataclass(frozen=True)
class Duals:
    """The LP's prices, in money.

    Attributes
    ----------
    loads
        The pay for each load; infinite for a load that has no row yet.
    periods
        What a period's net cost must stay below to improve the LP; row 0 if it turns off, row 1 if it keeps on.
    """

    cost: float
    values: Floats
    loads: Floats
    periods: Floats
    uses_slack: bool


class PatternLp:
    def __init__(self, shop: ShiftShop) -> None:
        self._shop = shop
        kinds, periods = len(shop.lengths), len(shop.rooms)
        self._period_rows = kinds + np.arange(periods)
        self._link_rows = self._period_rows + periods * shop.waits
        sides, links = np.r_[shop.demand, np.ones(periods)], np.ones(periods * shop.waits)
        self._lp = Lp(np.r_[sides, -np.inf * links], np.r_[sides, links], short_solves=True)
        self._load_rows = np.full(shop.rooms.max() + 1, -1)
        self._columns = np.zeros((0, 5), dtype=np.int64)
        self._patterns = np.zeros((0, kinds), dtype=np.int64)
        self._known_patterns: dict[bytes, int] = {}
        self._known_choices: set[int] = set()
        self._solves = 0
        self._penalty = 0.0
        self._add_slacks(np.arange(kinds))
        rows = [self._period_rows, self._link_rows] if shop.waits else [self._period_rows]
        self._add(_EMPTY, np.arange(periods), 0, np.zeros(periods), np.column_stack(rows))

    def restrict(self, node: Node) -> None:
        """Confine the LP to a node."""
        self._forget_unused()
        shop, lp = self._shop, self._lp
        self._node, self._supply = node, node.supply(shop)
        self.members = np.bincount(node.leaders(shop), minlength=len(node.low))
        fixed = np.bincount(node.fixed @ shop.lengths, minlength=len(self._load_rows))
        self._open_loads(np.flatnonzero(fixed))
        loads = np.flatnonzero(self._load_rows >= 0)
        rows = np.r_[np.arange(len(shop.lengths)), self._period_rows, self._load_rows[loads]]
        sides = np.r_[self._supply, self.members, fixed[loads]]
        lp.bound_rows(rows, sides, sides)
        self._banned = {pattern.tobytes() for pattern in node.banned}
        self._bound_columns()
        self._is_warm = False

    def box(self, centre: Floats, width: float) -> None:
        """Keep the batches' values within `width` of the centre."""
        rate, kinds = self._shop.rate, len(centre)
        self._lp.set_costs(np.arange(2 * kinds), np.r_[centre + width, width - centre] / rate)
        pay = (np.abs(centre) + width) / self._shop.lengths
        self._penalty = 2 * (pay.max() * len(self._load_rows) + 4 * width) / rate
        self._lp.set_costs(np.flatnonzero(self._columns[:, _ROLE] == _SLACK)[2 * kinds :], self._penalty)

    def solve(self, clock: Clock) -> Duals | None:
        solution = self._lp.solve(clock, primal=self._is_warm)
        if solution is None:
            return None
        self._solution: LpSolution = solution
        self._is_warm = True
        self._solves += 1
        shop, used = self._shop, solution.values > _USED
        self._columns[used, _LAST_USED] = self._solves
        duals = solution.duals * shop.rate
        leave = duals[self._period_rows] - shop.turn_on
        keep = leave + np.append((duals[self._link_rows] + shop.turn_on)[1:], -np.inf)
        return Duals(
            cost=solution.objective * shop.rate,
            values=duals[: len(shop.lengths)].copy(),
            loads=np.where(self._load_rows >= 0, duals[self._load_rows], np.inf),
            periods=np.where(self.members > 0, [leave, keep], -np.inf),
            uses_slack=bool((self._columns[used, _ROLE] == _SLACK).any()),
        )

    def fractional(self) -> Fractional:
        """Return the last solution."""
        used = np.flatnonzero(self._solution.values > _USED)
        columns, values = self._columns[used], self._solution.values[used]
        is_pattern = columns[:, _ROLE] == _PATTERN
        is_choice = ~is_pattern & (columns[:, _ROLE] != _SLACK)
        return Fractional(
            cost=self._solution.objective * self._shop.rate,
            patterns=self._patterns[columns[is_pattern, _PLACE]],
            copies=values[is_pattern],
            periods=columns[is_choice, _PLACE],
            loads=columns[is_choice, _LOAD],
            shares=values[is_choice],
        )

    def add_patterns(self, patterns: Ints) -> int:
        """Add the patterns that are new and that the node allows; return how many."""
        fresh = {
            pattern.tobytes(): row
            for row, pattern in enumerate(patterns)
            if pattern.tobytes() not in self._known_patterns
        }
        patterns = patterns[[row for key, row in fresh.items() if key not in self._banned]]
        patterns = patterns[(patterns <= self._supply).all(axis=1)]
        if len(patterns):
            loads = patterns @ self._shop.lengths
            self._open_loads(loads)
            places = len(self._patterns) + np.arange(len(patterns))
            self._known_patterns.update(zip((p.tobytes() for p in patterns), places.tolist(), strict=True))
            self._patterns = np.vstack([self._patterns, patterns])
            entries = np.column_stack([patterns, -np.ones(len(patterns))])
            columns, kinds = np.nonzero(entries)
            rows = np.where(kinds < patterns.shape[1], kinds, self._load_rows[loads][columns])
            starts = np.searchsorted(columns, np.arange(len(patterns)))
            self._lp.add_columns(np.zeros(len(patterns)), starts, rows, entries[columns, kinds])
            self._record(_PATTERN, places, loads)
        return len(patterns)

    def add_choices(self, periods: Ints, loads: Ints, keep_on: bool) -> int:
        """Let these periods take these loads; return how many of the columns are new."""
        shop, role = self._shop, _KEEP if keep_on else _LEAVE
        keys = self._choice_keys(role, periods, loads).tolist()
        fresh = list({key: place for place, key in enumerate(keys) if key not in self._known_choices}.values())
        if fresh:
            self._known_choices.update(keys)
            periods, loads = periods[fresh], loads[fresh]
            self._open_loads(loads)
            cost = shop.run[periods] * loads + shop.turn_on[periods]
            rows = [self._period_rows[periods], self._load_rows[loads]]
            if keep_on:
                cost += shop.idle[periods] * (shop.durations[periods] - loads) - shop.turn_on[periods + 1]
                rows.append(self._link_rows[periods + 1])
            self._add(role, periods, loads, cost / shop.rate, np.column_stack(rows))
        return len(fresh)

    def _choice_keys(self, role: Ints | int, periods: Ints, loads: Ints) -> Ints:
        return (periods * len(self._load_rows) + loads) * 2 + (role == _KEEP)

    def _bound_columns(self) -> None:
        role, place, load, was_open, _ = self._columns.T
        is_open = np.ones(len(role), dtype=np.int64)
        allowed = np.asarray((self._patterns <= self._supply).all(axis=1))
        allowed[[self._known_patterns[key] for key in self._banned if key in self._known_patterns]] = False
        is_pattern = role == _PATTERN
        is_open[is_pattern] = allowed[place[is_pattern]]
        is_choice = ~is_pattern & (role != _SLACK)
        period, load = place[is_choice], load[is_choice]
        is_open[is_choice] = (self._node.low[period] <= load) & (load <= self._node.high[period])
        changed = np.flatnonzero(is_open != was_open)
        self._lp.bound_columns(changed, 0, np.where(is_open[changed], np.inf, 0))
        self._columns[:, _IS_OPEN] = is_open

    def _open_loads(self, loads: Ints) -> None:
        new = np.unique(loads[self._load_rows[loads] < 0])
        if len(new):
            self._load_rows[new] = self._lp.add_rows(np.zeros(len(new)), np.zeros(len(new))) + np.arange(len(new))
            self._add_slacks(self._load_rows[new])

    def _add_slacks(self, rows: Ints) -> None:
        for sign in (1, -1):
            self._add(_SLACK, rows, 0, np.full(len(rows), self._penalty), rows[:, None], sign)

    def _add(self, role: int, places: Ints, loads: ArrayLike, cost: Floats, rows: Ints, sign: int = 1) -> None:
        self._lp.add_columns(cost, np.arange(len(rows)) * rows.shape[1], rows.ravel(), sign)
        self._record(role, places, loads)

    def _record(self, role: int, places: Ints, loads: ArrayLike) -> None:
        records = np.column_stack(np.broadcast_arrays(role, places, loads, 1, self._solves))
        self._columns = np.vstack([self._columns, records])

    def _forget_unused(self) -> None:
        """Drop the columns that have been out of use longest, since every solve pays for each column."""
        role, _, _, _, last_used = self._columns.T
        generated = np.flatnonzero(role >= _LEAVE)
        room = 600 + 2 * self._lp.rows
        if len(generated) < 2 * room:
            return
        stale = generated[last_used[generated] < np.partition(last_used[generated], -room)[-room]]
        self._lp.delete_columns(stale)
        columns = self._columns = np.delete(self._columns, stale, axis=0)
        is_pattern = columns[:, _ROLE] == _PATTERN
        self._patterns = self._patterns[columns[is_pattern, _PLACE]]
        columns[is_pattern, _PLACE] = np.arange(len(self._patterns))
        self._known_patterns = {pattern.tobytes(): place for place, pattern in enumerate(self._patterns)}
        choices = columns[np.isin(columns[:, _ROLE], (_LEAVE, _KEEP))]
        self._known_choices = set(self._choice_keys(choices[:, _ROLE], choices[:, _PLACE], choices[:, _LOAD]).tolist())
