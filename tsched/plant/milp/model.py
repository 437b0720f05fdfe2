"""The rules of `plant`, put together.

x puts jobs in batches, and y chooses each batch's placement: a machine and a start. A rule yields its constraints, and
adds to the model what it costs and draws.
"""

from functools import partial

import numpy as np

from tsched.model import Batch, Instance, Schedule
from tsched.plant.compiled import compile_plant
from tsched.plant.milp import jobs, setups, site, waits
from tsched.plant.milp.variables import Model, priced
from tsched.registry import Milp

_RULES = (
    jobs.each_job_once,
    jobs.capacity,
    jobs.max_duration,
    jobs.pinned_contents,
    jobs.dates_and_machines,
    jobs.own_times,
    jobs.links,
    jobs.lateness,
    setups.setups_and_unloading,
    waits.waiting,
    # Last, as it reads what the others draw.
    site.meter,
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


def time_indexed(instance: Instance) -> Milp:
    model = Model(plant := compile_plant(instance))
    constraints = [constraint for rule in _RULES for constraint in rule(model)]
    energy = [
        priced(variable, draws.entry, draws.rate * plant.prices.over(draws.begin, draws.end))
        for variable, draws in model.draws
    ]
    return Milp(
        cost=sum([*energy, *model.costs]),
        second=model.by_batch(model.placements.unload),
        constraints=constraints,
        decode=partial(_schedule, model),
        highs_options=_PLAIN_BRANCHING if len(model.placements) <= _FEW_PLACEMENTS else {},
    )


def _schedule(model: Model) -> Schedule:
    members, placements = model.pairs.members(model.x.value), model.placements
    return Schedule.from_batches(
        Batch(members[placements.batch[k]], placements.machine[k], placements.start[k], placements.end[k])
        for k in np.flatnonzero(model.y.value[:-1])
    )
