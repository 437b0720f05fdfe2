"""The peak that no plan avoids. The other bounds may spread a batch over many starts, and so miss it."""

from dataclasses import replace

import numpy as np

from tsched.model import Instance, Site
from tsched.model.instance import room_in
from tsched.plant.compiled.hours import open_hours, whole_lengths
from tsched.plant.demand import ROUNDING


def with_least_peak(instance: Instance) -> tuple[Instance, float]:
    """Return the instance with that peak paid for, and what it costs. Every plan is cheaper there by just so much."""
    site, horizon = instance.site, instance.horizon
    if not (site and any(site.charged(charge, horizon).all() for charge in site.peak_charges)):
        return instance, 0.0
    least, highest_base = _least_peak(instance, site), float(np.max(site.base_load))
    charges, paid = [], 0.0
    for charge in site.peak_charges:
        above = least - max(charge.free, highest_base)
        is_raised = 0 < above < np.inf and site.charged(charge, horizon).all()
        charges.append(replace(charge, free=least) if is_raised else charge)
        paid += charge.price * above if is_raised else 0
    return (replace(instance, site=replace(site, peak_charges=tuple(charges))) if paid else instance), paid


def _least_peak(instance: Instance, site: Site) -> float:
    """Return the highest load of the most demanding job, on the machine and the base load that suit it best."""
    base, loads = site.series("base_load", instance.horizon), np.full(len(instance.jobs), np.inf)

    def share(durations: np.ndarray | int) -> np.ndarray:
        # Wherever a phase begins, half of it lies in one interval, or it fills one.
        return np.asarray(np.minimum(-(-durations // 2) / site.interval, 1))

    holds = whole_lengths(instance, instance.durations)
    for machine, hours, hold in zip(instance.machines, open_hours(instance), holds, strict=True):
        spans = (base[opens // site.interval : -(-closes // site.interval)] for opens, closes in hours.stretches)
        lowest = min((span.min(initial=np.inf) for span in spans), default=np.inf)
        programmes = list(map(machine.programme, instance.family_names))
        ramps = np.array([max((p * share(d) for d, p in (*up, *down)), default=0) for up, _, down in programmes])
        powers = np.array([power for _, power, _ in programmes])
        drawn = np.maximum(ramps[instance.families], powers[instance.families] * share(hold)) * (1 - ROUNDING)
        able = instance.sizes <= room_in(machine.capacity)
        able &= [job.machines is None or machine.id in job.machines for job in instance.jobs]
        loads[able] = np.minimum(loads, lowest + drawn)[able]
    return float(loads.max())
