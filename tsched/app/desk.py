"""What a planner does with plans: each is a call of the library, on the folder's files."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from tsched.app import views
from tsched.app.folder import Folder
from tsched.app.runs import Runs
from tsched.app.solver import Solver
from tsched.app.understanding import Understanding
from tsched.app.worker import Task
from tsched.model import FixedBatch, InputError, Result
from tsched.plant.week.pinning import pin
from tsched.plant.week.replanning import carry_over
from tsched.readers.limits import MAX_FILE_BYTES
from tsched.solving.library import example
from tsched.solving.runs import save


class Desk:
    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        self.understanding = Understanding(folder)
        self.runs = Runs(folder)
        self.solver = Solver()

    def warm_up(self) -> None:
        """Have the solver compile for this plant, and for what it may become: one too large to solve at once."""
        instances = [example("kilns")]
        with suppress(InputError):
            instances.insert(0, self.understanding.instance())
        self.solver.warm_up(instances)

    def state(self) -> dict[str, Any]:
        version, solve, place = None, self.solver.state(), self.solver.folder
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
            "solve": solve | {"run": self.runs.name(place)} if solve and place else None,
            "runs": self.runs.listed(unfinished=place if at_work else None),
        }

    def plan(self, seconds: float) -> None:
        self._start(Task(self.understanding.instance(), seconds))

    def plan_around(self, result: Result, batch: FixedBatch, seconds: float, *, pinned: bool) -> None:
        """Pin a batch at its place, or free it, and plan the rest from the plan as it is."""
        instance = views.unpinned(result, batch).instance
        if pinned and batch.start < instance.now:
            raise InputError("That is in the past. Give a later start.")
        # Who has chosen to finish sooner than the cheapest plan still wants that.
        finishes_by = None if result.point is result.front[-1] else result.point.makespan
        self._start(Task(pin(instance, [batch]) if pinned else instance, seconds, result, finishes_by))

    def plan_again(self, result: Result, seconds: float, now: str, *, keep_pins: bool, **keys: Any) -> None:
        self.folder.check_plant()
        today = carry_over(result, self.folder.plant_file, now=now, **keys)
        # A job that has left the list is cancelled, pinned or not.
        waiting = [
            (tuple(job for job in one.jobs if job in today.job_places), one) for one in views.waiting_pins(result, now)
        ]
        if keep_pins and (pins := [FixedBatch(jobs, one.machine, one.start) for jobs, one in waiting if jobs]):
            today = carry_over(result, self.folder.plant_file, now=now, pin=pins, **keys)
        self._start(Task(today, seconds, result))

    def keep(self, result: Result) -> Path:
        """Save a run with another plan chosen as a run of its own, as `from=` does."""
        path = save(result, self.runs.new(), report=False)
        self.solver.write_documents(path)
        return path

    def _start(self, task: Task) -> None:
        self.solver.start(task, self.runs.new())
