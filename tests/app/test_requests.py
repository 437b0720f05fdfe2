"""The guards and the folder, without a browser or a solver."""

import os

import pytest

from tests.app.shops import JOBS, PLANT, furnish
from tsched.app import routes
from tsched.app.desk import Desk
from tsched.app.folder import Folder
from tsched.app.guards import Door
from tsched.readers.yaml_file import parse_yaml

ORIGIN = "http://127.0.0.1:5000"
SECRET = "id,duration\nsecret,60\n"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "outside.csv").write_text(SECRET, encoding="utf-8")
    (path := tmp_path / "shop").mkdir()
    furnish(path)
    return path


@pytest.fixture
def door():
    return Door(5000, lambda _: None)


@pytest.fixture
def app(folder, door):
    app = routes.build(Desk(Folder(folder)), door)
    app.config["SERVER_NAME"] = "127.0.0.1:5000"
    return app


@pytest.fixture
def page(app, door):
    client = app.test_client()
    client.environ_base |= {"HTTP_ORIGIN": ORIGIN, "HTTP_AUTHORIZATION": f"Bearer {door.trade(token_of(door))}"}
    return client


def token_of(door):
    return door.address.partition("token=")[2]


def every_request(app):
    paths = [(rule, "/page/app.js" if "<" in rule.rule else rule.rule) for rule in app.url_map.iter_rules()]
    return [(method, path) for rule, path in paths for method in rule.methods]


def save(page, **changes):
    plant = page.get("/api/plant").json
    return page.put("/api/plant", json={"version": plant["version"], "data": plant["data"] | changes})


def understood(page, **changes):
    assert save(page, **changes).status_code == 200
    return page.get("/api/understood").json


@pytest.mark.parametrize("given", ["", "Bearer ", "Bearer wrong", "Bearer ö"])
def test_all_but_the_pages_own_files_needs_the_secret(app, door, given):
    for method, path in every_request(app):
        headers = {"Origin": ORIGIN, "Authorization": given}
        answer = app.test_client().open(f"{path}?token={token_of(door)}", method=method, headers=headers)
        is_open = path in ("/", "/page/app.js") or (method, path) == ("OPTIONS", "/api/enter")
        assert answer.status_code == (200 if is_open else 401), (method, path)


def test_a_token_serves_once_and_only_to_get_the_secret(app, door):
    def sent(method, path, bearer):
        return app.test_client().open(path, method=method, headers={"Origin": ORIGIN, "Authorization": bearer})

    first = f"Bearer {token_of(door)}"
    assert sent("GET", "/api/plant", first).status_code == 401
    entered = sent("POST", "/api/enter", first)
    secret = f"Bearer {entered.json['secret']}"
    assert "Set-Cookie" not in entered.headers and entered.json["secret"] not in door.address
    assert [sent("POST", "/api/enter", bearer).status_code for bearer in (first, secret)] == [401, 401]
    assert [sent("GET", "/api/plant", bearer).status_code for bearer in (first, secret)] == [401, 200]
    assert sent("POST", "/api/enter", f"Bearer {token_of(door)}").status_code == 200


@pytest.mark.parametrize("host", ["shop.example:5000", "127.0.0.1:5001", "127.0.0.1"])
def test_every_request_needs_our_host(app, page, host):
    for method, path in every_request(app):
        assert page.open(path, method=method, headers={"Host": host}).status_code == 403


@pytest.mark.parametrize("origin", ["", "null", "http://127.0.0.1:5001", "http://shop.example"])
def test_every_change_needs_our_origin(app, page, origin):
    page.environ_base["HTTP_ORIGIN"] = origin
    for method, path in every_request(app):
        assert (page.open(path, method=method).status_code == 403) == (method not in ("GET", "HEAD")), (method, path)


def test_the_policy_is_strict(page):
    policy = page.get("/").headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy and "frame-ancestors 'self'" in policy and "unsafe" not in policy


@pytest.mark.parametrize(
    "path", ["/page/..%2froutes.py", "/charts/../page.py", "/plant.yaml", "/api/papers/plan.xlsx?run=.."]
)
def test_no_other_file_is_served(page, path):
    assert page.get(path).status_code in (400, 404)


