"""Look at a solve from a second thread, and stop it from outside."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress

from tsched.model import Clock

TICK_SECONDS = 0.25
# Each chore rests this many times as long as it took, so that a large front does not slow the solve.
REST = 40


class StoppableClock(Clock):
    """A clock whose time is up as soon as `stop` says so. The same holds for its shares.

    A method pauses its clock to compile, which nothing can interrupt. So a pause begins with `warm_up` on another
    thread, and a stop meanwhile ends the solve as Ctrl-C does. That thread goes on, for the next solve.
    """

    def __init__(
        self,
        seconds: float | None,
        now: Callable[[], float],
        stop: Callable[[], bool],
        warm_up: Callable[[], None] | None = None,
    ) -> None:
        super().__init__(seconds, now)
        self._stop, self._warm_up = stop, warm_up

    @contextmanager
    def paused(self) -> Iterator[None]:
        with super().paused():
            if self._warm_up:
                # The method will meet any fault itself.
                thread = threading.Thread(target=_quietly, args=(self._warm_up,))
                thread.start()
                thread.join(TICK_SECONDS)
                while thread.is_alive():
                    if self._stop():
                        raise KeyboardInterrupt
                    thread.join(TICK_SECONDS)
            yield

    @property
    def left(self) -> float:
        return 0.0 if self._stop() else super().left

    def share(self, fraction: float) -> Clock:
        return StoppableClock(self.left * fraction, self._now, self._stop)

    def at_most(self, seconds: float) -> Clock:
        return StoppableClock(min(self.left, seconds), self._now, self._stop)


def _quietly(work: Callable[[], None]) -> None:
    with suppress(Exception):
        work()


@contextmanager
def beside(watch: Callable[[threading.Event], None]) -> Iterator[None]:
    """Run `watch` in a second thread. As the block ends, set the event that it was given, and wait for it."""
    over = threading.Event()
    thread = threading.Thread(target=watch, args=(over,), daemon=True)
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join()


def reporting(report: Callable[[], None]) -> AbstractContextManager[None]:
    """Call `report` from a second thread, about twice a second, until the block has ended."""

    def watch(over: threading.Event) -> None:
        pause = TICK_SECONDS
        while not over.wait(pause):
            began = time.thread_time()
            report()
            pause = max(2 * TICK_SECONDS, REST * (time.thread_time() - began))

    return beside(watch)
