import itertools
import json
import subprocess
import sys
from dataclasses import replace

import pytest
from tsched_example.problem import check, limits

import tsched
from tsched import CheckError, InputError, Job, Schedule
from tsched.testing import check_method

SMALL = [tsched.generate("queue", jobs=3, seed=seed, heaviest=1 + seed) for seed in range(3)]
BAKERY, WEDDING = tsched.example("bakery"), tsched.example("wedding")


def every_score(instance):
    for starts in itertools.product(range(instance.horizon), repeat=3):
        try:
            yield check(instance, Schedule([0, 1, 2], [0, 0, 0], starts, instance.durations))
        except CheckError:
            continue


def brute_force(instance):
    front = []
    for waiting, cost in sorted((score.second, score.cost) for score in every_score(instance)):
        if not front or cost < front[-1][1]:
            front.append((waiting, cost))
    return front


def pairs(result):
    return [(point.second, point.cost) for point in result.front]


def command(folder, *words):
    done = subprocess.run([sys.executable, "-m", "tsched", *words], cwd=folder, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_checker_scores_a_case_worked_by_hand():
    score = check(BAKERY, Schedule([0, 1, 2], [0, 0, 0], [0, 1, 3], [1, 2, 3]))
    assert (score.cost, score.second) == (2 * (2 * 30 + 3 * 20 + 1 * 10), 0 + 1 + 3)


@pytest.mark.parametrize("starts", [[0, 0, 3], [0, 1, 9], [-1, 1, 3], [0, 1, 3.5]])
def test_the_checker_refuses_a_broken_rule(starts):
    with pytest.raises(CheckError):
        check(BAKERY, Schedule([0, 1, 2], [0, 0, 0], starts, [1, 2, 3]))


@pytest.mark.parametrize("instance", [BAKERY, WEDDING])
def test_the_limits_are_the_range_of_waiting(instance):
    waiting = [score.second for score in every_score(instance)]
    assert limits(instance) == (min(waiting), max(waiting))


def test_a_deadline_is_refused():
    with pytest.raises(InputError, match="job A has a date"):
        tsched.solve(replace(BAKERY, jobs=[Job("A", 1, deadline=4)]), "shuffle")


@pytest.mark.parametrize("method", ["shortest_first", "shuffle", "quick_look", "milp"])
def test_the_methods_conform(method):
    too_short = replace(BAKERY, periods=BAKERY.periods[:1])
    check_method(method, "queue", instances=[too_short, *SMALL], exact=brute_force)


def test_the_default_method_proves_the_exact_front_by_the_formulation():
    result = tsched.solve(WEDDING)
    assert result.method == "milp" and result.complete and pairs(result) == brute_force(WEDDING)
    assert [row["job"] for row in result.table(0)] == ["Cake", "Rolls", "Bread"]


@pytest.mark.parametrize(
    ("epsilon", "options"),
    [("equidistant", {"steps": 3}), ("given", {"values": [9]}), ("weighted_sum", {}), ("goal", {}), ("doubling", {})],
)
def test_every_strategy_solves_the_new_problem(epsilon, options):
    result = tsched.solve(BAKERY, "milp", epsilon=epsilon, epsilon_options=options)
    least = dict(brute_force(BAKERY))
    assert result.status == "optimal"
    assert all(cost == min(least[other] for other in least if other <= waiting) for waiting, cost in pairs(result))


def test_the_strategy_works_on_a_built_in_problem():
    check_method("bph_ff", "onoff", epsilon="doubling")


def test_the_batching_is_a_first_stage():
    jobs = [Job("A", 1, size=2), Job("B", 3, size=3), Job("C", 2, size=2), Job("D", 1, size=1)]
    instance = replace(BAKERY, problem="parallel", jobs=jobs, machines=[tsched.Machine("M", 4, 1)])
    result = tsched.solve(instance, "two_stage", method_options={"batching": "next_fit"})
    assert sorted(batch.jobs for batch in result.schedule().batches()) == [[0, 2], [1], [3]]


def test_the_layout_gives_the_unit_the_zone_and_the_stamps(tmp_path):
    files = {
        "prices.csv": "Meter read at,Fee,Example rate\n2025-01-06 01:00,5,80\n2025-01-06 02:00,5,40\n",
        "jobs.csv": "id,duration,Weight\nA,30,3\n",
        "plant.yaml": "timezone: Europe/Berlin\njobs: jobs.csv\ntariff: {file: prices.csv}\n"
        "machines: [{id: Oven, capacity: 1, power: 2}]\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    instance = tsched.load(tmp_path / "plant.yaml", problem="queue")
    assert instance.start.isoformat() == "2025-01-06T01:00:00+01:00"
    assert list(instance.prices) == pytest.approx([0.08, 0.04])
    assert instance.jobs[0].extra == {"weight": 3}


def test_weights_survive_a_sweep_and_choosing_again(tmp_path):
    keys = ["problem=queue", "instance.heaviest=3", "instance.seed=0,1", "method=shortest_first", "report=false"]
    command(tmp_path, "-m", *keys, "hydra.sweep.dir=sweep")
    command(tmp_path, "from=sweep/1", "select.index=0", "report=false", "hydra.run.dir=again")
    again = tsched.open_run(tmp_path / "again")
    assert again.instance == tsched.generate("queue", heaviest=3, seed=1) != tsched.generate("queue", seed=1)


def test_the_command_line_solves_scores_and_reports_the_new_problem(tmp_path):
    assert "waiting" in command(tmp_path, "instance=bakery", "hydra.run.dir=exact")
    for name in ("report.html", "plan.xlsx", "front.png", "gantt.png", "schedule.csv"):
        assert (tmp_path / "exact" / name).stat().st_size
    quick = ["method=shuffle", "method.tries=20", "reference=exact", "report=false", "hydra.run.dir=quick"]
    command(tmp_path, "instance=bakery", *quick)
    exact, guessed = (json.loads((tmp_path / run / "result.json").read_bytes()) for run in ("exact", "quick"))
    assert exact["objectives"] == ["cost", "waiting"]
    # From waiting 4 at cost 260 to waiting 19, all in the cheap period, at cost 120.
    assert exact["metrics"]["cost_slope"] == pytest.approx((260 - 120) / (19 - 4))
    assert 0 < guessed["metrics"]["H"] < 1


@pytest.mark.parametrize("method", ["auto", "milp"])
@pytest.mark.parametrize(
    ("extras", "cost"), [(({}, {}), 1), (({"fumes": 1},) * 2, 4), (({"stains": 1}, {"delicate": 1}), 2)]
)
def test_the_variant_of_plant_keeps_its_rules(method, extras, cost):
    jobs = [Job(name, 1, extra=dict.fromkeys(extra, True)) for name, extra in zip("AB", extras, strict=True)]
    kilns, periods = [tsched.Machine(name, 2, 1) for name in "KL"], [tsched.Period(1, 1), tsched.Period(1, 3)]
    result = tsched.solve(tsched.Instance("glazing", jobs, kilns, periods), method, epsilon="exact")
    assert result.complete and result.front[-1].cost == cost
