"""Run the thesis's quick heuristics first, so that even a short run is nowhere worse than they are."""

from collections.abc import Sequence
from functools import partial

from tsched.model import Clock, Instance
from tsched.registry import Search, Solver, Strategy
from tsched.shifts.auto.front_segment import FrontSegment
from tsched.shifts.auto.shop import ShiftShop
from tsched.shifts.heuristics.bph import BphPacker
from tsched.shifts.heuristics.kh import kh_packer
from tsched.shifts.heuristics.solver import ListSolver
from tsched.strategies.equidistant import EQUIDISTANT, EquidistantOptions
from tsched.strategies.given import GIVEN, GivenOptions

# Sizes up to which KH takes about a second: bits handled for one limit, and limits times batches for all limits.
_MOST_KNAPSACK_BITS = 100_000_000
_MOST_SWEEP = 600_000
_MOST_LIMITS = 64


def seed_with_b2f(search: Search, limits: Sequence[int] | None) -> None:
    """Keep the points of B2F for these limits, or for those that it would choose itself."""
    _sweep(search, ListSolver(search.instance, lambda lengths: BphPacker(lengths, "b2f")), *_some(limits))


def seed_with_kh(search: Search, shop: ShiftShop, limits: Sequence[int] | None) -> None:
    """Keep the points of KH for these limits, or at equal steps."""
    if _kh_is_quick(shop):
        _sweep(search, ListSolver(search.instance, kh_packer), *_some(limits))


def can_sweep_with_kh(search: Search, shop: ShiftShop) -> bool:
    """Say whether KH takes about a second at most for all limits."""
    return _kh_is_quick(shop) and (search.most - search.least) * max(len(shop.kind_of), 100) <= _MOST_SWEEP


def try_kh(instance: Instance, clock: Clock, segment: FrontSegment) -> None:
    segment.consult(partial(ListSolver(instance, kh_packer).cheapest, clock=clock))


def _kh_is_quick(shop: ShiftShop) -> bool:
    return int(shop.rooms.sum()) * len(shop.lengths) <= _MOST_KNAPSACK_BITS


def _some(limits: Sequence[int] | None) -> tuple[Strategy, object]:
    return (GIVEN, GivenOptions(list(limits[:_MOST_LIMITS]))) if limits else (EQUIDISTANT, EquidistantOptions())


def _sweep(search: Search, solver: Solver, strategy: Strategy, options: object) -> None:
    if search.clock.expired:
        return
    inner = Search(search.instance, search.problem, strategy, options, search.registry, search.clock)
    try:
        inner.sweep(solver)
    finally:
        for point in inner.ledger.points:
            search.ledger.add(point)
