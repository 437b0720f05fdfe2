from pathlib import Path

import pytest

TOY = "problem=toy report=false hydra.run.dir=out"


def test_a_strangers_problem_recipe_and_typed_options_work(sh, stranger):
    said = sh(f"{TOY} method=late instance.jobs=3 method.tags=[a]")
    assert said.code == 0 and "wait" in said.out
    assert [(row["cost"], row["wait"]) for row in sh.rows("out/front.csv")] == [("99.0", "1"), ("97.0", "3")]
    assert len(sh.rows("out/schedule.csv")) == 3
    assert sh("from=out select.index=0 report=false").code == 0
    assert "method.delay" in sh("problem=toy method=late method.delay=long").err


def test_an_input_can_be_checked_without_a_method_for_it(sh, stranger):
    assert sh("problem=toy check=true").code == 0
    assert sh("problem=toy method=kh check=true").code == 2


def test_the_list_and_the_help_know_installed_plugins(sh, stranger):
    lines = [" ".join(line.split()) for line in sh("plugins").out.splitlines()]
    assert "method odd stranger 2.0 Has [odd] ${habits}" in lines
    assert any(line.startswith("heuristic kh tsched ") for line in lines)
    assert "method.delay=1" in sh("method=late --help").out


def test_a_recipe_in_the_users_own_folder(sh, stranger):
    Path("mine/method").mkdir(parents=True)
    Path("mine/method/later.yaml").write_text("defaults: [odd, _self_]\nname: later\ndelay: 5\n", encoding="utf-8")
    assert sh(f"{TOY} method=later --config-dir mine").code == 0
    assert (sh.result("out")["method"], sh.result("out")["front"][0]["wait"]) == ("later", 5)


def test_broken_plugins_are_reported_and_the_rest_works(sh, install):
    install("broken", "raise ImportError('no such library')")
    install(
        "clashing",
        "import dataclasses, tsched\n"
        "options = dataclasses.make_dataclass('Options', [('solver', str, 'x')])\n"
        "@tsched.hookimpl\n"
        "def tsched_methods():\n"
        "    return [tsched.Method(name='clash', summary='', problems=None, run=print, options=options)]\n",
    )
    said = sh("input=instance.json check=true")
    assert said.code == 0 and "no such library" in said.err and "'solver'" in said.err


@pytest.mark.parametrize(("act", "words", "traced"), [("cheat", "checker refused", False), ("raise", "a slip", True)])
def test_a_methods_bug_is_1_and_keeps_the_checked_points(sh, stranger, act, words, traced):
    said = sh(f"{TOY} method=odd method.act={act}")
    assert said.code == 1 and words in said.err and ("Traceback" in said.err) == traced
    assert [point["wait"] for point in sh.result("out")["front"]] == [0, 2]


def test_a_late_refusal_frees_the_folder(sh, stranger):
    assert sh(f"{TOY} method=odd method.act=refuse").code == 2
    assert sh(f"{TOY} method=odd").code == 0


def test_a_metric_that_crashes_is_blamed_on_its_package(sh, install):
    install(
        "gauges",
        "import tsched\n"
        "@tsched.hookimpl\n"
        "def tsched_metrics():\n"
        "    return [tsched.Metric(name='odd', summary='', measure=lambda subject: 1 / 0)]\n",
    )
    keys = "problem=single instance.batches=4 method=kh report=false"
    for said in (sh(f"{keys} hydra.run.dir=out"), sh(f"-m {keys} instance.seed=0,1")):
        assert said.code == 0 and said.err.count("The metric odd of gauges 2.0 failed") == 1
        assert "ZeroDivisionError" in said.err and "Traceback" not in said.err
    assert "Traceback" in Path("out/tsched.log").read_text(encoding="utf-8")


def test_hydras_callbacks_are_called_in_its_order_and_cannot_end_a_run(sh, install):
    install(
        "listening",
        "from hydra.experimental.callback import Callback\n"
        "class Ear(Callback):\n"
        "    def __init__(self, name): self.name = name\n"
        "    def on_job_start(self, config, **more): print('start', self.name)\n"
        "    def on_job_end(self, config, job_return, **more): print('end', self.name)\n"
        "    def on_run_end(self, config, **more): raise OSError('deaf')\n",
    )
    ears = [f"+hydra.callbacks.{name}={{_target_:listening.Ear,name:{name}}}" for name in "ab"]
    with pytest.warns(UserWarning, match=r"Ear.on_run_end failed.*deaf"):
        said = sh(f"input=instance.json check=true {' '.join(ears)}")
    heard = [line for line in said.out.splitlines() if line.startswith(("start ", "end "))]
    assert said.code == 0 and heard == ["start a", "start b", "end b", "end a"]
