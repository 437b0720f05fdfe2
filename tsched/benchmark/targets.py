"""The suite `targets`: each promise of speed, gap and memory, against what is measured."""

from tsched.benchmark.bench import Bench
from tsched.benchmark.instances import (
    SHORT,
    bins_as_batches,
    bins_as_shifts,
    drawn,
    furnaces,
    glass,
    one_kiln,
    plant_files,
    unbatched,
    unlike_jobs,
)
from tsched.benchmark.judging import (
    Judge,
    builds_quickly,
    closes,
    finishes,
    keeps_improving,
    matches_heuristics,
    outruns_milp,
    proves,
    reads,
    runs,
)
from tsched.benchmark.log import Log, number

_HEURISTICS = ("kh", "mkh", "bph_ff", "bph_bf", "bph_b2f")
_BINS = (("uniform", 120), ("uniform", 500), ("triplet", 60), ("triplet", 501))
_ONOFF_5000 = drawn("onoff", batches=5000, duration=SHORT)
_LARGE_PLANT = drawn("plant", jobs=2000, machines=10, days=28, price_minutes=15)

# These have no seed.
_FIXED: dict[str, Judge] = {
    "command/help": runs(["--help"], 1),
    "command/example": runs([], 10),
    "reading/five-years": reads(plant_files(1826), "read", 3),
    "reading/too-many-jobs": reads(plant_files(7, quantity=10**9), "refused", 2),
    "two_stage_milp/glass": finishes(glass, "two_stage_milp", 5),
    "two_stage_skm/glass": finishes(glass, "two_stage_skm", 5),
    "auto/parallel-glass": proves(glass, 5),
}
_SEEDED: dict[str, Judge] = {
    "heuristic/b2f-onoff-2000": finishes(drawn("onoff", batches=2000), "bph_b2f", 3),
    "heuristic/b2f-onoff-5000": finishes(_ONOFF_5000, "bph_b2f", 3),
    "heuristic/kh-single-500": finishes(drawn("single", batches=500), "kh", 10),
    "milp/building": builds_quickly(drawn("onoff", batches=30)),
    "auto/single-18": proves(drawn("single", batches=18), 2),
    "auto/single-20": proves(drawn("single", batches=20, periods=9), 2),
    "auto/onoff-20": proves(drawn("onoff", batches=20), 2),
    "auto/onoff-20-short": proves(drawn("onoff", batches=20, duration=SHORT), 2),
    **{f"auto/onoff-front-{batches}": proves(drawn("onoff", batches=batches), 60) for batches in (25, 35, 50)},
    "auto/single-13-against-milp": outruns_milp(drawn("single", batches=13, periods=6), 200),
    "auto/onoff-13-against-milp": outruns_milp(drawn("onoff", batches=13, periods=6), 200),
    "auto/single-50": proves(drawn("single", batches=50), 30),
    "auto/single-65-short": proves(drawn("single", batches=65, duration=SHORT), 30),
    "auto/single-500": closes(drawn("single", batches=500), 60, 0.02),
    "auto/onoff-100": closes(drawn("onoff", batches=100), 30, 0.03, limits=5),
    "auto/onoff-2000": closes(drawn("onoff", batches=2000), 30, 0.01, limits=5),
    "auto/onoff-5000": closes(_ONOFF_5000, 30, 0.005, limits=5),
    "auto/onoff-5000-steps": closes(_ONOFF_5000, 60, 0.02, epsilon="equidistant"),
    "auto/single-50-one-second": matches_heuristics(drawn("single", batches=50), _HEURISTICS),
    "auto/onoff-500-one-second": matches_heuristics(drawn("onoff", batches=500), _HEURISTICS),
    **{f"auto/shifts-{kind}-{n}": closes(bins_as_shifts(kind, n), 30, 0.05) for kind, n in _BINS},
    "auto/parallel-20": proves(drawn("parallel", jobs=20), 5),
    "auto/parallel-40": proves(drawn("parallel", jobs=40), 5),
    "auto/parallel-400": closes(furnaces(400, 10, 7), 60, 0.01),
    "auto/parallel-300-unlike": closes(unlike_jobs(300, 6, 12), 60, 2),
    "auto/plant-7": proves(drawn("plant", jobs=7, machines=2), 30),
    "auto/plant-one-kiln": closes(one_kiln(240), 15, 0.1, limits=3),
    "auto/plant-150": closes(drawn("plant", jobs=150, days=5), 60, 1.5, limits=1, saving=15),
    "auto/plant-heat-treater": closes(drawn("plant", preset="heat_treater", jobs=80, machines=5), 60, 20, limits=1),
    "auto/plant-2000": keeps_improving(_LARGE_PLANT),
    "auto/plant-huge": closes(drawn("plant", jobs=20_000, machines=100, days=28, price_minutes=15), 60, 15, limits=1),
    "auto/unbatched-25": proves(unbatched(25, 7, 80, 5, 6), 20),
    "auto/unbatched-200": proves(unbatched(200, 25, 300, 4, 4), 20),
    "auto/unbatched-400": closes(unbatched(400, 30, 500, 12, 8), 120, 0.1),
    **{f"auto/batching-{kind}-{n}": closes(bins_as_batches(kind, n), 30, 0, limits=1) for kind, n in _BINS},
}
_LEGEND = (
    "The optima of these instances are unknown, so a target of so much above the optimum is held against the proved "
    "gap, which is never smaller. Memory must stay under 1,000 MB for a heuristic, else under 2,000 MB."
)


def names(bench: Bench) -> list[str]:
    return [*_FIXED, *_SEEDED]


def run(bench: Bench, log: Log) -> None:
    log.table("Targets", _LEGEND, ["case", "seed", "target", "measured", "peak MB", "met"])
    outcomes = []
    for name in filter(bench.wants, names(bench)):
        judge, seeds = (_FIXED[name], bench.seeds[:1]) if name in _FIXED else (_SEEDED[name], bench.seeds)
        for seed in seeds:
            for verdict in judge(bench, seed):
                fits = verdict.run.megabytes < (1000 if name.startswith("heuristic/") else 2000)
                outcomes.append(verdict.met and fits)
                word = "yes" if outcomes[-1] else "**no**" if fits else "**no: memory**"
                log.row([name, seed, verdict.target, verdict.measured, number(verdict.run.megabytes), word])
                row = {"case": name, "seed": seed, "target": verdict.target, "measured": verdict.measured}
                log.record({"suite": "targets", **row, "met": outcomes[-1], **verdict.run.to_dict()})
    log.say(f"\n{sum(outcomes)} of {len(outcomes)} are met.")
