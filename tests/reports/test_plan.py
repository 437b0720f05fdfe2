from dataclasses import replace

import numpy as np
import pytest

from tests.reports.samples import points, shop, solved
from tests.support.tiny import PROBLEMS, tiny
from tsched import Batch, Instance, Job, Machine, Period, Point, Schedule
from tsched.model.itemised import Before
from tsched.registry import default_registry
from tsched.reports.plan import Itemiser


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_batches_costs_add_up_to_what_the_checker_charges(problem):
    seen, steps = 0, set()
    for seed in range(120):
        instance = default_registry().problems[problem].accept(tiny(problem, seed))
        for point in points(instance, tries=6):
            plan = Itemiser(instance).plan(point)
            costs = plan.running_cost + plan.waiting_cost
            assert costs.sum() == pytest.approx(point.cost, abs=1e-9 * np.abs(costs).sum())
            assert plan.itemised
            assert plan.members() == [batch.jobs for batch in point.schedule.batches()]
            seen += 1
            steps.update(plan.before.tolist())
    assert seen > 50
    assert steps == (set(Before) if problem in ("onoff", "plant") else {Before.NOTHING})


def planned(problem, prices, starts, length):
    machine = Machine("M", 1, power=2, idle_power=0.1, turn_on_energy=50)
    instance = Instance(problem, [Job("a", length), Job("b", length)], [machine], [Period(10, p) for p in prices])
    schedule = Schedule.from_batches(Batch([job], 0, start, start + length) for job, start in enumerate(starts))
    score = default_registry().problems[problem].checker(instance)(schedule)
    return Itemiser(instance).plan(Point(score.cost, score.second, score.second, 1, schedule))


def test_only_a_plant_idles_through_an_empty_period():
    plant, onoff = (planned(problem, [1, 1, 1], [0, 20], 5) for problem in ("plant", "onoff"))
    assert plant.before.tolist() == [Before.TURN_ON, Before.IDLE]
    assert plant.energy.tolist() == [10 + 50, 10 + 15 * 0.1]
    assert onoff.before.tolist() == [Before.TURN_ON, Before.TURN_ON]


def test_only_a_shift_turns_on_without_a_gap_when_the_price_is_negative():
    plant, onoff = (planned(problem, [1, -1], [0, 10], 10) for problem in ("plant", "onoff"))
    assert plant.waiting_cost.tolist() == [50, 0]
    assert onoff.waiting_cost.tolist() == [50, -50]


def test_costs_by_unknown_rules_are_not_split():
    result = solved(shop())
    plan = Itemiser(replace(result.instance, problem="other")).plan(replace(result.point, cost=result.point.cost + 1))
    assert not plan.itemised
    assert not plan.before.any()
