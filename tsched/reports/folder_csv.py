"""The CSV files: for programs and for spreadsheets alike."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from tsched.atomic import atomic_path
from tsched.model import Instance, Schedule
from tsched.reports.plan import Itemiser, is_plant

# A spreadsheet would take text that starts with one of these for a formula, or drop the sign.
_ACTIVE = ("=", "+", "-", "@", "'", "\t", "\r")


def write_csv(header: Sequence[str], rows: Iterable[Sequence[Any]], path: Path) -> None:
    """Write a table in which text stays text, and numbers keep every digit."""
    lines = io.StringIO(newline="")
    writer = csv.writer(lines)
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    text = lines.getvalue()
    # Without a byte-order mark Excel misreads accents; plain ASCII is spared it.
    encoding = "utf-8" if text.isascii() else "utf-8-sig"
    with atomic_path(path) as partial:
        partial.write_bytes(text.encode(encoding, errors="backslashreplace"))


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return f"'{value}" if value.startswith(_ACTIVE) else value
    return str(value).lower() if isinstance(value, bool) else value


def write_front(record: dict[str, Any], path: Path) -> None:
    """Write the front of a `result.json` record, a row a point."""
    front = [_flat(point) for point in record["front"]]
    keys = dict.fromkeys([*record["objectives"], *(key for point in front for key in point)])
    rows = ([place, *map(point.get, keys), place == record["selected"]] for place, point in enumerate(front))
    write_csv(["index", *keys, "selected"], rows, path)


def _flat(point: dict[str, Any]) -> dict[str, Any]:
    parts = {f"{name}_cost": cost for name, cost in point.get("costs", {}).items()}
    return {key: value for key, value in point.items() if key != "costs"} | parts


def write_schedule(instance: Instance, schedule: Schedule, path: Path) -> None:
    write_csv(*schedule_table(instance, schedule), path)


def schedule_table(instance: Instance, schedule: Schedule) -> tuple[list[str], list[list[Any]]]:
    """Return the header, and a row a job. Batches count from 1 in the order in which they start."""
    spans = [{"start": schedule.start, "end": schedule.end}]
    if is_plant(instance):
        plan = Itemiser(instance).of(schedule)
        places = plan.source.argsort()
        spans.append({"load": plan.load[places], "unload": plan.unload[places]})
    columns: dict[str, list[Any]] = {"machine": [instance.machines[place].id for place in schedule.machine.tolist()]}
    for span in spans:
        columns |= {name: [int(t) if t == int(t) else t for t in each.tolist()] for name, each in span.items()}
        for name in span if instance.has_clock else ():
            columns[f"{name}_time"] = [instance.clock_time(t).isoformat(timespec="seconds") for t in columns[name]]
    cells, rows = list(zip(*columns.values(), strict=True)), []
    for number, batch in enumerate(schedule.batches(), 1):
        own = cells[schedule.batch_of[batch.jobs[0]]]
        rows += [[instance.jobs[job].id, number, *own] for job in batch.jobs]
    return ["job", "batch", *columns], rows
