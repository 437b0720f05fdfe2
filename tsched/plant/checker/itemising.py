"""Share a schedule's times and costs out among its batches, for the reports."""

import numpy as np

from tsched.model import Floats
from tsched.model.itemised import Before, ItemisedPlan, previous_on_machine
from tsched.plant.checker import dates
from tsched.plant.checker.bill import Bill
from tsched.plant.checker.resources import Usage
from tsched.plant.checker.timeline import Draws, Timeline
from tsched.plant.checker.warming import Waits

_TIMES = ("begin", "load", "loaded", "start", "hold_start", "hold_end", "end", "free", "opened", "unload")


def itemised(times: Timeline, waits: Waits, bill: Bill) -> ItemisedPlan:
    tariff, source = times.shop.tariff, np.lexsort((times.machine, times.start))
    owner, running = times.running()
    waiting, begins = np.zeros(len(source)), times.instance.handover.start
    energy = np.bincount(owner, _energy(running, begins)).astype(np.float64)
    for happens, draws in ((waits.turns_on, waits.turning_on), (waits.idles, waits.idling)):
        waiting += happens * draws.costs(tariff)
        energy += happens * _energy(draws, begins)
    # For the other machines, idling and being off are the same.
    can_be_warm = np.any([times.of_machine(name) for name in ("idle_power", "turn_on_energy", "warm_up")], axis=0)
    before = (waits.turns_on * Before.TURN_ON + waits.idles * Before.IDLE) * can_be_warm
    machine = times.machine[source].astype(np.int64)
    return ItemisedPlan(
        schedule=times.schedule,
        source=source,
        machine=machine,
        **{name: getattr(times, name)[source].astype(np.float64) for name in _TIMES},
        previous=previous_on_machine(machine),
        before=before[source],
        is_fixed=times.is_fixed[source],
        running_cost=np.bincount(owner, running.costs(tariff))[source].astype(np.float64),
        waiting_cost=waiting[source],
        setup_cost=times.setup_cost[source],
        energy=energy[source],
        late=dates.lateness(times),
        late_cost=dates.late_costs(times),
        meter=bill,
        resources=Usage(times),
    )


def _energy(draws: Draws, begins: int) -> Floats:
    """Return what is drawn from the plan's beginning on. The rest belongs to the plan before."""
    begin, end, rate = draws.since(begins)
    return np.asarray(rate * (end - begin))
