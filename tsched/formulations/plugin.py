"""Registration of `milp`. Each problem's room brings its formulations."""

from dataclasses import replace

from tsched.formulations import method
from tsched.registry import Method, Registry, hookimpl


class _Milp(Method):
    def fitted(self, registry: Registry, problem: str) -> Method:
        declared = {feature for model in registry.formulations(problem).values() for feature in model.features}
        return replace(self, features=self.features or declared)


@hookimpl
def tsched_methods() -> list[Method]:
    return [
        _Milp(
            name="milp",
            summary="Solves the model that `formulation` names with HiGHS, and proves its bounds",
            problems=None,
            run=method.run_milp,
            serves=method.SERVES,
            options=method.MilpOptions,
            formulated=True,
            warm_up=method.warm_up,
        )
    ]
