from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.reports.samples import shop_result
from tsched.cli.exits import Exit, Outcome
from tsched.cli.sweep.showing import means
from tsched.reports.terminal import Terminal

TOY = "-m problem=toy report=false hydra.sweep.dir=out"


@pytest.fixture(autouse=True)
def pictures(monkeypatch):
    """Record the pictures instead of drawing them, which is slow."""
    drawn = {}
    monkeypatch.setattr("tsched.reports.pictures.overlay_fronts", lambda f, _, path: drawn.update({path.name: f}))
    return drawn


def solved():
    return Path("solved.txt").read_text(encoding="utf-8").splitlines()


def test_runs_on_one_instance_are_scored_against_their_joint_front(sh, stranger, pictures):
    said = sh(f"{TOY} method=early,late instance.jobs=1,2 metrics=[reference_found,hypervolume]")
    rows = sh.rows("out/summary.csv")

    assert said.code == 0 and said.out.endswith("Sweep folder: out\n")
    assert [(row["method"], row["instance.jobs"]) for row in rows] == [(m, n) for m in ("early", "late") for n in "12"]
    assert rows[0]["instance_id"] == rows[2]["instance_id"] != rows[1]["instance_id"]
    # The waits 0 and 2, and 1 and 3, form a joint front of four. Its corner lies a tenth beyond (100, 3).
    for row in rows:
        assert (row["status"], row["points"], row["reference_found"]) == ("feasible", "2", "0.5")
        assert (float(row["reference_cost"]), float(row["reference_second"])) == pytest.approx((100.3, 3.3))
    assert float(rows[0]["hypervolume"]) == pytest.approx(0.3 * 2 + 2.3 * 1.3)
    assert "spacing" not in rows[0]
    assert pictures["fronts.png"]["method=late instance.jobs=1"] == [(99, 1), (97, 3)]


def test_a_dominated_run_changes_no_other_runs_score(sh, install):
    install(
        "poor",
        "import tsched\n"
        "def run(search, options):\n"
        "    search.offer(tsched.LptBatches(search.instance).schedule([1, 3, 4, 6]))\n"
        "@tsched.hookimpl\n"
        "def tsched_methods():\n"
        "    return [tsched.Method(name='poor', summary='', problems=None, run=run)]\n",
    )
    keys = "-m problem=single instance.batches=4 instance.periods=7 report=false method=kh,bph_ff"
    assert sh(f"{keys} hydra.sweep.dir=two").code == sh(f"{keys},poor hydra.sweep.dir=three").code == 0
    two, (*same, poor) = ([row | {"seconds": 0} for row in sh.rows(f"{n}/summary.csv")] for n in ("two", "three"))
    assert same == two and float(poor["coverage_by_reference"]) == 1 and float(poor["H"]) == 0


def test_the_terminal_shows_means_over_seeds(sh):
    said = sh("problem=single -m method=kh,mkh instance.batches=4 instance.seed=1,2 report=false hydra.sweep.dir=out")
    points = [int(row["points"]) for row in sh.rows("out/summary.csv") if row["method"] == "kh"]
    line = next(line.split() for line in said.out.splitlines() if line.startswith("kh "))
    assert line[1] == "2/2" and float(line[2]) == sum(points) / 2
    assert float(sh.rows("out/table.csv")[0]["points"]) == sum(points) / 2
    assert f"kh & 2/2 & {line[2]} & -- & " in Path("out/table.tex").read_text(encoding="utf-8")


def test_a_failed_run_is_a_row_and_the_others_go_on(sh, stranger):
    said = sh(f"{TOY} method=kh,nope,odd method.act=raise,end")
    rows = sh.rows("out/summary.csv")
    assert said.code == 1 and "5 of 6 runs failed" in said.err
    assert [row["status"] for row in rows] == ["failed"] * 5 + ["feasible"]
    assert "method.act" in rows[0]["reason"] and "nope" in rows[2]["reason"] and "a slip" in rows[4]["reason"]


def test_files_can_be_swept_by_list_and_by_pattern(sh):
    Path("in (2).json").write_bytes(Path("instance.json").read_bytes())
    assert sh("-m input=in*.json,=gone.json check=true hydra.run.dir=out").code == 2
    rows = [(row["input"], row["status"]) for row in sh.rows("out/summary.csv")]
    assert rows == [("in (2).json", "checked"), ("instance.json", "checked"), ("'=gone.json", "failed")]


