"""What a researcher passes to `solve`, and what a plugin of their own may get wrong."""

from dataclasses import replace

import numpy as np
import pandas
import pytest

import tsched
from tsched import InputError, Instance, Job, Machine, Method, Metric, Period, Problem, Schedule, Score, hookimpl
from tsched.testing import exact_front

SMALL = tsched.generate("single", batches=3, periods=3)
ONE_JOB = Instance("mine", [Job("A", 2)], [Machine("M", 1, 1)], [Period(4, 3)])


def registry_with(second=0, most=9, **more):
    class Plugin:
        @hookimpl
        def tsched_problems(self):
            rules = {"checker": lambda instance: lambda schedule: Score(1.0, second), "limits": lambda _: (0, most)}
            return [Problem(name="mine", summary="", objective="wait", **rules, **more)]

        @hookimpl
        def tsched_methods(self):
            schedule = Schedule([0], [0], [0], [2])
            return [Method(name="once", summary="", problems=None, run=lambda search, _: search.offer(schedule))]

        @hookimpl
        def tsched_metrics(self):
            return [Metric(name="odd", summary="", measure=lambda subject: 1 / 0, needs_reference=True)]

    registry = tsched.Registry(installed=False)
    registry.register(Plugin(), "theirs")
    return registry


def test_every_form_of_a_reference_scores_alike():
    exact = exact_front(SMALL)
    result = tsched.solve(SMALL, "mkh")
    assert len(exact) > 2 and exact == [(point.second, point.cost) for point in result.front]
    rows = [(cost, second) for second, cost in exact]
    scores = [tsched.solve(SMALL, "kh", reference=x).metrics for x in (rows, exact, exact[::-1], result, result.front)]
    assert all(each == scores[0] for each in scores) and scores[0]["coverage_by_reference"] == 1


def test_a_reference_that_cannot_be_meant_is_refused_before_the_solve():
    # The method would fail, as its schedule is one of another instance.
    with pytest.raises(InputError, match=r"Swap them to \(cost, makespan\)"):
        tsched.solve(SMALL, "once", reference=[(480, 812.5)], registry=registry_with())
    with pytest.raises(InputError, match="against wait, and this run against makespan"):
        tsched.solve(SMALL, "kh", reference=tsched.solve(ONE_JOB, "once", registry=registry_with()))


def test_data_frames_serve_as_a_reference_and_as_a_plan():
    result = tsched.solve(SMALL, "kh")
    swapped = pandas.DataFrame(result.to_dict()["front"])[["makespan", "cost"]]
    assert tsched.solve(SMALL, "kh", reference=swapped).metrics["reference_found"] == 1
    assert tsched.evaluate(SMALL, pandas.DataFrame(result.table())).cost == result.point.cost


def test_a_reference_of_another_instance_gets_a_warning():
    with pytest.warns(UserWarning, match="another instance"):
        tsched.solve(replace(SMALL, jobs=SMALL.jobs[:5]), "kh", reference=tsched.solve(SMALL, "kh"))


def test_one_metric_needs_no_list_and_numbers_may_be_numpys():
    result = tsched.solve(SMALL, "kh", np.int64(9), metrics="spacing", seed=np.int64(1), select={"index": np.int64(1)})
    assert list(result.metrics) == ["spacing"] and result.selected == 1
    ids = np.arange(3)
    job = Job(ids[2], 5, family=ids[0], after=ids[:2], extra={"tools": ids, "rush": np.True_})
    assert job == Job("2", 5, family="0", after=["0", "1"], extra={"tools": [0, 1, 2], "rush": True})


def test_a_metric_that_crashes_is_a_warning_that_names_its_plugin():
    with pytest.warns(UserWarning, match="The metric odd of theirs failed and has no value: ZeroDivisionError"):
        result = tsched.solve(ONE_JOB, "once", reference=[(1, 0)], registry=registry_with())
    assert result.metrics["H"] == 1


@pytest.mark.parametrize("given", [{"second": 2.5}, {"second": np.nan}, {"most": np.float64(9.5)}])
def test_a_fractional_second_objective_is_refused_with_the_remedy(given):
    with pytest.raises(InputError, match=r"must be a whole number\. Count it in a smaller unit"):
        tsched.solve(ONE_JOB, "once", registry=registry_with(**given))


def test_rounding_does_not_cost_the_second_objective_a_unit():
    assert int(100 * 0.29) == 28
    assert tsched.solve(ONE_JOB, "once", registry=registry_with(100 * 0.29, 10**15)).point.second == 29


def test_auto_stands_for_the_method_that_a_problem_names():
    assert tsched.solve(ONE_JOB, registry=registry_with(method="once")).method == "once"
    with pytest.raises(InputError, match=r"method=auto cannot solve problem=mine.* Methods for mine: once"):
        tsched.solve(ONE_JOB, registry=registry_with())
