"""The plugin packages as they were released with format 1 still work, and are kept from what they would misread.

The archive is `git archive 01912dc:plugins` of the three packages, and never changes.
"""

import importlib
import sys
from pathlib import Path

import pytest

import tsched
from tests.support.claims import assert_sound
from tsched import Feature, InputError, Registry
from tsched.testing import exact_front, tiny_instance, tiny_shop

ARCHIVE = Path(__file__).with_name("format_1_plugins.zip")


@pytest.fixture
def released(monkeypatch):
    """Return a function that registers a package from the archive, in place of today's."""

    def modules():
        return [name for name in sys.modules if name.startswith("tsched_")]

    def registry_with(name):
        monkeypatch.syspath_prepend(ARCHIVE / f"tsched-{name}")
        package, registry = importlib.import_module(f"tsched_{name}"), Registry(installed=False)
        assert ARCHIVE.name in package.__file__
        registry.register(package)
        return registry

    todays = {name: sys.modules.pop(name) for name in modules()}
    yield registry_with
    for name in modules():
        del sys.modules[name]
    sys.modules.update(todays)


def test_the_example_s_problem_is_solved_by_its_plugins_and_by_ours(released, tmp_path):
    registry = released("example")
    bakery = tsched.example("bakery", registry=registry)
    best = tsched.solve(bakery, "milp", None, formulation="time_indexed", metrics=["cost_slope"], registry=registry)
    assert best.complete and best.metrics["cost_slope"] > 0
    for method in ("shortest_first", "shuffle", "quick_look"):
        found = tsched.solve(bakery, method, None, registry=registry)
        assert found.front
        assert_sound(found, [(point.second, point.cost) for point in best.front])
    again = tsched.open_run(tsched.save(best, tmp_path / "run", report=False), registry=registry)
    assert [point.cost for point in again.front] == [point.cost for point in best.front]
    with pytest.raises(InputError, match="problem=queue cannot honour"):
        tsched.solve(tiny_shop(0, [Feature.AFTER]), "shuffle", problem="queue", registry=registry)


@pytest.mark.parametrize(
    ("name", "library", "method", "options"),
    [("cpsat", "ortools", "cpsat", {}), ("pymoo", "pymoo", "nsga2", {"generations": 10})],
)
def test_the_methods_solve_plants_of_format_1_and_refuse_the_others(released, name, library, method, options):
    registry = released(name)
    for feature in Feature:
        with pytest.raises(InputError, match=f"method={method} does not honour .*{feature}.*: auto"):
            tsched.solve(tiny_shop(0, [feature]), method, registry=registry)
    if importlib.util.find_spec(library):
        plant = tiny_instance("plant", 1)
        result = tsched.solve(plant, method, None, epsilon="exact", method_options=options, registry=registry)
        assert result.front[-1].cost == pytest.approx(exact_front(plant)[-1][1])
