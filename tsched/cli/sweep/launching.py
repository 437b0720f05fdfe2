"""Hand runs to Hydra's launcher, and see them through."""

import contextlib
import math
import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from hydra.core.plugins import Plugins
from hydra.core.utils import env_override
from omegaconf import DictConfig

from tsched.cli.arguments import escape, quote
from tsched.cli.composing import CONFIG, Composer
from tsched.cli.signals import interruptible
from tsched.cli.sweep.lock import FolderLock
from tsched.cli.sweep.manifest import UNENDED, SweepRun, read_outcome
from tsched.cli.sweep.worker import GRACE_SECONDS, Task, Work, solve_run
from tsched.model import InputError
from tsched.processes import POLL_SECONDS
from tsched.reports.terminal import Terminal
from tsched.solving.pool import cores
from tsched.solving.watching import beside

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")
# Their workers are on this machine, and end with the sweep. A cluster's jobs go on, and a resumed sweep collects them.
_LOCAL = ("JoblibLauncher", "LocalLauncher")


class Launch:
    """The launching of a sweep's unfinished runs. `lock` is held on its folder."""

    def __init__(
        self, config: DictConfig, folder: Path, runs: Sequence[SweepRun], lock: FolderLock, work: Work = solve_run
    ) -> None:
        self._work = work
        self._config = config
        self._folder = folder
        self._runs = runs
        self._lock = lock
        self._kind = str(config.hydra.launcher.get("_target_")).rpartition(".")[2]
        self._leashed = self._kind in _LOCAL and lock.taken

    def run(self, composer: Composer, terminal: Terminal) -> None:
        config, context = self._config, composer.context(self._config)
        config.hydra.sweep.dir = escape(str(self._folder))
        self._keep_placeholders_out()
        task = Task(Path.cwd(), os.getpid(), self._folder if self._leashed else None, self._work)
        launcher = Plugins.instance().instantiate_launcher(context, task, config)
        context.callbacks.on_multirun_start(config=config, config_name=CONFIG)
        # joblib shares out the threads by itself.
        threads = dict.fromkeys(_THREAD_VARIABLES, str(self._cores_a_run)) if "cpus_per_task" in self._options else {}
        with self._progress(terminal), env_override(threads), interruptible(self._stop_workers):
            self._launch_all(lambda runs: launcher.launch([self._overrides(run) for run in runs], 0))
            self._wait(math.inf)
        context.callbacks.on_multirun_end(config=config, config_name=CONFIG)

    def _keep_placeholders_out(self) -> None:
        """submitit and Slurm expand `%j` and the like anywhere in their folder's path, and have no escape for it."""
        own, sweep = str(self._options.get("submitit_folder", "")), str(self._folder)
        if "%" in sweep and own.startswith(sweep):
            plain = next(parent for parent in self._folder.parents if "%" not in str(parent))
            self._options.submitit_folder = escape(str(plain / own.removeprefix(sweep).lstrip("/\\")))

    @property
    def _options(self) -> DictConfig:
        options: DictConfig = self._config.hydra.launcher
        return options

    @property
    def _cores_a_run(self) -> int:
        return int(self._options.get("cpus_per_task") or 1)

    def _overrides(self, run: SweepRun) -> list[str]:
        places = {"dir": str(self._folder), "subdir": run.name}
        return [*run.overrides, *(f"hydra.sweep.{key}={quote(escape(place))}" for key, place in places.items())]

    def _launch_all(self, launch: Callable[[Sequence[SweepRun]], object]) -> None:
        """Launch until every run has begun: a worker that dies takes the launcher down, but must not end the sweep."""
        waiting = self._runs
        # submitit's local executor would start every run at once.
        fitting = max(1, cores() // self._cores_a_run) if self._kind == "LocalLauncher" else None
        while waiting:
            cause = "its workers could not write to their folders"
            try:
                launch(waiting[: self._config.hydra.sweeper.get("max_batch_size") or fitting])
            except Exception as error:
                cause = " ".join(str(error).split())[:500].rstrip(".")
            left = [run for run in waiting if read_outcome(self._folder / run.name) is None]
            if len(left) == len(waiting):
                raise InputError(f"The launcher could not start a run: {cause}. Mend that first.")
            waiting = left

    def _stop_workers(self) -> None:
        """Let the runs write what they have found, before the launcher kills them."""
        if self._leashed:
            self._lock.release()
            self._wait(GRACE_SECONDS)

    def _wait(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        for run in self._runs:
            while FolderLock(self._folder / run.name).taken and time.monotonic() < deadline:
                time.sleep(POLL_SECONDS)

    @contextlib.contextmanager
    def _progress(self, terminal: Terminal) -> Iterator[None]:
        def watch(over: threading.Event) -> None:
            unended = self._runs
            # Looking takes longer the more runs there are.
            while not over.wait(1 + len(unended) / 500):
                unended = [run for run in unended if read_outcome(self._folder / run.name) in (None, UNENDED)]
                show(f"{len(self._runs) - len(unended):,} of {len(self._runs):,} runs have ended")

        with terminal.working("Launching the runs") as show, beside(watch):
            yield
