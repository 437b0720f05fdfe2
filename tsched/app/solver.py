"""Keeps the process that solves, and what it last told. One solve runs at a time."""

import threading
from pathlib import Path
from typing import Any

from tsched.app.folder import Conflict
from tsched.app.worker import LEAVING_SECONDS, Task
from tsched.model import Instance
from tsched.processes import Child, Ended
from tsched.reports.folder import RESULT, discard

_AT_WORK = ("preparing", "searching", "stopping")


class Solver:
    """Starts, watches and stops solves.

    Attributes
    ----------
    chart
        The best plan so far.
    """

    def __init__(self) -> None:
        self.chart: dict[str, Any] = {}
        self._folder: Path | None = None
        self._lock = threading.RLock()
        self._process: Child | None = None
        self._state: dict[str, Any] = {}
        self._closed = False

    @property
    def at_work(self) -> bool:
        return self._state.get("stage") in _AT_WORK

    def state(self) -> tuple[dict[str, Any], Path | None]:
        """Return the last solve's stage and figures, and where it writes; nothing before the first."""
        with self._lock:
            return dict(self._state), self._folder

    def warm_up(self, instances: list[Instance]) -> None:
        self._order("warm_up", instances)

    def write_documents(self, folder: Path) -> None:
        self._order("documents", folder)

    def start(self, task: Task, folder: Path) -> None:
        with self._lock:
            if self.at_work:
                raise Conflict("A plan is being made already. Wait for it, or stop it under Plan.")
            self._order("solve", task, folder)
            self._state = {
                "id": folder.name,
                "stage": "preparing",
                "seconds": task.seconds,
                "elapsed": 0,
                "revision": 0,
            }
            self.chart, self._folder = {}, folder

    def stop(self) -> None:
        with self._lock:
            if self._state.get("stage") == "searching":
                self._state["stage"] = "stopping"
                self._order("stop")
            elif self._state.get("stage") == "preparing" and self._process:
                # It has not begun, and may be busy with something else for a while.
                self._state["stage"] = "stopping"
                self._process.dismiss()

    def close(self) -> None:
        """End the process. A solve first saves the best plan so far."""
        with self._lock:
            self._closed, process = True, self._process
        if process:
            process.dismiss()
            process.wait(LEAVING_SECONDS + 1)
            process.kill()

    def _order(self, name: str, *arguments: Any) -> None:
        with self._lock:
            if self._closed:
                return
            if not self._process:
                self._process = Child(self._hear, "tsched.app.worker")
            self._process.send((name, arguments))

    def _lose(self, code: int) -> None:
        with self._lock:
            self._process = None
            if self.at_work and self._folder:
                kept = (self._folder / RESULT).exists()
                if not kept:
                    discard(self._folder, new=True)
                self._state |= _ending(kept, asked=self._state["stage"] == "stopping", code=code)

    def _hear(self, news: dict[str, Any] | Ended) -> None:
        if isinstance(news, Ended):
            return self._lose(news.code)
        with self._lock:
            if "chart" in news:
                self.chart = news.pop("chart")
                self._state["revision"] += 1
            if not (news.get("stage") == "searching" and self._state["stage"] == "stopping"):
                self._state |= news


def _ending(kept: bool, *, asked: bool, code: int) -> dict[str, Any]:
    """Return the state of a solve whose process is gone."""
    if asked:
        return {"stage": "done"} if kept else {"stage": "failed", "error": "It was stopped before it had found one."}
    rest = "The best plan that it had saved is the first under All plans." if kept else "Try again."
    return {"stage": "failed", "error": f"Its process ended (code {code}); memory may have run out. {rest}"}