@pytest.mark.parametrize("name", ["../outside.csv", "..\\outside.csv", "link.csv", "../out*.csv", "l*.csv"])
@pytest.mark.parametrize("keys", [["jobs"], ["Tariff", "FILE"], ["site", "base load"]])
def test_a_file_outside_the_folder_is_not_read(page, folder, name, keys):
    (folder / "link.csv").symlink_to(folder.parent / "outside.csv")
    data = parse_yaml(PLANT)
    data.pop(keys[0].lower(), None)
    data[keys[0]] = {keys[1]: name} if keys[1:] else name
    page.put("/api/plant", json={"version": page.get("/api/plant").json["version"], "data": data})
    told = page.get("/api/understood")
    assert "outside the app's folder" in told.json["problems"][0]["text"] and "secret" not in told.text
    assert "outside the app's folder" in page.post("/api/solve", json={"kind": "plan", "seconds": 1}).json["error"]


def test_nothing_is_written_through_a_link_that_leaves_the_folder(page, folder):
    (folder / "outputs").symlink_to(folder.parent)
    assert "outside" in page.post("/api/solve", json={"kind": "plan", "seconds": 1}).json["error"]
    (folder / "plant.yaml").unlink()
    (folder / "plant.yaml").symlink_to(folder.parent / "outside.csv")
    assert "secret" not in page.get("/api/plant").text
    assert page.put("/api/plant", json={"text": "x"}).status_code == 400
    assert (folder.parent / "outside.csv").read_text(encoding="utf-8") == SECRET


@pytest.mark.parametrize(
    ("wanted", "name"),
    [
        ("../up.csv", "up.csv"),
        ("C:\\Users\\me\\Woche 11 ö.xlsx", "Woche 11 ö.xlsx"),
        ("jobs.csv", "jobs-2.csv"),
        ("Plant.yaml", "Plant-2.yaml"),
        ("..", "file"),
        ("nul.csv", "_nul.csv"),
        ("numpy.py", "numpy.py.txt"),
        ("ö" * 300, "ö" * 60),
    ],
)
def test_a_dropped_file_lands_in_the_folder_and_replaces_nothing(page, folder, wanted, name):
    for _ in range(2):
        assert page.post("/api/files", query_string={"name": wanted}, data=b"new").json == {"name": name}
    assert {path.name: path.read_text(encoding="utf-8") for path in folder.iterdir()} == {
        "plant.yaml": PLANT,
        "jobs.csv": JOBS,
        name: "new",
    }


def test_a_file_that_is_empty_or_too_large_is_refused(page, folder, monkeypatch):
    monkeypatch.setattr(routes, "MAX_FILE_BYTES", 10)
    assert page.post("/api/files?name=a.csv", data=b"x" * 11).status_code == 413
    assert "empty" in page.post("/api/files?name=a.csv", data=b"").json["error"]
    assert "limit" in page.put("/api/plant", json={**page.get("/api/plant").json, "text": "#" * 250_001}).json["error"]
    assert sorted(path.name for path in folder.iterdir()) == ["jobs.csv", "plant.yaml"]


def test_a_change_made_outside_is_never_overwritten(page, folder):
    plant, file = page.get("/api/plant").json, folder / "plant.yaml"
    before = file.stat()
    # Neither its size nor its time gives it away.
    file.write_text(theirs := PLANT.replace("K1", "K9"), encoding="utf-8")
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
    for version in (plant["version"], None):
        assert page.put("/api/plant", json={"version": version, "data": {"goal": "cheapest"}}).status_code == 409
    assert page.post("/api/starter", json={"name": "kilns"}).status_code == 409
    assert file.read_text(encoding="utf-8") == theirs


@pytest.mark.parametrize(
    "body",
    [
        [],
        {},
        {"data": {"power": 1}},
        {"data": []},
        {"kind": "plan", "seconds": "x"},
        {"kind": "pin", "seconds": 1, "run": ".."},
    ],
)
def test_a_malformed_request_is_refused(page, body):
    assert [page.put("/api/plant", json=body).status_code, page.post("/api/solve", json=body).status_code] == [400, 400]


