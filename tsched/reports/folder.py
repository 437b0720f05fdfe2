"""Claim a run's folder, and write the files that programs read."""

import contextlib
import json
import shutil
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

from tsched.atomic import atomic_path
from tsched.model import InputError, Instance, Result
from tsched.reports.folder_csv import write_front, write_schedule
from tsched.reports.folder_origin import DETAILS as DETAILS
from tsched.reports.folder_origin import stored_origin
from tsched.reports.folder_store import write_store

INSTANCE = "instance.json"
RESULT = "result.json"
STORE = "schedules.npz"
SWEEP = "sweep.json"
SUMMARY = "summary.csv"
_HYDRA = ".hydra"
_LOG = "tsched.log"
_ANOTHER_FOLDER = "Give a new folder in hydra.run.dir, or leave that key out."
_ANSWERS = (RESULT, STORE, "front.csv", "schedule.csv", "report.html", "plan.xlsx", "front.png", "gantt.png")


@contextlib.contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    """Turn a full disk or a read-only folder into a message."""
    try:
        yield
    except (OSError, ValueError) as error:
        # Logging wraps the error of opening its file.
        cause = error if isinstance(error, OSError) else error.__cause__
        if not isinstance(cause, OSError):
            raise
        raise InputError(
            f"Cannot write to {folder}: {cause.strerror or cause}. "
            "Make room, or give another folder (on the command line, in hydra.run.dir)."
        ) from None


def claim(folder: Path, others: Iterable[str] = (), remedy: str = _ANOTHER_FOLDER) -> bool:
    """Make a folder this run's own, unless that could overwrite anything, and say whether it is new.

    `others` are further names that the run will use.
    """
    with writing_to(folder):
        new = not folder.exists()
        folder.mkdir(parents=True, exist_ok=True)
        names = (*_ANSWERS, INSTANCE, DETAILS, SWEEP, SUMMARY, "schedules", _LOG, *others)
        taken = next((name for name in names if (folder / name).exists()), None)
        if not taken:
            try:
                # Of two runs that start together, only one can succeed here.
                (folder / _HYDRA).mkdir()
            except FileExistsError:
                taken = _HYDRA
    if taken:
        raise InputError(f"{folder} already holds {taken}, and no run overwrites another. {remedy}")
    return new


def release(folder: Path) -> None:
    """Remove the mark of a claim that Hydra did not fill. The run's files now keep other runs out."""
    with contextlib.suppress(OSError):
        (folder / _HYDRA).rmdir()


def clear(folder: Path) -> None:
    """Remove the answers of an unfinished run, before it starts again."""
    with writing_to(folder):
        for name in _ANSWERS:
            (folder / name).unlink(missing_ok=True)
        for partial in folder.glob(".partial-*"):
            partial.unlink()
        shutil.rmtree(folder / "schedules", ignore_errors=True)


def discard(folder: Path, new: bool) -> None:
    """Give up a claimed folder that got no result, so that the mended command can use it."""
    with contextlib.suppress(OSError, InputError):
        clear(folder)
        shutil.rmtree(folder / _HYDRA)
        for name in (INSTANCE, DETAILS, _LOG):
            (folder / name).unlink(missing_ok=True)
        if new:
            folder.rmdir()


def write_json(content: dict[str, Any], path: Path) -> None:
    """Write JSON with a line for each key and for each item of a list."""
    lines = []
    for key, value in content.items():
        listed = isinstance(value, list) and value and isinstance(value[0], dict)
        text = "[\n  " + ",\n  ".join(map(_json, value)) + "\n ]" if listed else _json(value)
        lines.append(f" {_json(key)}: {text}")
    with writing_to(path.parent), atomic_path(path) as partial:
        # Half a surrogate pair comes out as JSON's own escape.
        partial.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8", errors="backslashreplace")


_json = json.JSONEncoder(ensure_ascii=False, allow_nan=False, default=lambda number: number.item()).encode


def write_instance(instance: Instance, folder: Path) -> None:
    """Write the instance file, and beside it what reports show but no solver reads."""
    jobs = [{"id": job.id, "details": dict(job.details)} for job in instance.jobs if job.details]
    kept = {
        "origin": stored_origin(instance._origin, folder),
        "warnings": list(instance.warnings),
        "overdue": list(instance.overdue),
        "handover": instance.handover.to_dict(),
        "sources": dict(instance.sources),
        "peak_charges": [
            {"period": charge.period, "hours": charge.hours, "is_scaled": charge.is_scaled}
            for charge in (instance.site.peak_charges if instance.site else ())
        ],
        "jobs": jobs,
        **({"price_errors": asdict(instance.price_errors)} if instance.price_errors else {}),
    }
    if any(kept.values()):
        write_json(kept, folder / DETAILS)
    write_json(instance.to_dict(), folder / INSTANCE)


def write_result(result: Result, folder: Path) -> None:
    """Write the front and its schedules. `result.json` comes last: where it is, the rest is too."""
    record = result.to_dict()
    with writing_to(folder):
        if result.front:
            write_store([point.schedule for point in result.front], _json(record), folder / STORE)
        write_front(record, folder / "front.csv")
        if result.selected is None:
            (folder / "schedule.csv").unlink(missing_ok=True)
        else:
            write_schedule(result.instance, result.schedule(), folder / "schedule.csv")
    write_json(record, folder / RESULT)


def spread(count: int, points: int) -> list[int]:
    """Return `count` places spread evenly over `points`, both ends among them."""
    if not count or not points:
        return []
    steps = max(1, min(count, points) - 1)
    return sorted({round(step * (points - 1) / steps) for step in range(steps + 1)})


def write_schedules(result: Result, places: Iterable[int], folder: Path) -> None:
    with writing_to(folder):
        for place in places:
            (folder / "schedules").mkdir(exist_ok=True)
            write_schedule(result.instance, result.schedule(place), folder / "schedules" / f"{place}.csv")
