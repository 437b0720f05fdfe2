"""The heuristics of `single` and `onoff` as plugins, with their options."""

from dataclasses import dataclass

import numpy as np

from tsched.model import InputError, Instance
from tsched.model.errors import suggest
from tsched.registry import Heuristic, NoOptions, Search, Solver, hookimpl
from tsched.shifts.heuristics.bph import RULES, BphPacker
from tsched.shifts.heuristics.kh import MAX_KNAPSACK_BITS, kh_packer
from tsched.shifts.heuristics.mkh import MkhPacker
from tsched.shifts.heuristics.solver import ListSolver
from tsched.shifts.lpt import LptBatches
from tsched.shifts.rules import open_lengths

_PROBLEMS = ("single", "onoff")


@dataclass
class BphOptions:
    """`rule` is ff (first fit), bf (best fit) or b2f (best two fit)."""

    rule: str = "b2f"

    def __post_init__(self) -> None:
        if self.rule not in RULES:
            raise InputError(f"method.rule={self.rule} is unknown. {suggest(self.rule, RULES)}")


@dataclass
class MkhOptions:
    """`work` is the number of search steps after which a multiple knapsack settles for the best packing found."""

    work: int = 20_000

    def __post_init__(self) -> None:
        if self.work < 1:
            raise InputError(f"method.work is {self.work}. Give 1 or more.")


def _refuse_huge_knapsacks(instance: Instance) -> None:
    room, kinds = int(open_lengths(instance).max()), len(np.unique(LptBatches(instance).lengths))
    if room * kinds > MAX_KNAPSACK_BITS:
        raise InputError(
            f"A period of {room:,} units and {kinds:,} different batch lengths make too large a knapsack: their "
            f"product may be {MAX_KNAPSACK_BITS:,}. Use a coarser time unit, or method=bph_b2f."
        )


def _kh(search: Search, options: NoOptions) -> Solver:
    _refuse_huge_knapsacks(search.instance)
    return ListSolver(search.instance, kh_packer)


def _mkh(search: Search, options: MkhOptions) -> Solver:
    _refuse_huge_knapsacks(search.instance)
    note = (
        f"Some multiple knapsacks were cut at method.work={options.work} steps and kept the best packing found. "
        "Raise it to come closer to the exact MKH."
    )
    return ListSolver(search.instance, lambda lengths: MkhPacker(lengths, options.work, lambda: search.note(note)))


def _bph(search: Search, options: BphOptions) -> Solver:
    return ListSolver(search.instance, lambda lengths: BphPacker(lengths, options.rule))


KH = Heuristic(
    name="kh",
    summary="The thesis's knapsack heuristic: fill the cheapest periods first, each as full as possible",
    problems=_PROBLEMS,
    build=_kh,
)
MKH = Heuristic(
    name="mkh",
    summary="The thesis's multiple knapsack heuristic: leave as little as possible to the dearest periods",
    problems=_PROBLEMS,
    build=_mkh,
    options=MkhOptions,
)
BPH = Heuristic(
    name="bph",
    summary="The thesis's bin-packing heuristic, with method.rule ff, bf or b2f",
    problems=_PROBLEMS,
    build=_bph,
    options=BphOptions,
)


@hookimpl
def tsched_heuristics() -> list[Heuristic]:
    return [KH, MKH, BPH]