@pytest.mark.parametrize("again", ["resume out", f"{TOY} method.act=end,interrupt method.delay=0,1 method=odd"])
def test_a_resumed_sweep_repeats_no_finished_run(sh, stranger, again):
    said = sh(f"{TOY} method=odd method.delay=0,1 method.act=end,interrupt")
    assert said.code == 130 and "tsched resume out" in said.err
    assert [row["status"] for row in sh.rows("out/summary.csv")] == ["feasible", "interrupted", "not_run", "not_run"]
    finished = sh.files("out/0")
    Path("calm").touch()

    assert sh(again).code == 0
    assert solved() == ["end 0", "interrupt 0", "interrupt 0", "end 1", "interrupt 1"]
    assert sh.files("out/0") == finished
    assert "another sweep" in sh(f"{TOY} method=odd method.delay=0,5").err


def test_a_sweep_resumes_from_another_directory(sh, monkeypatch):
    assert sh("-m input=instance.json,late.json check=true hydra.sweep.dir=out").code == 2
    Path("late.json").write_bytes(Path("instance.json").read_bytes())
    monkeypatch.chdir("run")
    assert sh("resume ../out").code == 0


def test_an_experiment_sweeps_and_the_command_line_wins(sh, stranger):
    Path("mine/experiment").mkdir(parents=True)
    Path("mine/experiment/waits.yaml").write_text(
        "# @package _global_\n"
        "report: false\n"
        "hydra:\n"
        "  mode: MULTIRUN\n"
        "  sweep: {subdir: 'delay_${method.delay}'}\n"
        "  sweeper: {params: {problem: toy, method: odd, method.delay: 'range(5)'}}\n",
        encoding="utf-8",
    )
    assert sh("experiment=waits method.delay=3,4 instance.jobs=5 --config-dir mine hydra.sweep.dir=out").code == 0
    assert solved() == ["end 3", "end 4"] and len(sh.rows("out/delay_4/schedule.csv")) == 5
    changed = Path("mine/experiment/waits.yaml").read_text(encoding="utf-8").replace("odd,", "odd, seed: 7,")
    Path("mine/experiment/waits.yaml").write_text(changed, encoding="utf-8")
    assert sh("resume out").code == 0 and len(solved()) == 2
    assert "another sweep" in sh("resume out seed=8").err


@pytest.mark.parametrize(
    ("plugin", "launcher"), [("joblib", "joblib hydra.launcher.n_jobs=2"), ("submitit", "submitit_local")]
)
def test_workers_load_plugins_share_the_cores_and_survive_a_crash(sh, stranger, plugin, launcher):
    pytest.importorskip(f"hydra_plugins.hydra_{plugin}_launcher")
    line = f"{TOY} method=odd method.act=die,end hydra.sweeper.max_batch_size=1 hydra/launcher={launcher}"
    said = sh(line)
    rows = sh.rows("out/summary.csv")
    assert said.code == 1 and [row["status"] for row in rows] == ["failed", "feasible"]
    assert "crashed" in rows[0]["reason"]
    # The variable is unset in this process.
    assert sh.result("out/1")["notes"][0].split()[1].isdecimal()


@pytest.mark.parametrize(("status", "bound", "shown"), [("optimal", 100 - 1e-9, "0"), ("feasible", 98, "2")])
def test_the_means_do_not_show_rounding_as_a_gap(capsys, status, bound, shown):
    result = shop_result()
    result = replace(result, status=status, selected=0, front=(replace(result.point, cost=100, lower_bound=bound),))
    means([SimpleNamespace(run=SimpleNamespace(values={}), result=result, outcome=Outcome(Exit.DONE))]).show(Terminal())
    assert capsys.readouterr().out.splitlines()[-1].split()[2] == shown


def test_a_percent_sign_in_the_folder_is_no_placeholder_of_submitit(sh, stranger):
    pytest.importorskip("hydra_plugins.hydra_submitit_launcher")
    said = sh(f"{TOY} method=odd method.act=end hydra/launcher=submitit_local hydra.sweep.dir=runs/5%j%a")
    assert said.code == 0 and sh.result("runs/5%j%a/0")["front"]
    assert sorted(path.name for path in Path("runs").iterdir()) == [".submitit", "5%j%a"]
