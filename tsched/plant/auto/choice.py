"""Which engine a `plant` gets. Neither is imported before it is needed."""

from tsched.auto.loop import Engine
from tsched.model import Instance
from tsched.registry import Search


def warm_up(instance: Instance) -> None:
    from tsched.plant.auto import engine, undated

    (undated if undated.is_better_for(instance) else engine).warm_up(instance)


def build_engine(search: Search) -> Engine:
    with search.clock.paused():
        from tsched.plant.auto import engine, undated

        # The general engine compiles only once it has a first plan, and only if it must.
        if is_undated := undated.is_better_for(search.instance):
            undated.warm_up(search.instance)
    return undated.build(search) if is_undated else engine.build(search)
