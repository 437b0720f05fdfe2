"""Real processes, stopped from outside."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tsched.cli.signals import interruptible, uninterrupted
from tsched.cli.sweep.lock import FolderLock

LINGER = "problem=toy method=odd method.act=linger time_limit=600 report=false"
posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send these signals to one process")


@posix
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_request_to_stop_writes_what_was_found(sh, stranger, number):
    process = sh.start(f"{LINGER} hydra.run.dir=out")
    sh.until(Path("solved.txt").exists)
    process.send_signal(number)
    out, err = process.communicate()
    assert process.returncode == 130 and "Traceback" not in err and out.endswith("Run folder: out\n")
    assert (sh.result("out")["stopped"], len(sh.result("out")["front"])) == ("interrupted", 2)


def test_a_killed_run_keeps_its_last_front(sh, stranger):
    process = sh.start(f"{LINGER} hydra.run.dir=out")
    sh.until(Path("out/result.json").exists)
    process.kill()
    process.wait()
    assert sh.result("out")["stopped"] == "interrupted"
    assert sh("from=out report=false hydra.run.dir=again").code == 0 and len(sh.result("again")["front"]) == 2


def test_neither_a_closed_pipe_nor_a_poor_encoding_loses_the_run(sh):
    line = "input=instance.json method=kh report=false hydra.run.dir=炉"
    process = sh.start(line, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == ("", 0)
    assert sh.result("炉")["front"]


def test_a_request_to_stop_waits_for_the_writing():
    steps = []
    with pytest.raises(KeyboardInterrupt), interruptible(), uninterrupted():
        signal.raise_signal(signal.SIGTERM)
        steps.append("written")
    assert steps == ["written"]


@pytest.mark.parametrize("how", [pytest.param("terminate", marks=posix), "kill"])
def test_the_workers_of_a_stopped_sweep_write_what_they_found_and_stop(sh, stranger, how):
    pytest.importorskip("hydra_plugins.hydra_joblib_launcher")
    process = sh.start(f"-m {LINGER} seed=1,2,3 hydra/launcher=joblib hydra.launcher.n_jobs=2 hydra.sweep.dir=out")
    sh.until(lambda: Path("solved.txt").exists() and Path("solved.txt").read_bytes().count(b"\n") == 2)
    assert "Another process" in sh("resume out").err
    getattr(process, how)()
    sh.until(lambda: not any(FolderLock(Path("out", name)).taken for name in "01"))
    if sys.platform != "win32":
        # The pipes close only when no worker is left.
        process.communicate(timeout=200)
    assert [sh.result(f"out/{name}")["stopped"] for name in "01"] == ["interrupted"] * 2
    assert not Path("out/2/result.json").exists()
    if how == "terminate":
        assert process.returncode == 130 and sh.rows("out/summary.csv")[2]["status"] == "not_run"


@posix
@pytest.mark.parametrize(("start", "quiet"), [(["-m", "tsched"], True), (["-c", "import tsched"], False)])
def test_ctrl_c_while_the_package_loads_ends_only_the_command_quietly(tmp_path, start, quiet):
    (tmp_path / "numpy.py").write_text("import signal\nsignal.raise_signal(signal.SIGINT)\n", encoding="utf-8")
    done = subprocess.run(
        [sys.executable, *start],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert (done.returncode, done.stderr) == (130, "Interrupted.\n") if quiet else "KeyboardInterrupt" in done.stderr
