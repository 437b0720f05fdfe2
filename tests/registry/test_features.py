"""What a plugin has not declared never reaches it."""

import json
from dataclasses import replace

import pytest

import tsched
from tests.support.tiny import tiny_shop
from tsched import Feature, InputError, Instance, Job, Machine, Method, Period, Recipe, Registry
from tsched.cli.usage import plugin_rows
from tsched.registry import AutoEngine
from tsched.testing import ConformanceError, check_method

BUILT_IN = Registry(installed=False)
PLAIN = Instance("plant", [Job("A", 2), Job("B", 1)], [Machine("M", 1, 1)], [Period(6, 1)])
ORDERED = replace(PLAIN, jobs=[Job("A", 2), Job("B", 1, after=["A"])])


def registry_with(**records):
    hooks = {f"tsched_{kind}": tsched.hookimpl(lambda self, each=each: [each]) for kind, each in records.items()}
    registry = Registry(installed=False)
    registry.register(type("Plugin", (), hooks)())
    return registry


def never(*arguments):
    raise AssertionError("work has started")


@pytest.mark.parametrize("problem", ["single", "onoff", "parallel"])
def test_the_thesis_s_problems_refuse_every_feature_and_forecasts(problem, tmp_path):
    for feature in Feature:
        with pytest.raises(InputError, match=f" has .*which problem={problem} cannot honour. Use problem=plant"):
            tsched.solve(tiny_shop(0, [feature]), problem=problem)
    path = tmp_path / "case.json"
    path.write_text(json.dumps(ORDERED.to_dict()))
    with pytest.raises(InputError, match="job B has after"):
        tsched.load(path, problem=problem)
    with pytest.raises(InputError, match="period 2 is a forecast"):
        tsched.solve(replace(PLAIN, periods=[Period(3, 1), Period(3, 1, forecast=True)]), problem=problem)
    assert tsched.solve(replace(PLAIN, goal="cheapest"), problem=problem).front


def test_a_method_is_refused_with_the_feature_and_the_methods_that_have_it():
    registry = registry_with(methods=Method(name="mine", summary="", problems=None, features="staff", run=never))
    for method in ("mine", Recipe(name="mine", solver="mine")):
        with pytest.raises(InputError, match=r"method=mine .* after \(job B has after\). Methods .*: auto(, milp)?\.$"):
            tsched.solve(ORDERED, method, registry=registry)


def test_a_formulation_is_refused_likewise():
    registry = registry_with(formulations=tsched.Formulation(name="mine", summary="", problem="plant", build=never))
    with pytest.raises(InputError, match=r"formulation=mine does not honour the feature after.*auto"):
        tsched.solve(ORDERED, "milp", formulation="mine", registry=registry)


def test_auto_and_milp_honour_what_the_problem_s_engine_and_models_declare():
    assert not BUILT_IN.methods["auto"].features and not BUILT_IN.methods["milp"].features
    registry = registry_with(
        problems=replace(BUILT_IN.problems["plant"], name="mine"),
        engines=AutoEngine(name="mine", summary="", features="staff", run=never, warm_up=never),
        formulations=tsched.Formulation(name="a", summary="", problem="mine", features="fixed", build=never),
    )
    for method, features in (("auto", {"staff"}), ("milp", {"fixed"})):
        assert registry.methods[method].fitted(registry, "mine").features == features
        with pytest.raises(InputError, match=f"method={method} does not honour the feature after.*: none"):
            tsched.solve(ORDERED, method, problem="mine", registry=registry)


def test_a_copy_of_a_problem_does_not_get_its_engine():
    registry = registry_with(problems=replace(BUILT_IN.problems["plant"], name="mine", checker=never))
    with pytest.raises(InputError, match="auto cannot solve problem=mine; it solves single, onoff, parallel, plant"):
        tsched.solve(PLAIN, problem="mine", registry=registry)


def test_a_misspelt_feature_is_refused():
    with pytest.raises(InputError, match="Did you mean 'setups'"):
        Method(name="mine", summary="", problems=None, features=["setup"], run=never)


def test_a_problem_takes_the_extra_keys_that_it_declares_and_no_others():
    weighted = replace(PLAIN, jobs=[Job("A", 2, extra={"weight": 2})])
    with pytest.raises(InputError, match="job A has the extra 'weight', which problem=plant does not take"):
        tsched.solve(weighted)
    mine = replace(BUILT_IN.problems["plant"], name="mine", job_extra="weight", machine_extra=["tools"])
    assert mine.admit(weighted) == weighted
    for change, message in [
        ({"jobs": [Job("A", 2, extra={"eight": 2})]}, "Did you mean 'weight'"),
        ({"machines": [Machine("M", 1, 1, extra={"weight": 2})]}, "machine M has the extra 'weight'"),
        ({"extra": {"tools": []}}, "the instance has the extra 'tools'"),
    ]:
        with pytest.raises(InputError, match=message):
            mine.admit(replace(PLAIN, **change))


def test_the_list_of_plugins_shows_features():
    mine = Method(name="mine", summary="Mine", problems=None, features=["after", "staff"], run=never)
    summaries = {name: summary for _, name, _, summary in plugin_rows(registry_with(methods=mine))}
    assert summaries["mine"] == "Mine [features: staff, after]"
    assert summaries["plant"].endswith("[features: all]")
    assert "features" not in summaries["single"]


def test_the_conformance_test_draws_the_declared_features():
    def gives_up(search, options):
        if search.instance.features:
            search.ledger.prove(search.most, float("inf"))

    mine = Method(name="mine", summary="", problems=None, features=["max_duration"], run=gives_up)
    with pytest.raises(ConformanceError, match="with max_duration: a false bound"):
        check_method("mine", "plant", registry=registry_with(methods=mine))
