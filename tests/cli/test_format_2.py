"""`format_2` holds files that use every key of that format. Never remake them: all later versions must open them.

Its run was planned again at 07:00, beside a plan of the shop's own, in a folder /shop that has since been moved.
"""

import itertools
import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import tsched

STORED = Path(__file__).with_name("format_2")
# Those of format 2 come first.
FEATURES = set(itertools.takewhile(lambda feature: feature != "min_wait", tsched.Feature))


@pytest.fixture(autouse=True)
def shop(sh):
    shutil.copytree(STORED, "shop")


def holds(whole, part):
    """Tell whether all of `part` is in `whole`, which may have gained fields and a later format."""
    if isinstance(part, dict):
        return all(key in whole and (key == "format" or holds(whole[key], value)) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == pytest.approx(part)


def test_the_run_opens_whole_and_stays_as_it_is(sh):
    before, stored = sh.files("shop"), sh.result("shop/run")
    assert sh("from=shop/run report=false hydra.run.dir=out").code == 0 and sh.files("shop") == before
    assert stored["changes"]["moves"] and stored["compared"]["cost"]
    # The share is worked out afresh, and is now one of the cost without peak charges.
    del stored["notes"], stored["front"][0]["saving_percent"]
    assert holds(sh.result("out"), stored)
    assert holds(sh.rows("out/schedule.csv"), sh.rows("shop/run/schedule.csv"))
    assert holds(*(json.loads(Path(folder, "instance.json").read_bytes()) for folder in ("out", "shop/run")))

    run = tsched.open_run("shop/run")
    assert holds(run.to_dict(), stored) and set(stored_notes := sh.result("shop/run")["notes"]) <= set(run.notes)
    assert run.instance.jobs[0].details == {"Customer": "Gear works"}
    assert len(run.instance.warnings) == 2 and set(run.instance.warnings) <= set(stored_notes)


def test_the_plant_file_gives_the_run_s_instance():
    plant, stored = tsched.load("shop/plant.yaml"), tsched.load("shop/run/instance.json")
    assert plant.features == FEATURES - {tsched.Feature.FIXED}
    assert (plant.jobs, plant.site, plant.goal) == (stored.jobs, stored.site, "cheapest")
    assert plant.machines == tuple(replace(machine, cold=False) for machine in stored.machines)
    # A later version may forecast other prices.
    assert [period.price for period in plant.periods if not period.forecast] == pytest.approx([0.137, 0.167, 0.057])
    assert plant.horizon == stored.horizon and plant.periods[-1].forecast


def test_the_instance_file_opens_whole():
    registry = tsched.Registry(installed=False)
    extras = {"job_extra": ["weight"], "machine_extra": ["tools"], "instance_extra": ["crew"]}
    problem = replace(registry.problems["plant"], name="tooled", features=list(tsched.Feature), **extras)
    registry.register(type("Plugin", (), {"tsched_problems": staticmethod(tsched.hookimpl(lambda: [problem]))}))
    instance = tsched.load("shop/instance.json", problem="tooled", registry=registry)
    assert instance.features == FEATURES
    written = json.loads(json.dumps(replace(instance, problem="plant").to_dict()))
    assert holds(written, json.loads(Path("shop/instance.json").read_bytes()))


def test_the_run_is_planned_again_from_its_moved_files():
    jobs = Path("shop/jobs.csv")
    jobs.write_bytes(jobs.read_bytes().replace(b"E,1,paint", b"E,1,heat"))
    again = tsched.replan("shop/run", now="2025-03-10 09:00", time_limit=0.5)
    assert again.changes.added == ("E/1",) and again.plan()[0] == tsched.open_run("shop/run").plan()[0]


def test_a_run_of_format_1_is_planned_again_too():
    earlier = tsched.open_run("run")
    first = earlier.plan()[0]
    again = tsched.replan(earlier, "plant.yaml", now=first.start + 1, time_limit=0.5)
    assert again.instance.fixed == (first,) and again.point.cost <= earlier.point.cost + 1e-9
