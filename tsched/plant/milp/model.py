"""The rules of `plant`, put together.

x puts jobs in batches, and y chooses each batch's placement: a machine and its times. A rule yields its constraints,
and adds to the model what it costs and draws.
"""

from functools import partial

import numpy as np

from tsched.model import Instance, Schedule
from tsched.model.schedule import SKIPPED
from tsched.plant.milp import jobs, profiles, setups, waits
from tsched.plant.milp.objectives import OBJECTIVES
from tsched.plant.milp.sizes import modelled
from tsched.plant.milp.variables import Model, priced
from tsched.registry import Milp

_RULES = (
    jobs.each_job_once,
    jobs.capacity,
    jobs.ranges,
    jobs.pinned_contents,
    jobs.dates_and_machines,
    jobs.sponsors,
    jobs.own_times,
    jobs.links,
    jobs.lateness,
    jobs.load_heat,
    setups.setups_and_unloading,
    waits.waiting,
    profiles.resources,
    # Last, as it reads what the others draw.
    profiles.meter,
)
# With so few placements, plain branching ends sooner than HiGHS's sub-MIPs, restarts and trial branches do.
_FEW_PLACEMENTS = 500
_PLAIN_BRANCHING = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
}


def time_indexed(instance: Instance, objective: str = "makespan") -> Milp:
    model = Model(plant := modelled(instance, objective))
    constraints = [constraint for rule in _RULES for constraint in rule(model)]
    energy = [
        priced(variable, draws.entry, draws.rate * plant.prices.over(draws.begin, draws.end))
        for variable, draws in model.draws
    ]
    return Milp(
        cost=sum([*energy, *model.costs]),
        second=OBJECTIVES[objective](model, instance),
        constraints=[*constraints, model.y[-1] == 0],
        decisions=(model.x, model.y),
        decode=partial(_schedule, model),
        highs_options=_PLAIN_BRANCHING if len(model.placements) <= _FEW_PLACEMENTS else {},
    )


def _schedule(model: Model) -> Schedule:
    placements, used = model.placements, np.flatnonzero(model.y.value[:-1])
    used = used[np.argsort(placements.batch[used], kind="stable")]
    loads, runs, unloads = (used[event[used]] for event in (placements.loads, placements.runs, placements.unloads))
    members, batch_of = model.pairs.members(model.x.value), np.full(len(model.plant.jobs), SKIPPED)
    for place, batch in enumerate(placements.batch[runs].tolist()):
        batch_of[members[batch]] = place
    start, end = placements.start[runs], placements.end[runs]
    load, unload = (placements.since[loads], placements.until[unloads]) if model.plant.resources else (None, None)
    return Schedule(batch_of, placements.machine[runs], start, end - start, load=load, unload=unload)
