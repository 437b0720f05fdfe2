"""Time limits."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Clock:
    """A deadline that starts when it is made.

    Parameters
    ----------
    seconds
        The time allowed; None for no limit.
    now
        The source of time. Tests pass their own to cut a run at a chosen moment.
    """

    def __init__(self, seconds: float | None = None, now: Callable[[], float] = time.monotonic) -> None:
        self._now = now
        self._began = now()
        self._paused_at: float | None = None
        self.seconds = math.inf if seconds is None else seconds

    @property
    def elapsed(self) -> float:
        paused_at = self._paused_at
        return (self._now() if paused_at is None else paused_at) - self._began

    @property
    def is_paused(self) -> bool:
        return self._paused_at is not None

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Leave some time uncounted, such as that of compiling."""
        paused_at = self._paused_at = self._now()
        try:
            yield
        finally:
            self._paused_at, self._began = None, self._began + self._now() - paused_at

    @property
    def left(self) -> float:
        """Seconds to the deadline: never negative, and infinite without a limit."""
        return max(0.0, self.seconds - self.elapsed)

    @property
    def expired(self) -> bool:
        return self.left <= 0

    def share(self, fraction: float) -> "Clock":
        """Return a clock for this fraction of the time left."""
        return Clock(self.left * fraction, self._now)

    def at_most(self, seconds: float) -> "Clock":
        """Return a clock that ends after `seconds`, or with this one if that is sooner."""
        return Clock(min(self.left, seconds), self._now)
