"""Run two tasks side by side. Tasks touch neither the search nor each other, so their timing changes no result."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from tsched.model import Clock

A = TypeVar("A")
B = TypeVar("B")


class Lanes:
    """Two threads; or one, where OMP_NUM_THREADS is 1, as it is in the workers of a sweep."""

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.has_one_thread = os.environ.get("OMP_NUM_THREADS", "").split(",")[0].strip() == "1"
        self._abandoned = threading.Event()

    @property
    def must_stop(self) -> bool:
        """Whether time is up or the user has interrupted. Tasks ask this often."""
        return self._abandoned.is_set() or self.clock.expired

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
