"""The process that solves, so that a crash there leaves the page up.

It receives (name, arguments) orders, and sends news of the solve. When it is dismissed, or the app has ended in any
way, it saves the best plan so far and leaves.
"""

import math
import queue
import threading
import time
import traceback
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from tsched.api import solve
from tsched.app.problems import remedies, said
from tsched.app.views import progress_figures
from tsched.app.what_if import comparison
from tsched.model import Instance, Point, Result, TschedError
from tsched.processes import Parent
from tsched.registry import Method, default_registry
from tsched.reports.chart_data import schedule_data
from tsched.reports.documents import write_documents
from tsched.reports.folder import RESULT, claim, discard, release, write_instance, write_result
from tsched.solving.runs import open_run

LEAVING_SECONDS = 8
CHECKPOINT_SECONDS = 10
CHECKPOINT_NOTE = "This plan was saved while the search was still at work, and is not its final answer."


@dataclass(frozen=True)
class Task:
    """A solve. `earlier` is the plan shown. With a `changed` plant, both are solved, compared and not saved."""

    instance: Instance
    seconds: float
    earlier: Result | None = None
    changed: Instance | None = None


class _Worker:
    def __init__(self, parent: Parent) -> None:
        self._parent = parent
        self._orders: queue.Queue[tuple[str, tuple[Any, ...]]] = queue.Queue()
        self._stop, self._leaving = threading.Event(), threading.Event()
        # Held while there is something to lose.
        self._busy = threading.Lock()
        self._shown: Point | None = None
        self._saved_at = self._elapsed = -math.inf

    def serve(self) -> None:
        self._parent.before_leaving = self._leave
        threading.Thread(target=self._listen, daemon=True).start()
        while True:
            name, arguments = self._orders.get()
            getattr(self, name)(*arguments)

    def _listen(self) -> None:
        while True:
            name, arguments = self._parent.receive()
            if name == "stop":
                self._stop.set()
                continue
            if name == "solve":
                self._stop.clear()
            self._orders.put((name, arguments))

    def _leave(self) -> None:
        self._leaving.set()
        self._busy.acquire(timeout=LEAVING_SECONDS)

    def _tell(self, **news: Any) -> None:
        self._parent.send(news)

    def warm_up(self, instances: list[Instance]) -> None:
        """Compile beside any solve, which shows its first plan and then waits for what it needs."""
        method = default_registry().methods.pick("auto")
        assert isinstance(method, Method)

        def compile_all() -> None:
            for instance in instances:
                # A solve will meet the same fault, and tell it.
                with suppress(Exception):
                    method.fitted(default_registry(), instance.problem).warm_up(instance)

        threading.Thread(target=compile_all, daemon=True).start()

    def documents(self, folder: Path) -> None:
        with self._busy, suppress(TschedError):
            if not self._leaving.is_set():
                write_documents(open_run(folder), folder)

    def solve(self, task: Task, folder: Path) -> None:
        self._shown, self._saved_at, self._elapsed = None, -math.inf, -math.inf
        with self._busy:
            try:
                self._tell(stage="searching")
                self._tell(**self._compare(task, task.changed) if task.changed else self._solve(task, folder))
            except TschedError as error:
                self._tell(stage="failed", error=said(error))
            except Exception as error:
                told = f"This is a bug in tsched: {type(error).__name__}: {error}"
                self._tell(stage="failed", error=told, details=traceback.format_exc())
        self.documents(folder)

    def _is_stopped(self) -> bool:
        return self._stop.is_set() or self._leaving.is_set()

    def _compare(self, task: Task, changed: Instance) -> dict[str, Any]:
        results: list[Result] = []

        def watch(found: Result) -> None:
            self._tell(elapsed=found.seconds + sum(result.seconds for result in results))

        for instance in (task.instance, changed):
            results.append(solve(instance, time_limit=task.seconds / 2, progress=watch, stop=self._is_stopped))
        return {"stage": "done", "comparison": comparison(results, task.earlier)}

    def _solve(self, task: Task, folder: Path) -> dict[str, Any]:
        claim(folder)
        try:
            write_instance(task.instance, folder)
            result = solve(
                task.instance,
                time_limit=task.seconds,
                earlier=task.earlier,
                progress=lambda found: self._watch(found, folder),
                stop=self._is_stopped,
            )
            if result.front:
                # The solve may have added a warning.
                write_instance(result.instance, folder)
                write_result(result, folder)
                return {"stage": "done"}
        finally:
            if (folder / RESULT).exists():
                release(folder)
            else:
                discard(folder, new=True)
        reason = "It was stopped before it had found one." if result.stopped == "interrupted" else result.reason
        return {"stage": "failed", "error": reason, "remedies": remedies(reason)}

    def _watch(self, found: Result, folder: Path) -> None:
        # The clock stands still while the method compiles.
        news: dict[str, Any] = {"elapsed": found.seconds, "compiling": found.seconds - self._elapsed < 0.01}
        self._elapsed = found.seconds
        if not found.front:
            return self._tell(**news)
        news["figures"] = progress_figures(found)
        if self._shown is None or found.point.schedule is not self._shown.schedule:
            news["chart"] = schedule_data(found.instance, found.point.schedule)
        self._shown = found.point
        if time.monotonic() - self._saved_at > CHECKPOINT_SECONDS:
            self._saved_at = time.monotonic()
            # Marked as it should read if nothing more is ever written.
            with suppress(TschedError):
                write_result(replace(found, stopped="interrupted", notes=(*found.notes, CHECKPOINT_NOTE)), folder)
        self._tell(**news)


def main(parent: Parent) -> None:
    _Worker(parent).serve()