MACHINE = {"id": "a: b", "capacity": "1", "power": "1"}


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"machines": [MACHINE | {"capacity": "-1"}]}, ["machines", 0, "capacity"]),
        ({"machines": [MACHINE, {"id": "B", "capacity": "1"}]}, ["machines", 1, "power"]),
        (
            {"machines": [MACHINE | {"heating": [{"duration": "x", "power": "1"}]}]},
            ["machines", 0, "heating", 0, "duration"],
        ),
        (
            {"machines": [MACHINE | {"programmes": {"Glaze: 2": {"power": "x"}}}]},
            ["machines", 0, "programmes", "Glaze: 2", "power"],
        ),
        ({"shifts": ["06:00-14:00", "14-"]}, ["shifts", 1]),
        ({"late": {"fee": "1", "per_hour": "x"}}, ["late", "per_hour"]),
        ({"timezone": "Berlin"}, ["timezone"]),
        ({"tariff": {"unit": "ct/kWh", "bands": [{"price": "x"}]}}, ["tariff", "bands", 0, "price"]),
        ({"site": {"peak_charges": [{"price": "x", "per": "year"}]}}, ["site", "peak_charges", 0, "price"]),
        ({"site": {"export_price": "9"}}, ["site", "export_price"]),
        ({"end": "2025-03-01 06:00"}, ["end"]),
        ({"jobs": {"file": "jobs.csv", "unit": "x"}}, ["jobs", "unit"]),
        ({"jobs": "gone.csv"}, ["jobs"]),
    ],
)
def test_a_refusal_finds_its_field(page, changes, key):
    told = understood(page, **changes)
    assert not told["ready"]
    assert [problem["key"] for problem in told["problems"]] == [key]


def test_each_file_is_shown_while_the_rest_is_unfinished(page):
    parts = understood(page, machines=[{"id": "K1"}], tariff=None)["parts"]
    assert parts["jobs"]["chart"]["shop"]["jobs"]["id"] == ["A", "B", "C"] and parts["prices"]["missing"]
    parts = understood(page, jobs=None, tariff=parse_yaml(PLANT)["tariff"])["parts"]
    assert parts["prices"]["figures"][0][:2] == ["Lowest", "0.1 EUR/kWh"] and parts["jobs"]["missing"]
    assert "stand" not in str([part["notes"] for part in parts.values()])


def test_a_file_changed_outside_is_read_again(page, folder):
    before = page.get("/api/understood").json
    furnish(folder, jobs=JOBS + "D,60,1,\n")
    after = page.get("/api/understood").json
    assert before["stamp"] != after["stamp"] == page.get("/api/state").json["stamp"]
    assert [told["parts"]["whole"]["figures"][1][:2] for told in (before, after)] == [["Jobs", "3"], ["Jobs", "4"]]


def test_what_is_entered_outlasts_the_app_and_a_damaged_file_is_passed_over(page, folder):
    (folder / ".entered.json").write_text("[", encoding="utf-8")
    assert page.get("/api/entered").json == {}
    for changes in ({"seconds": 5, "change": "x"}, {"entries": {"redo": ["A"]}, "change": None}):
        assert page.patch("/api/entered", json={"changes": changes}).status_code == 200
    assert Desk(Folder(folder)).entered.read() == {"seconds": 5, "entries": {"redo": ["A"]}}


def test_dates_are_not_offered_as_durations(page, folder):
    furnish(folder, jobs="id,Route,Net kg,Wanted by\nA,Harden > Temper,6,2025-03-12\n")
    (asked,) = (one for one in page.get("/api/understood").json["problems"] if "hold the duration" in one["line"])
    assert [answer["label"] for answer in asked["answers"]] == ["Net kg"] and "add a column of hours" in asked["line"]


@pytest.mark.parametrize(
    ("other", "size", "fault"),
    [("4", "6 kg", ""), ("4 KG", "6", ""), ("4 t", "6", "earlier machine's is in kg"), ("4", "6 t", "Give that in t")],
)
def test_a_capacity_may_have_the_unit_of_the_sizes(page, folder, other, size, fault):
    plant = PLANT.replace("capacity: 10", "capacity: 10 kg").replace("capacity: 4", f"capacity: {other}")
    furnish(folder, plant, f"id,duration (min),size\nA,60,{size}\n")
    told = page.get("/api/understood").json
    assert told["ready"] == (not fault) and fault in " ".join(one["line"] for one in told["problems"])
