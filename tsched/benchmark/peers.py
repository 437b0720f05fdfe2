"""The suite `peers`: `auto` beside every other method, on the same instances in the same time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tsched.benchmark.bench import Bench
from tsched.benchmark.instances import SHORT, Family, drawn, furnaces, given_limits, shops, unbatched
from tsched.benchmark.log import Log, number, percent, ratio
from tsched.benchmark.measurement import Measurement, mean_gap
from tsched.model import Floats, InputError, Instance
from tsched.model.ledger import PROVED
from tsched.registry import default_registry
from tsched.solving.config import prepare

PEERS = ("milp", "kh", "mkh", "bph_ff", "bph_bf", "bph_b2f", "two_stage_milp", "two_stage_skm", "cpsat", "nsga2")
_MOST_LIMITS = 1000

# Each instance, and how many limits are asked; 0 for all.
_CASES: dict[str, tuple[Family, int]] = {
    "single/small": (drawn("single", batches=9, periods=5), 0),
    "single/medium": (drawn("single", batches=50), 0),
    "single/large": (drawn("single", batches=500), 0),
    "onoff/small": (drawn("onoff", batches=9, periods=5), 0),
    "onoff/medium": (drawn("onoff", batches=100), 0),
    "onoff/large": (drawn("onoff", batches=5000, duration=SHORT), 10),
    "parallel/small": (drawn("parallel", jobs=10), 0),
    "parallel/medium": (drawn("parallel", jobs=40), 0),
    "parallel/large": (furnaces(400, 10, 7), 0),
    "plant/small": (unbatched(15, 3, 50, 5, 6), 0),
    "plant/medium": (drawn("plant", jobs=60), 10),
    "plant/large": (drawn("plant", jobs=600, machines=6), 10),
    **{name: (family, 10) for name, family in shops().items()},
}
_LEGEND = (
    "All methods are asked for the whole front, or on large plants and real shops for the same ten limits. Each "
    "budget is a run of its own, unless the method ended by itself in a shorter one. A gap is the mean over those "
    "limits, or over the range of all fronts found, against the best bound that any method proved. In brackets is the "
    "part of the limits for which the method has a schedule, if not all; its gap is over these. `beats auto` counts "
    "the limits at which it is cheaper than auto in the same time."
)


@dataclass(frozen=True)
class Yardstick:
    """The limits at which all runs on one instance are compared, and the best bound at each."""

    limits: Floats
    bounds: Floats

    @classmethod
    def of(cls, runs: Sequence[Measurement], asked: Sequence[int]) -> "Yardstick":
        points = np.concatenate([run.front for run in runs])
        limits = np.empty(0)
        if len(points) and asked:
            limits = np.array([limit for limit in asked if limit >= points[:, 0].min()], dtype=np.float64)
        elif len(points):
            least = points[:, 1].min()
            cheapest = points[points[:, 1] <= least + PROVED * abs(least), 0].min()
            limits = np.unique(np.linspace(points[:, 0].min(), cheapest, _MOST_LIMITS).round())
        return cls(limits, np.max([run.lower_bounds(limits) for run in runs], axis=0))

    def compare(self, run: Measurement, auto: Measurement) -> tuple[float | None, float, int]:
        """Return a run's gap, the part of the limits that it covers, and at how many it beats auto."""
        costs = run.costs(self.limits)
        covered = np.isfinite(costs)
        wins = np.count_nonzero(costs + PROVED * np.abs(costs) < auto.costs(self.limits))
        return mean_gap(costs[covered], self.bounds[covered]), covered.sum() / max(1, len(covered)), int(wins)


def names(bench: Bench) -> list[str]:
    return list(_CASES)


def run(bench: Bench, log: Log) -> None:
    missing = [method for method in bench.methods or PEERS if method not in default_registry().methods]
    gaps = [f"gap at {budget:g} s" for budget in bench.budgets]
    header = ["case", "seed", "method", "proved in", "x auto", *gaps, "beats auto", "peak MB", "x auto"]
    log.table("Peers", _LEGEND + (f" Not installed: {', '.join(missing)}." if missing else ""), header)
    for name in filter(bench.wants, _CASES):
        family, count = _CASES[name]
        for seed in bench.seeds:
            instance = family(seed)
            asked, settings = given_limits(instance, count) if count else ([], {"epsilon": "exact"})
            settings["seed"] = seed
            methods = [m for m in dict.fromkeys(["auto", *(bench.methods or PEERS)]) if _applies(m, instance, settings)]
            runs = {method: _at_each_budget(bench, instance, method, settings) for method in methods}
            yardstick = Yardstick.of([run for of_method in runs.values() for run in of_method], asked)
            for method in methods:
                _report(log, (name, seed, method), bench.budgets, runs[method], runs["auto"], yardstick)


def _applies(method: str, instance: Instance, settings: dict[str, Any]) -> bool:
    try:
        prepare(instance, default_registry(), method, **settings)
    except InputError:
        return False
    return True


def _at_each_budget(bench: Bench, instance: Instance, method: str, settings: dict[str, Any]) -> list[Measurement]:
    runs: list[Measurement] = []
    for budget in bench.budgets:
        final = runs and (runs[-1].stopped == "done" or runs[-1].status == "refused")
        runs.append(runs[-1] if final else bench.solve(instance, method, budget, **settings))
    return runs


def _proved_in(runs: Sequence[Measurement]) -> float | None:
    return next((run.proved_in for run in runs if run.complete), None)


def _report(
    log: Log,
    names: tuple[str, int, str],
    budgets: Sequence[float],
    runs: Sequence[Measurement],
    auto: Sequence[Measurement],
    yardstick: Yardstick,
) -> None:
    gaps, wins = [], []
    for budget, run, ours in zip(budgets, runs, auto, strict=True):
        gap, covered, better = yardstick.compare(run, ours)
        text = "no bound" if gap is None else percent(gap)
        gaps.append(text if covered == 1 else f"{text} ({percent(covered)})" if covered else _why_none(run))
        wins.append(str(better))
        figures = {"budget": budget, "gap_to_best_bound": gap, "covered": covered, "beats_auto": better}
        named = dict(zip(("case", "seed", "method"), names, strict=True))
        log.record({"suite": "peers", **named, **figures, "limits": len(yardstick.limits), **run.to_dict()})
    proved, peak = _proved_in(runs), max(run.megabytes for run in runs)
    time = [number(proved, " s"), number(ratio(proved, _proved_in(auto)))]
    memory = [number(peak), number(ratio(peak, max(run.megabytes for run in auto)))]
    log.row([*names, *time, *gaps, f"{', '.join(wins)} of {len(yardstick.limits):,}", *memory])


def _why_none(run: Measurement) -> str:
    return run.status if run.failure else "none found"
