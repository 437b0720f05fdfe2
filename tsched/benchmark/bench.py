"""Take measurements, each in a fresh process."""

import contextlib
import queue
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import psutil

from tsched.benchmark import trial
from tsched.benchmark.measurement import Measurement
from tsched.model import InputError, Instance
from tsched.processes import Answered, Child, Ended

_SAMPLE_SECONDS = 0.02
# Listing a process's children reads the whole process table, so it is done at only some of the samples.
_SAMPLES_A_LISTING = 15
# What a process gets beyond twice its time limit, to start and compile, before it counts as hung.
_SPARE_SECONDS = 180
# The part of the machine's memory at which a process is stopped.
_MOST_MEMORY = 0.75


@dataclass(frozen=True)
class Bench:
    """The command line's choices, and the measurements that the suites are made of."""

    seeds: Sequence[int]
    budgets: Sequence[float]
    cap: float
    only: Sequence[str]
    skip: Sequence[str]
    methods: Sequence[str]
    ovens: Path | None = None

    def wants(self, name: str) -> bool:
        return any(text in name for text in self.only or [""]) and not any(text in name for text in self.skip)

    def solve(self, instance: Instance, method: str, seconds: float, **settings: Any) -> Measurement:
        """Measure a solve. `settings` are those of `prepare`."""
        seconds = min(seconds, self.cap)
        with _scratch() as folder:
            return _measure(partial(trial.solve, instance, method, settings | {"time_limit": seconds}), folder, seconds)

    def read(self, write_plant: Callable[[Path], Path]) -> Measurement:
        """Measure the reading of the plant file that a function writes into a folder."""
        with _scratch() as folder:
            return _measure(partial(trial.read, write_plant(folder)), folder, 0)

    def command(self, *words: str) -> Measurement:
        """Measure `python -m tsched` from its start to its end."""
        with _scratch() as folder:
            began = time.monotonic()
            measured = _measure(partial(trial.command, words), folder, 0)
            return measured if measured.failure else replace(measured, seconds=time.monotonic() - began)


@contextlib.contextmanager
def _scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="tsched-benchmark-", ignore_cleanup_errors=True) as name:
        yield Path(name)


def _measure(call: Callable[[], dict[str, Any]], folder: Path, seconds: float) -> Measurement:
    """Make a call in a new process, and add the peak memory of that process and its children to what it returns."""
    deadline = time.monotonic() + 2 * seconds + _SPARE_SECONDS
    most = _MOST_MEMORY * psutil.virtual_memory().total
    heard: queue.Queue[Answered | Ended] = queue.Queue()
    with (folder / "errors").open("wb") as errors:
        child = Child(heard.put, errors=errors, cwd=folder)
    child.send(call)
    family = [psutil.Process(child.pid)]
    peak = samples = 0
    try:
        while heard.empty():
            if not samples % _SAMPLES_A_LISTING:
                with contextlib.suppress(psutil.Error):
                    family[1:] = family[0].children(recursive=True)
            peak, samples = max(peak, sum(map(_resident, family))), samples + 1
            if peak > most or time.monotonic() > deadline:
                why = "out of memory" if peak > most else "far over its time limit"
                return Measurement(peak / 1e6, "failed", failure=f"stopped: {why}")
            time.sleep(_SAMPLE_SECONDS)
    finally:
        child.kill()
    match heard.get():
        case Answered(value, None):
            return Measurement(peak / 1e6, **value)
        case Answered(_, InputError() as error):
            return Measurement(peak / 1e6, "refused", failure=str(error))
        case Answered(_, error):
            return Measurement(peak / 1e6, "failed", failure=f"{type(error).__name__}: {error}")
        case Ended(code):
            last_words = (folder / "errors").read_text(encoding="utf-8", errors="replace").strip().splitlines()[-1:]
            return Measurement(peak / 1e6, "failed", failure=f"exit code {code}: {''.join(last_words)}")


def _resident(process: psutil.Process) -> int:
    try:
        return int(process.memory_info().rss)
    except psutil.Error:
        return 0
