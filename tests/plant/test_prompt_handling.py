"""No batch waits for a crew that is free."""

import numpy as np
import pytest

import tsched
from tsched import Instance, Job, Machine, Period, Resource, Use
from tsched.model import CheckError, Schedule
from tsched.plant.baseline import first_schedule
from tsched.plant.checker import PlantChecker
from tsched.plant.compiled import compile_plant
from tsched.plant.dispatch.prompt_handling import promptly_handled
from tsched.plant.search.annealer import Annealer
from tsched.plant.search.space import SearchSpace


def handled(plan, load, unload):
    return Schedule(plan.batch_of, plan.machine, plan.start, plan.length, load=load, unload=unload)


def two_kilns(crew):
    uses = [Use("crew", "loading"), Use("crew", "unloading")]
    machines = [Machine(name, 1, 1, loading=2, unloading=2, uses=uses) for name in "KL"]
    instance = Instance("plant", [Job("A", 5), Job("B", 5)], machines, [Period(40, 1)], resources=[crew])
    plan = Schedule([0, 1], [0, 1], [10, 10], [5, 5], load=[0, 3], unload=[30, 25])
    prompt = promptly_handled(compile_plant(instance), plan)
    return prompt.load.tolist(), prompt.unload.tolist()


def test_a_batch_waits_only_for_its_turn():
    assert two_kilns(Resource("crew", 1)) == ([8, 6], [17, 19])
    assert two_kilns(Resource("crew", 2)) == ([8, 8], [17, 17])


def test_a_wait_for_a_cheaper_crew_is_kept():
    assert two_kilns(Resource("crew", 2, price=[(0, 5), (20, 1)])) == ([8, 8], [30, 25])


@pytest.mark.parametrize("seed", range(3))
def test_no_batch_of_an_annealed_plan_could_then_be_handled_a_step_nearer_to_its_run(seed):
    instance = tsched.generate("plant", preset="heat_treater", jobs=20, machines=3, seed=seed)
    plant, check = compile_plant(instance), PlantChecker(instance)
    annealer = Annealer(SearchSpace(plant), first_schedule(instance, bool), instance.horizon, seed)
    annealer.walk(20_000, 1)
    plan = promptly_handled(plant, annealed := annealer.plan())
    assert check(plan).second <= check(annealed).second
    load, unload = plant.handling(plan)
    latest, earliest = plant.handling(handled(plan, None, None))
    steps = np.eye(len(load), dtype=int)
    nearer = [(load + step, unload) for step in steps[load < latest]]
    for times in (*nearer, *((load, unload - step) for step in steps[unload > earliest])):
        with pytest.raises(CheckError):
            check(handled(plan, *times))
