"""`milp` and `two_stage` as a user meets them."""

import itertools
import subprocess
import sys
from dataclasses import replace

import highspy
import pytest

import tsched
from tests.support.brute import brute_front
from tests.support.claims import assert_sound, solve_cut_short
from tests.support.tiny import tiny
from tsched import Batching, CheckError, Clock, InputError, Instance, Job, Machine, Period, Registry
from tsched.formulations import solver
from tsched.highs.mip import MipSolution, solve_mip
from tsched.parallel.milp.formation import shortest_batches
from tsched.parallel.skm import successive_knapsacks

TWO_STAGE = pytest.mark.parametrize("method", ["two_stage_milp", "two_stage_skm"])
# Its front is (7, 35), (13, 23), (14, 19), (17, 7).
SHIFTS = Instance("single", [Job("A", 4), Job("B", 3)], [Machine("M", 1, 1)], [Period(10, 5), Period(10, 1)])


def many_jobs(problem, jobs, periods):
    listed = [Job(f"J{n}", 1 + n % 50) for n in range(jobs)]
    return Instance(problem, listed, [Machine("M", 10, 1)], [Period(500, 1 + n % 3) for n in range(periods)])


def total_length(instance, batches):
    return sum(instance.durations[jobs].max() for jobs in batches)


def registry_with(form):
    class Plugin:
        @tsched.hookimpl
        def tsched_batchings(self):
            return [Batching(name="mine", summary="", form=form)]

    registry = Registry(installed=False)
    registry.register(Plugin())
    return registry


def test_registering_does_not_import_cvxpy():
    code = "import sys, tsched; tsched.Registry(installed=False); sys.exit('cvxpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_front_is_compiled_once_and_later_solves_start_from_earlier_ones(monkeypatch):
    matrices, starts = [], []

    def spy(mip, clock, start, *rest):
        matrices.append(mip.values)
        starts.append(start)
        return solve_mip(mip, clock, start, *rest)

    monkeypatch.setattr(solver, "solve_mip", spy)
    result = tsched.solve(SHIFTS, "milp", None)
    assert [(point.second, point.cost) for point in result.front] == [(7, 35), (13, 23), (14, 19), (17, 7)]
    assert all(matrix is matrices[0] for matrix in matrices)
    assert starts[0] is None and all(start is not None for start in starts[1:])


def test_ctrl_c_keeps_the_incumbent(monkeypatch):
    def interrupted(mip, clock, start, options, on_found):
        solve_mip(mip, clock, start, options, on_found)
        raise KeyboardInterrupt

    monkeypatch.setattr(solver, "solve_mip", interrupted)
    result = tsched.solve(SHIFTS, "milp", None)
    assert (result.stopped, result.status, result.point.cost) == ("interrupted", "feasible", 7)


def test_a_time_out_keeps_its_incumbent_and_bound_and_proves_no_more(monkeypatch):
    def timed_out(mip, *rest):
        solution = solve_mip(mip, *rest)
        return replace(solution, status="stopped", bound=solution.bound / 2 if solution.values is not None else 0)

    monkeypatch.setattr(solver, "solve_mip", timed_out)
    result = tsched.solve(SHIFTS, "milp", None, epsilon="given", epsilon_options={"values": [20]})
    assert (result.status, result.stopped, result.complete) == ("feasible", "time_limit", False)
    assert (result.point.cost, result.point.lower_bound) == (7, 3.5)


@pytest.mark.parametrize("status", ["stopped", "failed"])
def test_no_answer_from_highs_is_not_infeasible(monkeypatch, status):
    monkeypatch.setattr(solver, "solve_mip", lambda *args: MipSolution(status, None, float("inf"), -float("inf")))
    result = tsched.solve(SHIFTS, "milp", None)
    assert result.status == "unknown"
    assert any("HiGHS failed" in note for note in result.notes) == (status == "failed")


def test_a_time_limit_that_ends_during_building_gives_no_claim():
    result = solve_cut_short(many_jobs("single", 2000, 100), 1, "milp")
    assert (result.status, result.stopped) == ("unknown", "time_limit")


@pytest.mark.parametrize(
    ("problem", "method", "formulation", "remedy"),
    [
        ("single", "milp", "basic", "Use formulation=improved or method=auto"),
        ("parallel", "milp", "improved", "Use method=auto"),
        ("plant", "milp", "improved", "Use method=auto"),
        ("parallel", "two_stage_milp", None, "Use method=two_stage_skm"),
    ],
)
def test_a_model_too_large_is_refused_with_its_size_and_a_remedy(problem, method, formulation, remedy):
    with pytest.raises(InputError, match=rf"about [\d,]+ coefficients.*{remedy}"):
        tsched.solve(many_jobs(problem, 3000, 40), method, formulation=formulation)


