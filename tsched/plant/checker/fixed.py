"""Fixed batches stay as they are, and nothing else begins before now or starts off the step."""

from collections.abc import Iterator

import numpy as np

from tsched.model.schedule import SKIPPED
from tsched.model.words import names
from tsched.plant.checker.timeline import Fault, Timeline


def faults(times: Timeline) -> Iterator[Fault]:
    instance, counts = times.instance, np.bincount(times.batch_of[times.runs])
    for fixed in instance.fixed:
        batch, *others = (int(times.batch_of[instance.job_places[job]]) for job in fixed.jobs)
        if batch == SKIPPED:
            yield Fault("fixed", None, f"The fixed batch of {names(fixed.jobs)} is left out.")
            continue
        whole = counts[batch] == len(fixed.jobs) and all(other == batch for other in others)
        if not whole or (instance.machines[times.machine[batch]].id, times.start[batch]) != (
            fixed.machine,
            fixed.start,
        ):
            place = f"on {fixed.machine} from {times.at(fixed.start)}"
            yield Fault("fixed", batch, f"The fixed batch of {names(fixed.jobs)} {place} has moved or changed.")
    early = (times.begin >= 0) & (times.begin < times.earliest)
    yield from times.blame("now", early, lambda _: f"begins before now, which is {times.at(instance.now)}")
    off_step = (times.start % instance.start_step > 0) & ~times.is_fixed
    yield from times.blame("start_step", off_step, f"does not start on the step of {instance.start_step}")
