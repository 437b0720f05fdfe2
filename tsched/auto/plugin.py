"""Registration of `auto`. Each problem's room brings its engine."""

from dataclasses import replace

from tsched.registry import Method, NoOptions, Registry, Search, hookimpl


def _run(search: Search, options: NoOptions) -> None:
    search.registry.engines[search.problem.name].run(search)


class _Auto(Method):
    def fitted(self, registry: Registry, problem: str) -> Method:
        if problem not in registry.engines:
            return replace(self, problems=())
        engine = registry.engines[problem]
        return replace(self, problems=(problem,), features=self.features or engine.features, warm_up=engine.warm_up)


@hookimpl
def tsched_methods() -> list[Method]:
    summary = "The best front that the time allows, with a proved bound for every point"
    return [_Auto(name="auto", summary=summary, problems=None, run=_run, warms_up_itself=True)]