def test_plant_has_no_basic_formulation():
    with pytest.raises(InputError, match=r"formulation=basic is unknown.*improved"):
        tsched.solve(SHIFTS, "milp", problem="plant", formulation="basic")


@pytest.mark.parametrize("name", ["model.mps", "Größe 1.LP"])
def test_a_written_model_has_the_cost_of_its_limit(tmp_path, name):
    tsched.solve(SHIFTS, "milp", None, method_options={"write": str(tmp_path / name), "write_limit": 14})
    assert [path.name for path in tmp_path.iterdir()] == [name]
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str((tmp_path / name).rename(tmp_path / f"read.{name.split('.')[1].lower()}")))
    highs.run()
    values = dict(zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True))
    assert (highs.getObjectiveValue(), values["y_0_1"], values["y_1_0"]) == pytest.approx((19, 1, 1))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"write": "mine.lp"}, "exists"),
        ({"write": "model.txt"}, r"\.mps or \.lp"),
        ({"write": "nowhere/model.lp"}, "folder"),
        ({"write_limit": 5}, "needs a file"),
        ({"write": "model.lp", "write_limit": -1}, "0 or more"),
    ],
)
def test_a_model_is_not_written_where_it_should_not_be(tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.lp").write_text("mine", encoding="utf-8")
    with pytest.raises(InputError, match=message):
        tsched.solve(SHIFTS, "milp", method_options=options)
    assert [path.read_text(encoding="utf-8") for path in tmp_path.iterdir()] == ["mine"]


@TWO_STAGE
def test_the_glass_case_gives_the_thesis_s_front(method):
    result = tsched.solve(tsched.example("glass_ceramics"), method, None)
    assert [(point.machines, point.cost) for point in result.front] == [(1, 18360), (2, 15000)]


@pytest.mark.parametrize("form", [shortest_batches, successive_knapsacks])
def test_the_glass_case_has_the_thesis_s_batches(form):
    instance = tsched.example("glass_ceramics")
    batches = form(instance, Clock())
    assert (len(batches), total_length(instance, batches)) == (8, 560)


@TWO_STAGE
def test_the_shortest_batches_need_not_be_the_cheapest(method):
    jobs = [Job(f"J{n}", *job) for n, job in enumerate([(6, 1), (6, 1), (4, 3), (3, 3)])]
    periods = [Period(*period) for period in [(6, 1), (2, 9), (4, 1), (2, 9), (3, 1)]]
    instance = Instance("parallel", jobs, [Machine("M", 4, 1)], periods)
    result = tsched.solve(instance, method, None)
    assert (result.point.cost, result.point.lower_bound, result.status) == (28, None, "feasible")
    assert tsched.solve(instance, "milp", None).point.cost == 13


@TWO_STAGE
@pytest.mark.parametrize("seed", range(8))
def test_the_second_stage_is_exact_for_its_batches_and_claims_nothing(method, seed):
    instance = tiny("parallel", seed)
    result = tsched.solve(instance, method, None)
    assert_sound(result, brute_front(instance))
    assert not result.complete and all(point.lower_bound is None for point in result.front)
    form = shortest_batches if method == "two_stage_milp" else successive_knapsacks
    full = [Job(f"B{n}", instance.durations[jobs].max(), 4) for n, jobs in enumerate(form(instance, Clock()))]
    exact = brute_front(replace(instance, jobs=full))
    assert [(point.second, pytest.approx(point.cost, rel=1e-7, abs=1e-15)) for point in result.front] == exact


@pytest.mark.parametrize("seed", range(8))
def test_the_first_stage_by_milp_finds_the_least_total_length(seed):
    jobs = [Job(f"J{n}", 1 + (seed + 3) * n % 7, 1 + (seed + n * n) % 5) for n in range(6)]
    instance = Instance("parallel", jobs, [Machine("M", 6, 1)], [Period(42, 1)])
    # At one price of 1, the least cost is the least total length.
    assert total_length(instance, shortest_batches(instance, Clock())) == brute_front(instance)[0][1]


def test_the_first_stage_by_milp_has_batches_even_without_time():
    instance = tsched.example("glass_ceramics")
    assert sorted(itertools.chain(*shortest_batches(instance, Clock(0)))) == list(range(30))


def test_a_stranger_s_batching_is_used_and_checked():
    instance = replace(SHIFTS, problem="parallel", machines=[Machine("M", 2, 1)])
    settings = {"method": "two_stage", "method_options": {"batching": "mine"}}
    alone = tsched.solve(instance, registry=registry_with(lambda instance, clock: [[0], [1]]), **settings)
    assert alone.point.cost == 7
    with pytest.raises(CheckError, match="every job"):
        tsched.solve(instance, registry=registry_with(lambda instance, clock: [[0]]), **settings)
    with pytest.raises(InputError, match=r"method\.batching=mine is unknown"):
        tsched.solve(instance, **settings)
