"""One run of a sweep, in whichever process the launcher puts it."""

import _thread
import contextlib
import os
import sys
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from tsched.cli.exits import Exit, Outcome, outcome_of
from tsched.cli.request import read_request
from tsched.cli.settings import typed_keys
from tsched.cli.signals import interruptible
from tsched.cli.sweep.lock import FolderLock
from tsched.cli.sweep.manifest import UNENDED, is_finished, write_outcome
from tsched.cli.work import carry_out
from tsched.processes import POLL_SECONDS, end_with
from tsched.registry import default_registry
from tsched.reports.folder import clear
from tsched.reports.terminal import Terminal

# The time that a run gets to write what it has found, once its sweep is told to stop.
GRACE_SECONDS = 3.0


Work = Callable[[DictConfig, Path], Outcome]


def solve_run(config: DictConfig, folder: Path) -> Outcome:
    clear(folder)
    request = read_request(config, typed_keys(HydraConfig.get()), default_registry())
    return carry_out(request, folder, Terminal(quiet=True))


@dataclass(frozen=True)
class Task:
    """The function that Hydra's launcher calls with each run's config.

    Attributes
    ----------
    driver
        The id of the process that launches the runs.
    leash
        The sweep's folder, if the runs are to stop when the driver gives up its lock on it.
    """

    working_directory: Path
    driver: int
    leash: Path | None
    work: Work = solve_run

    def __call__(self, config: DictConfig) -> None:
        # On Windows a virtual environment's launcher may stand between the driver and its workers.
        is_local = sys.platform == "win32" and self.leash is not None and os.getpid() != self.driver
        if is_local or os.getppid() == self.driver:
            # A pool's worker would wait for work that never comes.
            end_with(self.driver, GRACE_SECONDS, Exit.INTERRUPTED)
        if self.leash and not FolderLock(self.leash).taken:
            return
        folder = Path(HydraConfig.get().runtime.output_dir)
        lock = FolderLock(folder)
        with interruptible(), contextlib.ExitStack() as exits:
            # A job of an earlier attempt may still be at work here.
            while not lock.acquire(POLL_SECONDS):
                continue
            exits.callback(lock.release)
            if is_finished(folder):
                return
            write_outcome(UNENDED, folder)
            outcome = self._attempt(config, folder)
            write_outcome(outcome, folder)
        if outcome.code == Exit.INTERRUPTED and os.getpid() == self.driver:
            raise KeyboardInterrupt

    def _attempt(self, config: DictConfig, folder: Path) -> Outcome:
        try:
            with self._leashed(), contextlib.chdir(self.working_directory):
                return self.work(config, folder)
        except (Exception, KeyboardInterrupt, SystemExit) as error:
            return outcome_of(error)

    @contextlib.contextmanager
    def _leashed(self) -> Iterator[None]:
        over = threading.Event()

        def watch(lock: FolderLock) -> None:
            while not over.wait(POLL_SECONDS):
                if not lock.taken:
                    _thread.interrupt_main()
                    return

        if self.leash:
            threading.Thread(target=watch, args=(FolderLock(self.leash),), daemon=True).start()
        try:
            yield
        finally:
            over.set()
