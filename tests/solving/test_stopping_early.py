import threading

import pytest

import tsched
from tsched.plant.auto import anneal_and_bound


@pytest.fixture
def stopped_while_compiling(monkeypatch):
    compiling, released, compiled = threading.Event(), threading.Event(), threading.Event()

    def compile_kernels(**_):
        compiling.set()
        released.wait(60)
        compiled.set()

    monkeypatch.setattr(anneal_and_bound, "compile_kernels", compile_kernels)
    instance = tsched.generate("plant", preset="hardening", jobs=30, seed=1)
    yield tsched.solve(instance, stop=compiling.is_set), compiled.is_set()
    released.set()


def test_a_stop_keeps_the_first_plan_and_does_not_wait_for_compiling(stopped_while_compiling):
    result, has_waited = stopped_while_compiling
    assert (result.stopped, has_waited) == ("interrupted", False) and result.front


def test_the_baseline_never_beats_the_plans_on_offer(stopped_while_compiling):
    result, _ = stopped_while_compiling
    baseline = result.baseline
    assert any(plan.cost <= baseline.cost and plan.makespan <= baseline.makespan for plan in result.front)
