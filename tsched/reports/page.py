"""report.html: one file that works offline."""

import base64
import hashlib
import json
import os
import re
import shlex
import zlib
from collections import deque
from collections.abc import Callable, Iterator
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from tsched.model import Result
from tsched.model.itemised import ItemisedPlan
from tsched.reports.chart_data import front_data, plan_columns, plan_facts, run_lists_data, shop_data
from tsched.reports.findings import Findings
from tsched.reports.plan import Itemiser
from tsched.reports.terms import encodable
from tsched.reports.wording import STOPS, Wording

# Each module comes after those that it imports.
SCRIPTS = (
    *(f"charts/{name}.js" for name in ("words", "drawing", "batches", "panels", "lanes", "schedule", "front", "lists")),
    *(f"templates/{name}.js" for name in ("data", "table", "report")),
)
STYLES = ("charts/charts.css", "templates/report.css")
# The page takes schedules until it is this large. The chosen point's is always there.
PAGE_BYTES = 10_000_000
# It also stops after so much work, counted in batches, which bounds the time for schedules that compress well.
MOST_WORK = 3_000_000
# A plant's plan is checked and worded too. Its jobs and steps of load count, its batches and waiting jobs more,
# and a share for the plan itself.
PLANT_WORK, RUN_LIST_WORK, WORK_A_PLANT_PLAN = 10, 60, 2_000
# Each resource is followed through every time unit.
RESOURCE_UNITS_A_BATCH = 200
MOST_LISTED_ROWS = 40


def write_page(result: Result, path: Path) -> None:
    """Write the page. The command that it gives names the folder of `path`."""
    path.write_text(page_text(result, path.parent), encoding="utf-8")


def page_text(result: Result, folder: Path | None) -> str:
    """Return the page of the run in a folder. Without one, it gives no command to export a plan."""
    words = Wording(result)
    code = _code()
    facts = _packed_json(_facts(words))
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    macros: Any = environment.from_string(_source("templates/findings.html.jinja")).module

    def told(place: int, plan: ItemisedPlan) -> dict[str, Any]:
        findings = Findings(words, plan, place)
        return {
            "alerts": macros.alerts(findings, words),
            "tables": macros.tables(findings, words, MOST_LISTED_ROWS),
            "runLists": run_lists_data(words, plan) if words.for_planner else [],
            "onEachSheet": words.on_each_sheet(result.front[place]),
        }

    schedules = _schedules(result, told, PAGE_BYTES - len(facts) - sum(map(len, code.values())))
    page = environment.from_string(_source("templates/report.html.jinja")).render(
        result=result,
        words=words,
        told=told(result.selected or 0, Itemiser(result.instance).plan(result.point)),
        stopped=STOPS.get(result.stopped),
        command=folder and export_command(folder.absolute()),
        held=len(schedules["plans"]),
        payload={"facts": facts, **schedules},
        hashes=code_hashes(),
        **code,
    )
    return encodable(page)


def code_hashes() -> dict[str, str]:
    """Return the hashes by which a content security policy allows every page's `script` and `style`."""
    return {name: base64.b64encode(hashlib.sha256(text.encode()).digest()).decode() for name, text in _code().items()}


def _code() -> dict[str, str]:
    # A file that is opened from disk may import nothing, so the modules become one.
    script = re.sub(r"(?m)^import .*\n|^export ", "", "\n".join(map(_source, SCRIPTS)))
    return {"style": "\n".join(map(_source, STYLES)), "script": script}


def export_command(folder: Path, windows: bool = os.name == "nt") -> str:
    """Return the command that exports a point, without the point's index at its end."""
    argument = f"from={folder}"
    # Windows has only double quotes, which no file name there can hold.
    quoted = f'"{argument}"' if windows else shlex.quote(argument)
    return f"tsched {quoted} select.index="


def _facts(words: Wording) -> dict[str, Any]:
    """Return all that the scripts need besides the schedules."""
    front = words.result.front
    return {
        "shop": shop_data(words, max(point.makespan for point in front)),
        "front": front_data(words.result),
        "answers": [words.answer(point) for point in front],
        "figures": [words.figures(point) for point in front],
    }


def _schedules(result: Result, told: Callable[[int, ItemisedPlan], dict[str, Any]], room: int) -> dict[str, Any]:
    """Pack as many points' schedules as fit. data.js unpacks them. Points share a batching where they can."""
    itemiser = Itemiser(result.instance)
    plans: dict[int, dict[str, Any]] = {}
    batchings: dict[bytes, int] = {}
    packed_batchings: list[str] = []
    work = 0
    for place in _by_priority(len(result.front), result.selected or 0):
        plan = itemiser.plan(result.front[place])
        columns = plan_columns(result.instance, plan)
        packed = _packed(np.concatenate(list(columns.values())).astype("<f8").tobytes())
        lengths = {name: len(column) for name, column in columns.items()}
        about = _packed_json(plan_facts(result.instance, plan) | {"lengths": lengths, "told": told(place, plan)})
        batch_of = plan.schedule.batch_of.astype("<i4").tobytes()
        new = [] if batch_of in batchings else [_packed(batch_of)]
        room -= len(packed) + len(about) + sum(map(len, new)) + 80
        work += len(plan.start)
        if plan.meter:
            work += WORK_A_PLANT_PLAN + PLANT_WORK * (len(plan.late) + len(columns["loads"]))
            work += RUN_LIST_WORK * (len(plan.start) + len(plan.schedule.skipped))
            work += len(result.instance.resources) * result.instance.horizon // RESOURCE_UNITS_A_BATCH
        if plans and (room < 0 or work > MOST_WORK):
            break
        packed_batchings += new
        batching = batchings.setdefault(batch_of, len(batchings))
        plans[place] = {"columns": packed, "batching": batching, "about": about}
    return {"plans": plans, "batchings": packed_batchings}


def _by_priority(count: int, selected: int) -> Iterator[int]:
    """Yield every place once: the chosen one, both ends, then ever finer, so that any start covers the front."""
    yield from dict.fromkeys((selected, 0, count - 1))
    gaps = deque([(0, count - 1)])
    while gaps:
        low, high = gaps.popleft()
        if high - low > 1:
            middle = (low + high) // 2
            gaps += [(low, middle), (middle, high)]
            if middle != selected:
                yield middle


def _packed(data: bytes) -> str:
    return base64.b64encode(zlib.compress(data, 5)).decode("ascii")


def _packed_json(content: Any) -> str:
    return _packed(json.dumps(content, allow_nan=False).encode("ascii"))


def _source(name: str) -> str:
    return resources.files("tsched.reports").joinpath(name).read_text(encoding="utf-8")
