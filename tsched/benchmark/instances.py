"""The benchmark's inputs. Each family returns a function from a seed to an instance."""

import math
import random
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from tsched.model import Instance, Job, Machine, Period
from tsched.parallel.generator import ParallelOptions
from tsched.registry import default_registry
from tsched.solving.library import example, generate

Family = Callable[[int], Instance]
# The thesis's shorter durations. Its longer ones are the generators' default.
SHORT = [50, 100]


def given_limits(instance: Instance, count: int) -> tuple[list[int], dict[str, Any]]:
    """Return limits at equal steps up to the horizon, and the settings that ask for them."""
    least, most = default_registry().problems[instance.problem].limits(instance)
    limits = [least + (most - least) * step // count for step in range(1, count + 1)]
    return limits, {"epsilon": "given", "epsilon_options": {"values": limits}}


def drawn(problem: str, **options: Any) -> Family:
    return lambda seed: generate(problem, seed=seed, **options)


def glass(seed: int) -> Instance:
    return example("glass_ceramics")


def furnaces(jobs: int, machines: int, rounds: int) -> Family:
    """`parallel` with the glass case's kinds of job, over several rounds of its three prices."""
    case = ParallelOptions()
    lengths, prices = case.period_lengths * rounds, case.prices * rounds
    return drawn("parallel", jobs=jobs, machines=machines, period_lengths=lengths, prices=prices)


def unlike_jobs(jobs: int, machines: int, rounds: int) -> Family:
    """As `furnaces`, with a duration and a size drawn for each job."""

    def draw(seed: int) -> Instance:
        rng = random.Random(seed)
        unlike = (Job(f"J{n}", rng.randint(20, 120), rng.randint(1, 12)) for n in range(jobs))
        return replace(furnaces(1, machines, rounds)(seed), jobs=tuple(unlike))

    return draw


def one_kiln(jobs: int) -> Family:
    """`plant` with one kiln for a week around the clock: no sizes, families or dates."""
    plain = {"machines": 1, "families": 1, "dates": 0, "shifts": 3, "maintenance": 0, "max_size": 1}
    return drawn("plant", jobs=jobs, days=7, capacity=10, min_duration=101, max_duration=200, duration_step=1, **plain)


def shops() -> dict[str, Family]:
    """`plant` with ovens' rules, under a limit and with a peak charge: small, usual, and ten times the usual size."""
    sizes = {"small": (8, 2), "medium": (90, 4), "large": (900, 12)}
    return {
        f"{preset}/{size}": drawn("plant", preset=preset, jobs=jobs, machines=machines)
        for preset in ("ovens", "power_limit", "peak_charge")
        for size, (jobs, machines) in sizes.items()
    }


def unbatched(jobs: int, machines: int, slots: int, longest: int, dearest: int) -> Family:
    """`plant` in the manner of the BPMSTP benchmark: capacity 1, machines of unlike power, a price for each slot."""

    def draw(seed: int) -> Instance:
        rng = random.Random(seed)
        return Instance(
            "plant",
            tuple(Job(f"J{n}", rng.randint(1, longest)) for n in range(jobs)),
            tuple(Machine(f"M{n}", 1, rng.randint(1, dearest - 1)) for n in range(machines)),
            tuple(Period(1, rng.randint(1, dearest)) for _ in range(slots)),
        )

    return draw


def _bin_packing(kind: str, items: int, seed: int) -> tuple[list[int], int]:
    """Return sizes and a capacity in the manner of Falkenauer's "uniform" or "triplet" sets."""
    rng = random.Random(seed)
    if kind == "uniform":
        return [rng.randint(20, 100) for _ in range(items)], 150
    sizes = []
    for _ in range(items // 3):
        first = rng.randint(380, 490)
        second = rng.randint(250, (1000 - first) // 2)
        sizes += [first, second, 1000 - first - second]
    rng.shuffle(sizes)
    return sizes, 1000


def bins_as_shifts(kind: str, items: int) -> Family:
    """`single` whose periods are the bins, with a twentieth to spare."""

    def draw(seed: int) -> Instance:
        sizes, capacity = _bin_packing(kind, items, seed)
        periods = (Period(capacity, (30, 15, 5)[n % 3]) for n in range(math.ceil(1.05 * sum(sizes) / capacity)))
        jobs = tuple(Job(f"J{n}", size) for n, size in enumerate(sizes))
        return Instance("single", jobs, (Machine("M", 1, 1),), tuple(periods))

    return draw


def bins_as_batches(kind: str, items: int) -> Family:
    """`plant` whose cost is the number of bins."""

    def draw(seed: int) -> Instance:
        sizes, capacity = _bin_packing(kind, items, seed)
        jobs = tuple(Job(f"J{n}", 1, size) for n, size in enumerate(sizes))
        return Instance("plant", jobs, (Machine("M", capacity, 1),), (Period(items, 1),))

    return draw


def plant_files(days: int, quantity: int = 1) -> Callable[[Path], Path]:
    """Return a function that writes a plant with so many days of quarter-hour prices, and returns its file."""

    def write(folder: Path) -> Path:
        rng, start = random.Random(0), datetime(2020, 1, 1, tzinfo=UTC)
        moments = (start + timedelta(minutes=15 * n) for n in range(96 * days))
        files = {
            "prices.csv": "time,price\n" + "".join(f"{t.isoformat()},{rng.uniform(-20, 200):.2f}\n" for t in moments),
            "jobs.csv": f"id,duration,quantity\nA,90,{quantity}\n",
            "plant.yaml": (
                "timezone: UTC\njobs: jobs.csv\nmachines: [{id: Kiln, capacity: 10, power: 90}]\n"
                "tariff: {file: prices.csv, unit: EUR/MWh}\n"
            ),
        }
        for name, text in files.items():
            (folder / name).write_text(text, encoding="utf-8")
        return folder / "plant.yaml"

    return write
