"""The suite `ovens`: a folder of instances of the Oven Scheduling Problem, against their published values."""

import csv
from collections import Counter
from pathlib import Path

from tsched.benchmark.bench import Bench
from tsched.benchmark.log import Log, number, percent
from tsched.benchmark.measurement import Measurement
from tsched.model import InputError
from tsched.readers.oven_file import read_oven_file

_PUBLISHED = "published.csv"
_LEGEND = (
    "`auto` has 10 s for up to 25 jobs, 30 s for up to 100, and else 60 s, unless `--cap` is lower. A minus is better "
    f"than the published cost, which is taken from {_PUBLISHED} in that folder."
)


def names(bench: Bench) -> list[str]:
    return sorted(path.name for path in bench.ovens.glob("*.dzn")) if bench.ovens else []


def run(bench: Bench, log: Log) -> None:
    assert bench.ovens
    published, counts = _published(bench.ovens / _PUBLISHED), Counter[str]()
    log.table("Ovens", _LEGEND, ["file", "jobs", "cost", "against the record", "proved gap", "seconds", "outcome"])
    for name in filter(bench.wants, names(bench)):
        try:
            instance = read_oven_file(bench.ovens / name)
        except InputError as error:
            log.row([name, *"-----", error])
            continue
        jobs, limit = len(instance.jobs), {"values": [instance.horizon]}
        seconds = 10 if jobs <= 25 else 30 if jobs <= 100 else 60
        measured = bench.solve(instance, "auto", seconds, seed=bench.seeds[0], epsilon="given", epsilon_options=limit)
        best, is_proved = published.get(name, (None, False))
        cost = round(measured.front[-1, 1]) if len(measured.front) else None
        counts.update(outcomes := _outcomes(measured, cost, best, is_proved))
        against = percent(cost / best - 1 if cost and best else None)
        log.row(
            [name, jobs, cost or "-", against, percent(measured.gap), number(measured.seconds), ", ".join(outcomes)]
        )
        log.record({"suite": "ovens", "case": name, "cost": cost, "published": best, **measured.to_dict()})
    log.say("\n" + "; ".join(f"{outcome}: {count}" for outcome, count in sorted(counts.items())) + ".")


def _outcomes(measured: Measurement, cost: int | None, best: int | None, is_proved: bool) -> list[str]:
    if cost is None:
        return [measured.failure or "no plan"]
    against = (
        "no record" if best is None else "beaten" if cost < best else "equalled" if cost == best else "not reached"
    )
    proof = "proved again" if is_proved else "newly proved" if best is not None else "proved"
    return [against, *[proof] * (measured.status == "optimal")]


def _published(path: Path) -> dict[str, tuple[int, bool]]:
    if not path.exists():
        return {}
    try:
        with path.open(encoding="utf-8-sig", newline="") as lines:
            return {row["file"]: (int(row["best"]), row["proved_optimal"] == "yes") for row in csv.DictReader(lines)}
    except (KeyError, ValueError, TypeError, csv.Error):
        raise InputError(
            f"{path} needs the columns file, best (a whole number) and proved_optimal (yes or no)."
        ) from None
