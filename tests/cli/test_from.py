"""`format_1` holds files as version 1 wrote and read them. Never remake them: all later versions must open them."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import tsched

AGAIN = "from=run report=false hydra.run.dir=out"


def test_the_stored_run_opens_and_stays_as_it_is(sh):
    before = sh.files("run")
    assert sh(AGAIN).code == 0
    assert sh.files("run") == before
    assert sh.result("out")["front"] == sh.result("run")["front"]
    for row, stored in zip(sh.rows("out/schedule.csv"), sh.rows("run/schedule.csv"), strict=True):
        assert list(row.items())[: len(stored)] == list(stored.items())


def test_the_stored_instance_and_plant_files_open(sh):
    assert [job.duration for job in tsched.load("instance.json").jobs] == [8, 7, 5, 4, 3]
    # A plant file without a goal now proposes the cheapest plan. A stored instance keeps the goal that it had.
    assert replace(tsched.load("plant.yaml"), goal="compromise") == tsched.load("run/instance.json")


def test_each_way_to_choose(sh):
    front = sh.result("run")["front"]
    demands = {
        "select.index=1": 1,
        "select.weights=[1,0]": len(front) - 1,
        "select.weights=[0,1]": 0,
        f"select.budget={front[1]['cost']}": 1,
        f"select.by={front[1]['makespan']}": 1,
        "'select.by=2025-03-03 14:00'": len(front) - 1,
    }
    for number, (demand, place) in enumerate(demands.items()):
        sh(f"from=run {demand} report=false hydra.run.dir={number}")
        assert sh.result(str(number))["selected"] == place
        assert max(int(row["end"]) for row in sh.rows(f"{number}/schedule.csv")) == front[place]["makespan"]


def test_the_earlier_choice_and_reference_scores_stand(sh):
    sh("from=run select.index=0 reference=run report=false hydra.run.dir=a")
    sh("from=a schedules=all report=false hydra.run.dir=b")
    sh("from=b select.index=1 report=false hydra.run.dir=c")
    assert sh.result("b")["selected"] == 0 and len(list(Path("b/schedules").iterdir())) == len(sh.result("b")["front"])
    assert sh.result("c")["metrics"]["H"] == 1
    assert sh.result("b")["metrics"]["R_EC"] == 0 < sh.result("c")["metrics"]["R_EC"]


def _edit(name, change):
    content = json.loads(Path("run", name).read_bytes())
    change(content)
    Path("run", name).write_text(json.dumps(content), encoding="utf-8")


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda: _edit("result.json", lambda result: result["front"][1].update(cost=1)), "point 1"),
        (lambda: _edit("result.json", lambda result: result["front"].pop()), "damaged"),
        (lambda: _edit("result.json", lambda result: result.update(format=99)), "format 99"),
        (lambda: _edit("instance.json", lambda instance: instance["machines"][0].update(capacity=6)), "damaged"),
        (lambda: Path("run/result.json").write_bytes(b"[1"), "result.json"),
        (lambda: Path("run/schedules.npz").write_bytes(Path("run/schedules.npz").read_bytes()[:900]), "schedules.npz"),
        (lambda: Path("run/schedules.npz").unlink(), "schedules.npz"),
    ],
)
def test_a_damaged_run_is_refused(sh, damage, words):
    damage()
    said = sh(AGAIN)
    assert said.code == 2 and words in said.err and not Path("out").exists()


def test_a_kill_between_the_two_files_of_a_checkpoint_loses_nothing(sh):
    front = sh.result("run")["front"]
    _edit("result.json", lambda result: result.update(stopped="interrupted", front=front[:1]))
    assert sh(AGAIN).code == 0 and sh.result("out")["front"] == front


def test_weights_that_another_rule_overrides_are_noted(sh):
    line = "from=run report=false 'select.weights=[1,0]'"
    assert "no effect" not in sh(line).out
    for rule in ("select.index=0", "select.budget=1e9", "select.machines=9"):
        assert "select.weights has no effect" in sh(f"{line} {rule}").out
