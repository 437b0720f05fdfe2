"""The page's requests. Each reads its arguments, calls one thing, and answers in JSON."""

import io
import logging
import re
import tempfile
from contextlib import suppress
from importlib import resources
from pathlib import Path
from typing import Any, TypeVar

from flask import Blueprint, Flask, Response, abort, request, send_file, send_from_directory
from werkzeug.exceptions import HTTPException

from tsched.app import going_on, previews, views, what_if
from tsched.app.desk import Desk
from tsched.app.folder import PLANT, Conflict, Folder, entry
from tsched.app.guards import Door, guard
from tsched.app.problems import problem, said
from tsched.app.rewriting import merged, rewritten
from tsched.app.worker import Task
from tsched.model import FixedBatch, InputError, Instance, Result, TschedError
from tsched.readers.limits import MAX_FILE_BYTES, MAX_NESTING, MAX_PLANT_BYTES
from tsched.readers.prices.market import ZONES
from tsched.readers.starter import starters, write_starter
from tsched.readers.values.dates import WEEKDAYS, read_cycle
from tsched.readers.yaml_file import parse_yaml
from tsched.reports.page import page_text

T = TypeVar("T")
Answer = dict[str, Any]
MOST_SECONDS = 86_400
_KINDS = ("plan", "update", "pin", "unpin", "later", "whatif")
_STATIC = {
    "page": Path(__file__).with_name("page"),
    "charts": Path(str(resources.files("tsched.reports") / "charts")),
}
# Windows takes types from its registry, where a script may be plain text.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml", ".html": "text/html"}

log = logging.getLogger(__name__)


def build(desk: Desk, door: Door) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = 8 * MAX_PLANT_BYTES
    # The order of a plant's keys is the user's.
    app.json.sort_keys = False  # type: ignore[attr-defined]
    guard(app, door)
    for routes in (_plant_routes, _plan_routes, _paper_routes):
        app.register_blueprint(routes(desk), url_prefix="/api")
    app.register_blueprint(_file_routes())

    @app.errorhandler(Exception)
    def refuse(error: Exception) -> tuple[Answer | Response, int]:
        problems = []
        if isinstance(error, TschedError):
            code, text = 409 if isinstance(error, Conflict) else 400, desk.folder.told(said(error))
            data = desk.folder.data()
            problems = [problem(fault, data, desk.folder) for fault in error.faults]
        elif isinstance(error, HTTPException):
            code, text = error.code or 400, error.description or error.name
        else:
            log.error("This is a bug in tsched.", exc_info=error)
            code, text = 500, f"This is a bug in tsched ({type(error).__name__}). Its window has the details."
        is_asked = request.path.startswith("/api/")
        return {"error": text, "problems": problems} if is_asked else Response(text, mimetype="text/plain"), code

    return app


def _given(name: str, kind: type[T]) -> T:
    if (value := _optional(name, kind)) is None:
        abort(400, f"The request lacks {name}.")
    return value


def _optional(name: str, kind: type[T]) -> T | None:
    """Return a value of the request's JSON, or else of its address."""
    try:
        given = request.args if request.method in ("GET", "HEAD") else request.get_json()
    except RecursionError:
        given = None
    if not isinstance(given, dict):
        abort(400, "The request is no JSON object.")
    value = given.get(name)
    if kind is int and isinstance(value, str) and re.fullmatch(r"-?\d{1,15}", value):
        value = int(value)
    if value is not None and type(value) is not kind:
        abort(400, f"The request's {name} is no {kind.__name__}.")
    return value


def _is_text(value: Any, depth: int = 0) -> bool:
    """Say whether data is as a plant file gives it: mappings and lists of text."""
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else None
    if inner is None:
        return value is None or isinstance(value, str)
    return depth < MAX_NESTING and all(_is_text(one, depth + 1) for one in inner)


def _plant(folder: Folder) -> Answer:
    plant: Answer = {"version": None, "text": "", "data": None, "error": None, "workdays": []}
    plant |= {"starters": starters(), "zones": ZONES}
    try:
        plant["version"], plant["text"] = folder.plant()
        if plant["version"]:
            if not isinstance(data := parse_yaml(plant["text"]) if plant["text"].strip() else {}, dict):
                raise InputError("It holds no keys with values, such as machines and tariff.")
            plant["data"] = data
            with suppress(InputError):
                days = entry(data, "workdays")
                plant["workdays"] = sorted(read_cycle(WEEKDAYS if days is None else days, WEEKDAYS))
    except InputError as error:
        plant["error"] = folder.told(said(error))
    return plant


def _plant_routes(desk: Desk) -> Blueprint:
    routes, folder = Blueprint("plant", __name__), desk.folder

    @routes.get("/state")
    def state() -> Answer:
        return desk.state()

    @routes.get("/plant")
    def plant() -> Answer:
        return _plant(folder)

    @routes.put("/plant")
    def save_plant() -> Answer:
        """Write `data` into the file's text, or into an earlier `text` of it; or save text typed over a `base`."""
        text, base, data = _optional("text", str), _optional("base", str), _optional("data", dict)
        if not _is_text(data) or (text is None and data is None):
            abort(400, "A plant's values are text.")

        def change(current: str) -> str:
            given = current if text is None else text
            return rewritten(given, data) if data is not None else merged(base or current, given, current)

        version = folder.save_plant(_optional("version", str), change)
        # If the file has changed again by now, the page must not take that version for its own.
        return _plant(folder) | {"version": version}

    @routes.get("/entered")
    def entered() -> Answer:
        return desk.entered.read()

    @routes.patch("/entered")
    def keep_entered() -> Answer:
        desk.entered.change(_given("changes", dict))
        return {}

    @routes.post("/starter")
    def starter() -> Answer:
        if folder.plant()[0]:
            raise Conflict(f"This folder has a {PLANT} already.")
        write_starter(folder.path, _given("name", str))
        return _plant(folder)

    @routes.post("/curves")
    def curves() -> Answer:
        return previews.curves(_optional("machine", dict))

    @routes.post("/files")
    def add_file() -> Answer:
        request.max_content_length = MAX_FILE_BYTES
        return {"name": folder.add_file(request.args.get("name", ""), request.stream)}

    @routes.get("/understood")
    def understood() -> Answer:
        return desk.understanding.told(_optional("since", str), _optional("until", str))

    return routes


