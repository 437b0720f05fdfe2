"""From one batch's unloading to the next one's loading. A second unit of flow carries the machine's last family."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from tsched.model import Ints
from tsched.plant.compiled.likeness import row_classes
from tsched.plant.milp.sizes import is_occupied_beyond_runs
from tsched.plant.milp.variables import Model, one_path, priced, vector
from tsched.plant.milp.ways import ANY_SETUP

_SINK = -1


def setups_and_unloading(model: Model) -> Iterator[Any]:
    for place, machine in enumerate(model.plant.machines):
        if is_occupied_beyond_runs(model.plant, machine):
            yield _occupation(model, place)


def _occupation(model: Model, place: int) -> Any:
    plant, placements, machine = model.plant, model.placements, model.plant.machines[place]
    transitions, stays = machine.transitions, np.flatnonzero(placements.machine == place)
    states = transitions.state_of[plant.jobs.family[placements.batch[stays]]]
    # The first of the states with the same set-ups from them, or to them, stands for all.
    last_of = _first_alike(row_classes([transitions.setup_times, transitions.setup_costs]))
    next_of = _first_alike(row_classes([transitions.setup_times.T, transitions.setup_costs.T]))
    lasts = np.unique(last_of[np.append(states, transitions.first_state)])

    def free(last: Any, time: Any) -> Any:
        return 2 * (last * plant.never + time)

    def ready(kind: Any, setup: Any, time: Any) -> Any:
        return free((setup - ANY_SETUP) * len(next_of) + kind, time) + 1

    arcs: list[tuple[Ints, Ints, Any]] = []
    for last in lasts:
        nodes = free(last, np.arange(plant.never))
        arcs.append((nodes, np.append(nodes[1:], _SINK), 0))
    for kind in np.unique(next_of[states]):
        alike = stays[(next_of[states] == kind) & placements.loads[stays]]
        # No other batch can be loaded with a pinned one, so the earlier limit holds where there are two.
        load, earliest, setup = np.unique(
            [placements.since[alike], placements.earliest[alike], placements.setup[alike]], axis=1
        )
        for last in lasts:
            begin = load - transitions.setup_times[last, kind]
            fits = begin >= np.maximum(earliest, machine.calendar.all_ready_since(load))
            fits &= (setup == ANY_SETUP) | (setup == load - begin)
            loaded = ready(kind, setup[fits], load[fits])
            arcs.append((free(last, begin[fits]), loaded, transitions.setup_costs[last, kind]))
    tails, heads = (np.concatenate([each[side] for each in arcs]) for side in (0, 1))
    change, entries = vector(f"change_{place}", len(tails), nonneg=True), np.arange(len(tails))
    model.costs.append(priced(change, entries, np.repeat([cost for *_, cost in arcs], [len(each[0]) for each in arcs])))
    # Within a stay, the flow passes through its parts.
    begins, ends = (_SINK - 1 - joint[stays] for joint in placements.joints())
    loaded = np.where(
        placements.loads[stays], ready(next_of[states], placements.setup[stays], placements.since[stays]), begins
    )
    unloaded = np.where(placements.unloads[stays], free(last_of[states], placements.until[stays]), ends)
    return one_path(
        free(last_of[transitions.first_state], 0),
        _SINK,
        (model.y, stays, loaded, unloaded),
        (change, entries, tails, heads),
    )


def _first_alike(numbers: Ints) -> Ints:
    return np.asarray(np.unique(numbers, return_index=True)[1][numbers])
