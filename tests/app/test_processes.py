"""However the app or its solver ends, no process stays and no plan is lost."""

import signal
import socket
import sys

import psutil
import pytest

import tsched
from tests.app.shops import App, furnish_large, is_gone, until
from tsched.__main__ import main

posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals")


@pytest.fixture
def app(tmp_path):
    furnish_large(tmp_path, 60)
    with App(tmp_path) as app:
        yield app


def first_plan(app):
    app.ask("solve", {"kind": "plan", "seconds": 600})
    return until(lambda: "figures" in (solve := app.solve()) and solve)["run"]


@posix
@pytest.mark.parametrize(("name", "code"), [("SIGINT", 0), ("SIGKILL", -9)])
def test_ending_the_app_keeps_the_best_plan_and_leaves_no_process(app, name, code):
    run, children = first_plan(app), app.children()
    app.process.send_signal(getattr(signal, name))
    assert app.process.wait() == code and children
    until(lambda: all(map(is_gone, children)))
    assert tsched.open_run(app.folder / run).stopped == "interrupted"


@posix
def test_the_app_outlives_its_solver_and_ends_at_sigterm(app):
    listening = [one.laddr for one in psutil.net_connections() if one.pid == app.process.pid and one.status == "LISTEN"]
    assert listening == [("127.0.0.1", app.port)]
    run = first_plan(app)
    app.children()[0].kill()
    assert "Its process ended" in until(lambda: app.solve().get("error"))
    assert [one["name"] for one in app.ask("state")["runs"]] == [run]

    # The new solver is still starting.
    app.ask("solve", {"kind": "plan", "seconds": 600})
    app.ask("stop", {})
    assert "stopped before" in until(lambda: app.solve().get("error"))
    app.ask("solve", {"kind": "plan", "seconds": 600})
    children = app.children()
    app.process.terminate()
    assert app.process.wait() == 0 and children and all(map(is_gone, children))
    assert list(app.folder.glob("outputs/*")) == [app.folder / run]


def test_a_wrong_command_is_told_its_remedy(tmp_path, capsys):
    (file := tmp_path / "plant.yaml").touch()
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for words, remedy in (
            ([str(file)], "Give the folder"),
            ([str(tmp_path), "--port", str(taken.getsockname()[1])], "Give another"),
            ([str(tmp_path), "--port", "70000"], "up to 65535"),
        ):
            assert main(["app", *words]) == 2
            assert remedy in capsys.readouterr().err
