"""Registration of `auto`, and the engines that it has for each problem."""

from importlib import import_module
from types import ModuleType

from tsched.auto.loop import close_gaps
from tsched.model import Feature, Instance
from tsched.registry import Method, NoOptions, Search, hookimpl

_SHIFT_PROBLEMS = ("single", "onoff")
_GENERAL = "tsched.plant.auto.engine"


def _engine(instance: Instance) -> ModuleType:
    """Return the module with `warm_up(instance)` and `build(search)` for an instance."""
    if instance.problem in _SHIFT_PROBLEMS:
        return import_module("tsched.shifts.auto.engine")
    if instance.problem == "parallel":
        return import_module("tsched.parallel.flow.engine")
    general, flow = import_module(_GENERAL), import_module("tsched.parallel.flow.engine")
    is_undated = flow.suits(instance) and not general.solves_at_once(instance)
    return import_module("tsched.plant.auto.undated") if is_undated else general


def _run(search: Search, options: NoOptions) -> None:
    with search.clock.paused():
        engine = _engine(search.instance)
        # The general engine compiles only once it has a first plan, and only if it must.
        if engine.__name__ != _GENERAL:
            engine.warm_up(search.instance)
    close_gaps(search, engine.build(search))


@hookimpl
def tsched_methods() -> list[Method]:
    return [
        Method(
            name="auto",
            summary="The best front that the time allows, with a proved bound for every point",
            problems=(*_SHIFT_PROBLEMS, "parallel", "plant"),
            features=tuple(Feature),
            run=_run,
            warm_up=lambda instance: _engine(instance).warm_up(instance),
            warms_up_itself=True,
        )
    ]
