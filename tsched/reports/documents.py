"""Write the files for people."""

import logging
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from tsched.atomic import atomic_path
from tsched.model import InputError, Result
from tsched.model.faults import Fault

log = logging.getLogger(__name__)

# Named and not imported, so that a library that fails to load costs only the files that need it.
WRITERS = {
    "report.html": ("page", "write_page"),
    "plan.xlsx": ("workbook", "write_workbook"),
    "front.png": ("pictures", "draw_front"),
    "gantt.png": ("gantt", "draw_gantt"),
}


def write_documents(result: Result, folder: Path) -> list[str]:
    """Write the page, the workbook and the pictures, and return a line for each that failed.

    No failure stops the other files. If the disk refused any, InputError is raised at the end. An empty front has
    nothing to show, and gets no files.
    """
    if not result.front:
        return []
    failures, refused = [], {}
    for name, (module, function) in WRITERS.items():
        try:
            write: Callable[[Result, Path], None] = getattr(import_module(f"tsched.reports.{module}"), function)
            with atomic_path(folder / name) as path:
                write(result, path)
        except OSError as error:
            refused[name] = error.strerror or str(error)
        except Exception as error:
            log.debug("%s failed", name, exc_info=True)
            cause = str(error).strip().partition("\n")[0]
            failures.append(f"{name} could not be written ({type(error).__name__}: {cause}).")
    if refused:
        cause = (
            f"Cannot write {', '.join(refused)} to {folder}: {next(iter(refused.values()))}. The plan itself is kept."
        )
        raise InputError(Fault(cause, typed=f"Make room, and write them with from={folder}"))
    return failures
