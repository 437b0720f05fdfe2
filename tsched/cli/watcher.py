"""Watch a solve from a second thread: show its progress, and keep its last good front on disk."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace

from tsched.model import Result
from tsched.reports.terminal import Terminal
from tsched.reports.terminal_result import progress_line
from tsched.solving.run import Run
from tsched.solving.watching import REST, TICK_SECONDS, beside

CHECKPOINT_NOTE = "This front was saved while the solve was still at work, and is not its final answer."
FIRST_CHECKPOINT_SECONDS = 2.0
CHECKPOINT_SECONDS = 10.0

log = logging.getLogger(__name__)


class Watcher:
    """A context in which a run is watched. `save` writes a result to the run's folder."""

    def __init__(self, run: Run, terminal: Terminal, save: Callable[[Result], None]) -> None:
        self._run = run
        self._terminal = terminal
        self._save = save
        self._saved: Result | None = None
        self._exits = ExitStack()
        self._loading = f"{run.config.name}: loading and compiling; the time limit has not started"

    def __enter__(self) -> None:
        show = self._exits.enter_context(self._terminal.working(self._loading))
        self._exits.enter_context(beside(lambda over: self._watch(show, over)))

    def __exit__(self, *_: object) -> None:
        self._exits.close()

    def checkpoint(self) -> None:
        """Save the front so far, if it has changed. A failure here must not end the solve."""
        try:
            # Marked as it should read if nothing more is ever written.
            result = self._run.snapshot("interrupted")
            if result.front and (self._saved is None or result.front != self._saved.front):
                self._save(replace(result, notes=(*result.notes, CHECKPOINT_NOTE)))
                self._saved = result
                log.info("Saved %d points after %.1f s", len(result.front), result.seconds)
        except Exception as error:
            log.warning("The front so far could not be saved: %s", error)

    def _watch(self, show: Callable[[str], None], over: threading.Event) -> None:
        seen: Result | None = None
        look_at, save_at = 0.0, FIRST_CHECKPOINT_SECONDS
        while not over.wait(TICK_SECONDS):
            if not (search := self._run.search):
                show(self._loading)
                continue
            clock = search.clock
            if seen is None or clock.is_paused or clock.elapsed >= look_at:
                began = time.thread_time()
                seen = self._run.snapshot()
                look_at = clock.elapsed + max(2 * TICK_SECONDS, REST * (time.thread_time() - began))
            show(self._loading if clock.is_paused and not seen.front else progress_line(seen, clock))
            if seen.front and (clock.is_paused or clock.elapsed >= save_at):
                began = time.thread_time()
                self.checkpoint()
                pause = min(clock.elapsed, CHECKPOINT_SECONDS)
                save_at = clock.elapsed + max(pause, REST * (time.thread_time() - began))