def _chosen(desk: Desk) -> Result:
    return views.with_plan(desk.runs.open(_given("run", str)), _optional("plan", int))


def _batch(result: Result) -> FixedBatch:
    start = _optional("at", str) or _given("minute", int)
    return views.placed(result, _given("job", int), _given("machine", int), start)


def _since() -> going_on.Since:
    keys = ("now", "start", "end", "freeze", "quantities", "reused", "unlisted", "cancelled", "input")
    texts: dict[str, Any] = {key: _optional(key, str) or None for key in keys}
    redo = list(map(str, _optional("redo", list) or []))
    return going_on.Since(**texts, redo=redo, keeps_pins=_optional("keepsPins", bool) is not False)


def _to_plan(desk: Desk, kind: str) -> tuple[Instance, Result | None]:
    """Return the instance that a request asks to be planned, and the plan that it goes on from."""
    if kind == "plan":
        return desk.understanding.instance(), None
    result = _chosen(desk)
    if kind == "later":
        return going_on.later(result, desk.folder, _since()), result
    batch = None if kind == "update" else _batch(result)
    return going_on.around(result, desk.folder, _since(), batch, pinned=kind == "pin"), result


def _plan_routes(desk: Desk) -> Blueprint:
    routes = Blueprint("plans", __name__)

    @routes.post("/solve")
    def solve() -> Answer:
        kind, seconds = _given("kind", str), _given("seconds", int)
        if not 0 < seconds <= MOST_SECONDS or kind not in _KINDS:
            abort(400, f"Ask for one of {', '.join(_KINDS)}, and for 1 to {MOST_SECONDS} seconds.")
        if kind == "whatif":
            if not _is_text(value := request.get_json().get("value")):
                abort(400, "A plant's values are text.")
            shown = _chosen(desk) if _optional("run", str) else None
            earlier = None if _optional("afresh", bool) else shown
            instance, changed = what_if.both_plants(desk.folder, _given("key", str), value, earlier, _since())
            return {"run": desk.plan(Task(instance, seconds, shown, changed))}
        instance, earlier = _to_plan(desk, kind)
        return {"run": desk.plan(Task(instance, seconds, earlier))}

    @routes.post("/carried")
    def carried() -> Answer:
        view = views.carried_view(_to_plan(desk, "later")[0])
        return view | {"warnings": list(map(desk.folder.told, view["warnings"]))}

    @routes.post("/stop")
    def stop() -> Answer:
        desk.solver.stop()
        return {}

    @routes.get("/progress")
    def progress() -> Answer:
        return desk.solver.chart

    @routes.get("/run")
    def run() -> Answer:
        view = views.plan_view(result := desk.runs.open(name := _given("run", str)), _optional("plan", int))
        for part, key in ((view, "notes"), (view, "warnings"), *((table, "remarks") for table in view["money"])):
            part[key] = list(map(desk.folder.told, part[key]))
        return view | {"run": name, "times": going_on.usual_times(result)}

    @routes.get("/move")
    def move() -> Answer:
        return views.move_view(result := _chosen(desk), _batch(result))

    @routes.post("/choice")
    def choice() -> Answer:
        return {"run": desk.runs.name(desk.keep(_chosen(desk)))}

    @routes.get("/past")
    def past() -> Answer:
        return going_on.past_view(_chosen(desk), _given("now", str))

    return routes


def _file_routes() -> Blueprint:
    routes = Blueprint("files", __name__)

    @routes.get("/", defaults={"part": "page", "name": "index.html"})
    @routes.get("/<any(page, charts):part>/<name>")
    def static(part: str, name: str) -> Response:
        return send_from_directory(_STATIC[part], name, mimetype=_TYPES.get(Path(name).suffix))

    return routes


# In a report, what follows this stands at the head of each run list.
_LIST_HEADING = '<div id="lists" data-about="'


def _paper_routes(desk: Desk) -> Blueprint:
    routes = Blueprint("papers", __name__)

    # Papers are written afresh: the run may have none yet, and a page from a stranger's run must not run as ours.
    @routes.get("/papers/report.html")
    def report() -> Response:
        result, mark = desk.runs.marked(_chosen(desk))
        return Response(page_text(result, None).replace(_LIST_HEADING, _LIST_HEADING + mark), mimetype="text/html")

    @routes.get("/papers/plan.xlsx")
    def workbook() -> Response:
        from tsched.reports.workbook import write_workbook

        result, mark = desk.runs.marked(_chosen(desk))
        with desk.folder.writing(), tempfile.TemporaryDirectory(prefix=".partial-", dir=desk.folder.path) as scratch:
            write_workbook(result, path := Path(scratch, "plan.xlsx"), mark)
            content = io.BytesIO(path.read_bytes())
        name = f"plan-{result.instance.clock_time(result.instance.now):%Y-%m-%d}.xlsx"
        return send_file(content, as_attachment=True, download_name=name)

    return routes
