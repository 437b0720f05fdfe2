"""The suite `growth`: time and memory at a size and at ten times that size."""

from collections.abc import Callable
from functools import partial

from tsched.benchmark.bench import Bench
from tsched.benchmark.instances import SHORT, Family, drawn, furnaces, plant_files
from tsched.benchmark.log import Log, number, percent, ratio
from tsched.benchmark.measurement import Measurement

_SECONDS = 60

# Measures with a bench, a seed and a size.
_Work = Callable[[Bench, int, int], Measurement]


def _solving(method: str, epsilon: str, of_size: Callable[[int], Family]) -> _Work:
    return lambda bench, seed, size: bench.solve(of_size(size)(seed), method, _SECONDS, epsilon=epsilon)


def _shifts(problem: str, batches: int) -> Family:
    return drawn(problem, batches=batches, **({"duration": SHORT} if problem == "onoff" else {}))


_single, _onoff = partial(_shifts, "single"), partial(_shifts, "onoff")

# The smaller size, in batches, jobs or days, and the work.
_CASES: dict[str, tuple[int, _Work]] = {
    "reading/days": (183, lambda bench, seed, days: bench.read(plant_files(days))),
    "heuristic/kh-single": (500, _solving("kh", "equidistant", _single)),
    "heuristic/b2f-onoff": (5000, _solving("bph_b2f", "equidistant", _onoff)),
    "auto/single": (500, _solving("auto", "exact", _single)),
    "auto/onoff": (5000, _solving("auto", "equidistant", _onoff)),
    "auto/parallel": (400, _solving("auto", "exact", lambda jobs: furnaces(jobs, 10, 7 * jobs // 400))),
    "auto/plant": (200, _solving("auto", "equidistant", lambda jobs: drawn("plant", jobs=jobs, machines=10))),
}
_LEGEND = (
    "Each cell goes from the smaller size to the larger. A time with a star was cut by the time limit, so there the "
    "gap tells the growth. Memory includes Python and the libraries."
)


def names(bench: Bench) -> list[str]:
    return list(_CASES)


def run(bench: Bench, log: Log) -> None:
    log.table("Growth", _LEGEND, ["case", "seed", "size", "seconds", "x", "proved gap", "peak MB", "x"])
    for name in filter(bench.wants, _CASES):
        size, work = _CASES[name]
        for seed in bench.seeds:
            small, large = runs = [work(bench, seed, n) for n in (size, 10 * size)]
            for n, measured in zip((size, 10 * size), runs, strict=True):
                log.record({"suite": "growth", "case": name, "seed": seed, "size": n, **measured.to_dict()})
            time = [f"{_seconds(small)} to {_seconds(large)}", number(ratio(large.seconds, small.seconds))]
            gaps = f"{percent(small.gap)} to {percent(large.gap)}"
            memory = f"{number(small.megabytes)} to {number(large.megabytes)}"
            growth = number(ratio(large.megabytes, small.megabytes))
            log.row([name, seed, f"{size:,} to {10 * size:,}", *time, gaps, memory, growth])


def _seconds(run: Measurement) -> str:
    lack = f" ({run.status})" if run.status in ("unknown", "infeasible", "refused") else ""
    return run.failure or number(run.seconds, "*" if run.stopped == "time_limit" else "") + lack
