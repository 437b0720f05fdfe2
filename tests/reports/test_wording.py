from dataclasses import replace

import pytest

from tests.reports.samples import result_of, shop, solved
from tsched import Baseline
from tsched.reports.wording import Wording


def worded(cost=100.0, bound=None, **fields):
    result = solved(shop())
    fastest = replace(result.point, cost=cost + 25, second=100, makespan=100)
    chosen = replace(result.point, cost=cost, second=600, makespan=600, lower_bound=bound)
    return Wording(result_of(result.instance, [fastest, chosen], **fields)), chosen


def test_the_answer_gives_cost_end_saving_and_proof():
    words, point = worded(bound=100, baseline=Baseline(200, 90))
    assert words.answer(point) == [
        # Ten hours after 18:00, with the clocks put back by one.
        "This plan costs 100.00 EUR and finishes on Sun 27 Oct 2024, 03:00.",
        "It saves 100.00 EUR (50.0%) against running everything as early as possible.",
        "Its cost is proved optimal: no plan that finishes by then costs less. "
        "Its finishing time is not proved: a plan as cheap may finish sooner.",
    ]


@pytest.mark.parametrize(
    ("cost", "bound", "said"),
    [
        (100, None, "is not proved"),
        (100, 99.999, "within 0.01% of the best: no plan that finishes by then costs less than 99.99 EUR"),
        (-100, -102, "within 2.00%"),
        (0, -3, "within 3.00 EUR"),
    ],
)
def test_a_proof_never_claims_more_than_the_bound(cost, bound, said):
    words, point = worded(cost, bound)
    assert said in words.answer(point)[2]
    assert "optimal" not in str(words.answer(point) + words.figures(point))


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({}, "is not proved"),
        ({"bound": 99}, "1 with a proved gap, 1 not proved"),
        ({"status": "optimal"}, "a cost that is proved optimal. It is not proved complete"),
        ({"status": "optimal", "complete": True}, "is proved complete"),
    ],
)
def test_optimal_differs_from_complete(fields, said):
    assert said in worded(**fields)[0].about_front()


def test_savings_name_what_they_compare_with():
    words, point = worded()
    assert words.answer(point)[1] == "It saves 25.00 EUR (20.0%) against the fastest plan found."
    words, point = worded(baseline=Baseline(80, 900))
    assert words.answer(point)[1].startswith("It costs 20.00 EUR (25.0%) more than running everything")


def test_a_plugins_objective_is_named():
    words, point = worded(bound=100)
    headline, _, proof = Wording(replace(words.result, objectives=("cost", "tardiness"))).answer(point)
    assert "has tardiness 600" in headline
    assert "no plan with tardiness at most 600 costs less" in proof


def test_tiny_costs_keep_their_digits():
    result = solved(shop())
    assert (
        Wording(result_of(result.instance, [replace(result.point, cost=1.234e-5)])).money(1.234e-5) == "0.00001234 EUR"
    )
