"""The run folders within the app's folder, whether the app or the command line made them."""

import json
import secrets
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any

from tsched.app.folder import OUTPUTS, Folder
from tsched.model import InputError, Instance, Period, Result
from tsched.model.records import Job, Machine
from tsched.readers.faults import shown
from tsched.reports.folder import INSTANCE, RESULT
from tsched.reports.folder_reading import read_record, reading
from tsched.reports.terms import DAYS, MONTHS, Terms
from tsched.solving.runs import open_run

Mark = tuple[int, int]


class Runs:
    def __init__(self, folder: Folder) -> None:
        self._folder = folder

    def new(self) -> Path:
        """Return a place for one more, named as the command line would."""
        name = f"{datetime.now():%Y-%m-%d_%H-%M-%S}_{secrets.token_hex(3)}"
        return self._folder.inside(self._folder.path / OUTPUTS) / name

    def name(self, path: Path) -> str:
        return path.relative_to(self._folder.path).as_posix()

    def listed(self, unfinished: Path | None = None) -> list[dict[str, Any]]:
        """Return a line about each that has a plan for a plant, the newest first."""
        lines = [(mark, path, _line(path, mark)) for path, mark in self._found().items() if path != unfinished]
        lines.sort(key=lambda line: line[:2], reverse=True)
        return [{"name": self.name(path), **line} for _, path, line in lines if line]

    def open(self, name: str) -> Result:
        for path, mark in self._found().items():
            if self.name(path) == name and _line(path, mark):
                for file in path.iterdir():
                    self._folder.inside(file)
                return _opened(path, mark)
        raise InputError(f"There is no plan {shown(name)} in this folder any more. Choose one from the list.")

    def _found(self) -> dict[Path, Mark]:
        found, folder = {}, self._folder
        for record in (*folder.path.glob(f"*/{RESULT}"), *folder.path.glob(f"{OUTPUTS}/*/{RESULT}")):
            if folder.holds(record) and folder.holds(record.with_name(INSTANCE)):
                try:
                    status = record.stat()
                except OSError:
                    continue
                found[record.parent] = status.st_mtime_ns, status.st_size
        return found


@lru_cache(maxsize=4)
def _opened(path: Path, _: Mark) -> Result:
    return open_run(path)


@lru_cache(maxsize=10_000)
def _line(path: Path, mark: Mark) -> dict[str, Any] | None:
    """Return what the list says of a run. Opening it would check every schedule, and there may be hundreds of runs."""
    try:
        record = read_record(path)
        with reading(path):
            given = json.loads((path / INSTANCE).read_bytes())
            if record["problem"] != "plant" or record["selected"] is None or given["time_unit"] != "min":
                return None
            plan, now = record["front"][record["selected"]], given.get("now", 0)
            terms = Terms(_calendar(given), abs(plan["cost"]))
            made = datetime.fromtimestamp(mark[0] / 1e9)
            kind = "With pins" if given.get("fixed") else "From the start"
            return {
                "made": f"{DAYS[made.weekday()]} {made.day} {MONTHS[made.month - 1]}, {made:%H:%M:%S}",
                "kind": f"Again from {terms.time(now, year=False)}" if now else kind,
                "span": " to ".join(terms.time(time).partition(",")[0] for time in (0, terms.instance.horizon - 1)),
                "jobs": f"{len(given['jobs']):,}",
                "cost": terms.money(plan["cost"]),
                "finishes": terms.time(plan["makespan"], year=False),
            }
    except InputError:
        return None


def _calendar(given: dict[str, Any]) -> Instance:
    """Return an instance with only the clock and the money of an instance file."""
    whole = Period(sum(period["duration"] for period in given["periods"]), 0)
    start, zone = datetime.fromisoformat(given["start"]), given.get("timezone")
    return Instance("plant", (Job("-", 1),), (Machine("-", 1, 1),), (whole,), "min", start, zone, given.get("currency"))
