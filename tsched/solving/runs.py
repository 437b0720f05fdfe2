"""Save a result as a run's folder, and open one. The command line does both through here."""

import os
import warnings
from pathlib import Path
from typing import Any, Literal

from tsched.model import InputError
from tsched.model import Result as ResultRecord
from tsched.registry import Registry, default_registry
from tsched.reports.documents import write_documents
from tsched.reports.folder import (
    INSTANCE,
    claim,
    discard,
    release,
    spread,
    write_instance,
    write_result,
    write_schedules,
)
from tsched.reports.folder_reading import read_record, read_result
from tsched.reports.result import Result
from tsched.solving.library import load


def save(
    result: ResultRecord,
    folder: str | os.PathLike[str],
    *,
    schedules: int | Literal["all"] | None = None,
    report: bool = True,
) -> Path:
    """Write the run folder that the command line would, and return its path. It must hold no other run.

    `schedules` and `report` are the keys of those names. A full disk is an InputError; any other failure of a report
    is a warning.
    """
    if not isinstance(result, ResultRecord):
        raise InputError(f"save takes a Result and then a folder, not a {type(result).__name__}. Call tsched.solve.")
    check_schedules(schedules)
    path = Path(folder).expanduser()
    new = claim(path, remedy="Give a new folder.")
    try:
        write_instance(result.instance, path)
        write_result(result, path)
    except BaseException:
        discard(path, new)
        raise
    release(path)
    for failure in write_extras(result, path, schedules, report):
        warnings.warn(failure, stacklevel=2)
    return path


def open_run(folder: str | os.PathLike[str], *, registry: Registry | None = None) -> Result:
    """Return the result in a run's folder. Every schedule passes the checker again."""
    path, registry = Path(folder).expanduser(), registry or default_registry()
    # First, as it best names a folder that holds no run.
    read_record(path)
    instance = load(path / INSTANCE, registry=registry)
    return read_result(path, instance, registry.problems.pick(instance.problem))


def check_schedules(count: Any) -> None:
    if count not in ("all", None) and (type(count) is not int or count < 0):
        raise InputError(f"schedules is {count!r}. Give a number of points, or all.")


def write_extras(result: ResultRecord, folder: Path, schedules: int | Literal["all"] | None, report: bool) -> list[str]:
    """Write what `from=` could make again, and return a line for each report that failed."""
    count = len(result.front) if schedules == "all" else schedules or 0
    write_schedules(result, spread(count, len(result.front)), folder)
    return write_documents(result, folder) if report and result.selected is not None else []
