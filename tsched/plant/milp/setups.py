"""From one batch's unloading to the next one's loading. A second unit of flow carries the machine's last family."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from tsched.model import Changeover, Ints
from tsched.plant.milp.variables import Model, one_path, priced, vector

_SINK = -1


def setups_and_unloading(model: Model) -> Iterator[Any]:
    for place, machine in enumerate(model.instance.machines):
        if machine.setups or machine.unstaffed:
            yield _occupation(model, place)


def _occupation(model: Model, place: int) -> Any:
    instance, placements, machine = model.instance, model.placements, model.instance.machines[place]
    calendar, runs = placements.calendars[place], np.flatnonzero(placements.machine == place)
    names, families = instance.family_names, instance.families[placements.batch[runs]]
    listed = {(setup.from_family, setup.to_family): setup for setup in machine.setups}
    # Families that no set-up leads from, or to, are all alike.
    lasts = list(dict.fromkeys(was for was, _ in listed if was in names or was == machine.set_for))
    nexts = list(dict.fromkeys(to for _, to in listed if to in names))
    last_of = np.array([lasts.index(name) if name in lasts else len(lasts) for name in (*names, machine.set_for)])
    next_of = np.array([nexts.index(name) if name in nexts else len(nexts) for name in names])

    def free(last: Any, time: Any) -> Any:
        return 2 * (last * (instance.horizon + 1) + time)

    def ready(kind: Any, time: Any) -> Any:
        return free(kind, time) + 1

    arcs: list[tuple[Ints, Ints, float]] = []
    for last in np.unique(last_of):
        nodes = free(last, np.arange(instance.horizon + 1))
        arcs.append((nodes, np.append(nodes[1:], _SINK), 0))
    for kind in np.unique(next_of[families]):
        alike = runs[next_of[families] == kind]
        # No other batch can be loaded with a fixed one, so the earlier limit holds where there are two.
        load, earliest = np.unique([placements.load[alike], placements.earliest[alike]], axis=1)
        for last in np.unique(last_of):
            known = last < len(lasts) and kind < len(nexts) and (lasts[last], nexts[kind]) in listed
            setup = listed[lasts[last], nexts[kind]] if known else Changeover(None, None)
            begin = load - setup.duration
            fits = (begin >= earliest) & calendar.is_open(begin, load) & calendar.is_staffed(begin, load)
            arcs.append((free(last, begin[fits]), ready(kind, load[fits]), setup.cost))
    tails, heads = (np.concatenate([each[side] for each in arcs]) for side in (0, 1))
    change, entries = vector(f"change_{place}", len(tails), nonneg=True), np.arange(len(tails))
    model.costs.append(priced(change, entries, np.repeat([cost for *_, cost in arcs], [len(each[0]) for each in arcs])))
    loaded, unloaded = ready(next_of[families], placements.load[runs]), free(last_of[families], placements.unload[runs])
    return one_path(free(last_of[-1], 0), _SINK, (model.y, runs, loaded, unloaded), (change, entries, tails, heads))
