"""Run two tasks side by side. Tasks touch neither the search nor each other, so their timing changes no result."""

import os
import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from copy import copy
from typing import TypeVar

from tsched.model import Clock

A = TypeVar("A")
B = TypeVar("B")
# Works on data of its own, and returns the step that records its result in the search.
Task = Callable[[], Callable[[], None]]


def has_one_thread() -> bool:
    return os.environ.get("OMP_NUM_THREADS", "").split(",")[0].strip() == "1"


class Lanes:
    """Two threads; or one, where OMP_NUM_THREADS is 1, as it is in the workers of a sweep."""

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.has_one_thread = has_one_thread()
        self._abandoned = threading.Event()

    @property
    def must_stop(self) -> bool:
        """Whether time is up or the user has interrupted. Tasks ask this often."""
        return self._abandoned.is_set() or self.clock.expired

    def until(self, clock: Clock) -> "Lanes":
        """Return these lanes for a task that must stop sooner."""
        lanes = copy(self)
        lanes.clock = clock
        return lanes

    def run(self, first: Callable[[], A], second: Callable[[], B]) -> tuple[A, B]:
        if self.has_one_thread:
            return first(), second()
        with ThreadPoolExecutor(1) as pool:
            try:
                future = pool.submit(second)
                result = first()
                # A wait without a timeout cannot be interrupted on Windows.
                while not wait([future], timeout=0.2).done:
                    continue
                return result, future.result()
            except BaseException:
                self._abandoned.set()
                raise

    def share(self, tasks: Sequence[Task], meanwhile: Callable[[], None] | None = None) -> None:
        """Do the tasks on whichever thread is free, and record their results in order on this one.

        `meanwhile` runs on this thread before any result is recorded, so it may use the search.
        """
        waiting, done, recorded = deque(enumerate(tasks)), dict[int, Callable[[], None]](), 0

        def do_one() -> bool:
            try:
                number, task = waiting.popleft()
            except IndexError:
                return False
            done[number] = task()
            return True

        def record() -> None:
            nonlocal recorded
            while recorded in done:
                done.pop(recorded)()
                recorded += 1

        def lead() -> None:
            if meanwhile:
                meanwhile()
            record()
            while do_one():
                record()

        def follow() -> None:
            while not self._abandoned.is_set() and do_one():
                continue

        if len(tasks) + bool(meanwhile) > 1:
            self.run(lead, follow)
        else:
            lead()
        record()
