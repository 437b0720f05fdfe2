"""The run folders within the app's folder, whether the app or the command line made them."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from tsched.app.folder import OUTPUTS, Folder
from tsched.app.origins import outdated
from tsched.model import InputError, Instance, Period, Result
from tsched.model.records import Job, Machine
from tsched.plant.week.relaxing import with_warnings
from tsched.readers.faults import shown
from tsched.reports.folder import INSTANCE, RESULT
from tsched.reports.folder_origin import DETAILS, read_origin
from tsched.reports.folder_reading import read_record, reading
from tsched.reports.terms import DAYS, MONTHS, Terms
from tsched.solving.runs import open_run

Mark = tuple[int, int]
_NAMED = "%Y-%m-%d_%H-%M-%S"


class _Line(NamedTuple):
    made: datetime
    sources: dict[str, str]
    origin: dict[str, str]
    is_forecast: bool
    told: dict[str, str | bool]


class Runs:
    def __init__(self, folder: Folder) -> None:
        self._folder = folder

    def new(self) -> Path:
        """Return a place for one more, named as the command line would."""
        # The ending keeps the runs of one second in their order.
        name = f"{(now := datetime.now()):{_NAMED}}_{now.microsecond:06}"
        return self._folder.inside(self._folder.path / OUTPUTS) / name

    def name(self, path: Path) -> str:
        return path.relative_to(self._folder.path).as_posix()

    def listed(self, finishes: Mapping[str, int], unfinished: Path | None = None) -> list[dict[str, Any]]:
        """Return a line about each that has a plan for a plant, the newest first. It tells of the chosen plan."""
        found = {path: mark for path, mark in self._found().items() if path != unfinished}
        lines = [(_line(path, mark, finishes.get(self.name(path))), path) for path, mark in found.items()]
        newest_first = sorted(((line.made, path, line) for line, path in lines if line), reverse=True)
        return [
            {
                "name": self.name(path),
                "outdated": outdated(line.sources, line.origin, self._folder, is_forecast=line.is_forecast),
                **line.told,
            }
            for _, path, line in newest_first
        ]

    def marked(self, result: Result) -> tuple[Result, str]:
        """Return a result for papers, which warn if its input has changed, and the mark for each of their sheets."""
        instance = result.instance
        is_forecast = any(period.forecast for period in instance.periods)
        warning = outdated(instance.sources, instance._origin, self._folder, is_forecast=is_forecast)
        if not warning:
            return result, ""
        return replace(result, instance=with_warnings(instance, [warning])), "OUT OF DATE · "

    def open(self, name: str) -> Result:
        for path, mark in self._found().items():
            if self.name(path) == name and _line(path, mark, None):
                for file in path.iterdir():
                    self._folder.inside(file)
                return _opened(path, mark)
        raise InputError(f"There is no plan {shown(name)} in this folder any more. Choose one from the list.")

    def _found(self) -> dict[Path, Mark]:
        found, folder = {}, self._folder
        for record in (*folder.path.glob(f"*/{RESULT}"), *folder.path.glob(f"{OUTPUTS}/*/{RESULT}")):
            if all(folder.holds(record.with_name(name)) for name in (RESULT, INSTANCE, DETAILS)):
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
def _line(path: Path, mark: Mark, chosen: int | None) -> _Line | None:
    """Return what the list says of a run. Opening it would check every schedule, and there may be hundreds of runs."""
    try:
        record = read_record(path)
        with reading(path):
            given = json.loads((path / INSTANCE).read_bytes())
            if record["problem"] != "plant" or record["selected"] is None or given["time_unit"] != "min":
                return None
            front, now = record["front"], given.get("now", 0)
            plan = front[chosen if chosen in range(len(front)) else record["selected"]]
            terms = Terms(_calendar(given), abs(plan["cost"]))
            details = json.loads((path / DETAILS).read_bytes()) if (path / DETAILS).exists() else {}
            made, begin = _made(path, mark), details.get("handover", {}).get("start", 0)
            kind = "With pins" if given.get("fixed") else "From the start"
            kind = "Next week" if details.get("handover", {}).get("first_start", 0) < begin else kind
            told: dict[str, str | bool] = {
                "goesOn": bool(now or given.get("fixed") or kind == "Next week"),
                "made": f"{DAYS[made.weekday()]} {made.day} {MONTHS[made.month - 1]}, {made:%H:%M:%S}",
                "kind": f"Again from {terms.time(now, year=False)}" if now > begin else kind,
                "span": " to ".join(terms.time(time).partition(",")[0] for time in (begin, terms.instance.horizon - 1)),
                "jobs": f"{len(given['jobs']):,}",
                "cost": terms.money(plan["cost"]),
                "finishes": terms.time(plan["makespan"], year=False),
            }
            is_forecast = any(period.get("forecast") for period in given["periods"])
            return _Line(made, dict(details.get("sources", {})), read_origin(path), is_forecast, told)
    except InputError:
        return None


def _made(path: Path, mark: Mark) -> datetime:
    """A copy or a backup changes a file's time, so a folder's name counts if it has one."""
    saved = datetime.fromtimestamp(mark[0] / 1e9)
    with suppress(ValueError):
        return datetime.strptime(path.name[:19], _NAMED)
    return saved


def _calendar(given: dict[str, Any]) -> Instance:
    """Return an instance with only the clock and the money of an instance file."""
    whole = Period(sum(period["duration"] for period in given["periods"]), 0)
    start, zone = datetime.fromisoformat(given["start"]), given.get("timezone")
    return Instance("plant", (Job("-", 1),), (Machine("-", 1, 1),), (whole,), "min", start, zone, given.get("currency"))
