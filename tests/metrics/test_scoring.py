"""The metrics on a case worked out on paper, and against their definitions over all pairs of points."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

import tsched
from tsched import InputError, Metric, Point, Registry, Result, hookimpl
from tsched.metrics.scoring import default_reference_point, joint_front, score

FRONT = [(10, 1), (7, 5), (2, 17)]
REFERENCE = [(10, 1), (8, 2), (5, 5), (2, 20)]


def scored(front, reference=None, *, names=None, registry=None, selected=1, corner=None):
    points = tuple(Point(float(cost), int(second), second, 1, None) for cost, second in front)
    result = Result(tsched.example("glass_ceramics"), "m", ("cost", "makespan"), "feasible", False, "done", 0, points)
    result = replace(result, selected=min(selected, len(points) - 1) if points else None)
    return score(result, registry or Registry(installed=False), names, reference, corner)


def test_every_metric_on_a_small_case():
    # Steps between the points: 7 and 17 along the axes, 5 and 13 in a straight line.
    assert scored(FRONT, REFERENCE, corner=(12, 21)).metrics == pytest.approx(
        {
            "Q": 3,
            "R_Q": 3 / 4,
            "error_ratio": 2 / 3,
            "reference_found": 1 / 4,
            "coverage": 2 / 4,
            "coverage_by_reference": 2 / 3,
            "spacing": np.std([7, 7, 17], ddof=1),
            "delta_prime": 4,
            "delta": (0 + 3 + 4 + 4) / (0 + 3 + 2 * 9),
            "D_av": (1 + 10 / 8 + 7 / 5 + 1) / 4,
            "D_max": 7 / 5,
            "D_min": 1,
            "hypervolume": 2 * 4 + 5 * 12 + 10 * 4,
            "H": 108 / (2 * 1 + 4 * 3 + 7 * 15 + 10 * 1),
            "igd_plus": (0 + 2 + 2 + 0) / 4,
            "R_EC": 3 / 10,
            "IN_Cmax": 4,
        }
    )


@pytest.mark.parametrize("seed", range(12))
def test_shortcuts_agree_with_all_pairs(seed):
    rng = np.random.default_rng(seed)

    def draw():
        size, shift = rng.choice([2, 30, 700]), rng.choice([1, 1, 300, 3000], 2)
        return np.column_stack([np.cumsum(rng.integers(1, 3, size))[::-1], np.cumsum(rng.integers(1, 3, size))]) + shift

    front, reference = draw(), draw()
    a, r = front[:, None], reference[None]
    factors = (a / r).max(axis=2).min(axis=0)
    apart = np.abs(a - front[None]).sum(axis=2) + np.diag(np.full(len(front), np.inf))
    expected = {
        "reference_found": (a == r).all(axis=2).any(axis=0).mean(),
        "coverage": (a <= r).all(axis=2).any(axis=0).mean(),
        "coverage_by_reference": (r <= a).all(axis=2).any(axis=1).mean(),
        "spacing": apart.min(axis=1).std(ddof=1),
        "D_av": factors.mean(),
        "igd_plus": np.linalg.norm(np.maximum(a - r, 0), axis=2).min(axis=0).mean(),
    }
    assert scored(front, reference, names=list(expected)).metrics == pytest.approx(expected)


def test_without_a_reference_only_what_applies_is_measured():
    assert set(scored(FRONT).metrics) == {"Q", "hypervolume", "spacing", "delta_prime", "R_EC", "IN_Cmax"}
    assert "reference=" in scored(FRONT, names=["H"]).undefined_metrics["H"]


@pytest.mark.parametrize(
    ("front", "reference", "name", "reason"),
    [
        ([], REFERENCE, "Q", "empty"),
        (FRONT, [], "H", "reference front is empty"),
        ([(3, 4)], REFERENCE, "spacing", "two points"),
        ([(3, 4)], REFERENCE, "delta", "two points"),
        ([(3, 4), (-1, 5)], REFERENCE, "D_av", "positive"),
        ([(0, 4), (-1, 5)], None, "R_EC", "is 0"),
    ],
)
def test_an_undefined_metric_is_null_with_its_reason(front, reference, name, reason):
    result = scored(front, reference)
    assert result.metrics[name] is None
    assert reason in result.undefined_metrics[name]
    json.dumps(result.to_dict(), allow_nan=False)


def test_a_saving_on_a_negative_bill_is_positive():
    assert scored([(-10, 4), (-12, 5)]).metrics["R_EC"] == pytest.approx(0.2)


def test_the_default_reference_point_gives_the_ends_a_volume():
    result = scored([(10, 1), (0, 21)])
    assert result.reference_point == (11, 23)
    assert result.metrics["hypervolume"] == 1 * 20 + 11 * 2
    assert scored([(-5, 3)]).metrics["hypervolume"] == 1
    assert default_reference_point([[], [(10, 1)], [(0, 21)]]) == (11, 23)
    assert default_reference_point([[]]) is None


def test_dominated_points_do_not_move_the_reference_point():
    assert default_reference_point([FRONT, [(500, 2), (9, 900), (2 - 1e-13, 40)]]) == default_reference_point([FRONT])
    assert scored([(50, 40)], FRONT).metrics["H"] == 0


def test_a_reference_is_sorted_and_rid_of_dominated_points():
    assert joint_front([[(2, 9), (5, 5), (5, 6)], [(6, 5), (5, 5), (9, 1)], []]).tolist() == [[9, 1], [5, 5], [2, 9]]


@pytest.mark.parametrize("reference", [[(1, math.nan)], [(math.inf, 1)], [1, 2, 3], [("a", 1)], [(1, 2), (3,)]])
def test_a_faulty_reference_is_refused(reference):
    with pytest.raises(InputError, match="reference"):
        scored(FRONT, reference)


@pytest.mark.parametrize("corner", [(1,), (1, math.nan), "far"])
def test_a_faulty_reference_point_is_refused(corner):
    with pytest.raises(InputError, match="reference_point"):
        scored(FRONT, corner=corner)


@pytest.mark.parametrize("measure", [lambda s: 1 / 0, lambda s: math.nan, lambda s: None, lambda s: s.front.fill(0)])
def test_a_failing_plugin_costs_only_its_own_value(measure):
    class Stranger:
        @hookimpl
        def tsched_metrics(self):
            return [Metric(name="odd", summary="", measure=measure)]

    registry = Registry(installed=False)
    registry.register(Stranger())
    result = scored(FRONT, names=["odd", "R_EC"], registry=registry)
    assert result.metrics == {"odd": None, "R_EC": 0.3}
    assert result.undefined_metrics["odd"]
