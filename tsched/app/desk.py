"""What a planner does with plans: each is a call of the library, on the folder's files."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from tsched.app.entered import Entered
from tsched.app.folder import Folder
from tsched.app.runs import Runs
from tsched.app.solver import Solver
from tsched.app.understanding import Understanding
from tsched.app.worker import Task
from tsched.model import InputError, Result
from tsched.readers.limits import MAX_FILE_BYTES
from tsched.solving.library import example
from tsched.solving.runs import save


class Desk:
    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        self.understanding = Understanding(folder)
        self.runs = Runs(folder)
        self.entered = Entered(folder)
        self.solver = Solver()
        self._solved_from = ""

    def warm_up(self) -> None:
        """Have the solver compile for this plant, and for what it may become: one too large to solve at once."""
        instances = [example("kilns")]
        with suppress(InputError):
            instances.insert(0, self.understanding.instance())
        self.solver.warm_up(instances)

    def state(self) -> dict[str, Any]:
        version, (solve, place) = None, self.solver.state()
        with suppress(InputError):
            version = self.folder.plant()[0]
        if solve.get("error"):
            solve["error"] = self.folder.told(solve["error"])
        at_work = solve.get("stage") not in ("done", "failed")
        return {
            "folder": self.folder.path.name,
            "version": version,
            "stamp": self.folder.stamp(),
            "mostBytes": MAX_FILE_BYTES,
            "solve": solve | {"run": self.runs.name(place), "stamp": self._solved_from} if place else None,
            "runs": self.runs.listed(self.entered.finishes(), unfinished=place if at_work else None),
        }

    def plan(self, task: Task) -> str:
        """Begin a solve, and return the name of its run."""
        self.solver.start(task, place := self.runs.new())
        self._solved_from = self.folder.stamp()
        return self.runs.name(place)

    def keep(self, result: Result) -> Path:
        """Save a run with another plan chosen as a run of its own, as `from=` does."""
        path = save(result, self.runs.new(), report=False)
        self.solver.write_documents(path)
        return path
