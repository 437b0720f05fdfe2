"""What all walks in one plant share: its tables, and how large its costs are."""

import numpy as np

from tsched.plant.compiled import UNBOUNDED, CompiledPlant
from tsched.plant.search.layout import lay_out_tables
from tsched.plant.search.state import METER
from tsched.plant.search.tables import Tables

# Turning on is dear if it costs this share of a batch.
_DEAR_START = 0.5
# So many jobs tell what a batch usually draws.
_SAMPLE = 200


class SearchSpace:
    """Temperatures and penalties are set in terms of these sizes, so that no unit of money or time matters.

    Attributes
    ----------
    usual_length
        Of a batch.
    usual_rate, running_cost
        About the energy that a time unit of running takes, and what it costs; both above 0.
    late_fee
        About what it costs to let a job be late, where it has a due date.
    dearest_running, dearest_start
        The most that a time unit of running, and that one batch more, can cost.
    has_dear_starts
        Whether it may pay to do without a machine, just to save turning it on.
    """

    def __init__(self, plant: CompiledPlant) -> None:
        self.plant, self.tables = plant, lay_out_tables(plant)
        jobs, machines = plant.jobs, [machine.transitions for machine in plant.machines]
        turn_on = np.array([each.turn_on_energy for each in machines])
        idle = np.array([each.idle_rate for each in machines])
        length = self.usual_length = float(
            np.minimum(plant.shortest, np.max(plant.shortest, where=plant.shortest < plant.never, initial=1)).mean()
        )
        self.usual_rate = _running_rate(plant, self.tables) or float(np.mean(turn_on / length + idle)) or 1.0

        fees = (jobs.late_fee + jobs.late_cost * length)[jobs.due < UNBOUNDED]
        self.late_fee = float(np.median(fees)) if len(fees) else 0.0
        setups = self.tables.setups.values["cost"]
        setup = float(setups[setups > 0].mean()) if setups.any() else 0.0
        # What one more running machine adds to the peak charges.
        peak = sum(each.price for each in meter.peaks) * meter.interval if (meter := plant.meter) else 0.0
        peak *= self.usual_rate
        price = float(np.abs(plant.ordinary_prices) @ np.diff(plant.edges)) / plant.horizon
        skipping = jobs.skip_cost[np.isfinite(jobs.skip_cost)]
        # What the resources of one batch may cost in a time unit.
        uses = self.tables.uses.values
        wages = sum(
            float(np.abs(each.price).max() * uses["amount"].max(where=uses["profile"] == number, initial=0))
            for number, each in enumerate(plant.resources, METER + 1)
        )
        others = self.late_fee + setup + (peak + float(skipping.sum())) / len(jobs)
        self.running_cost = price * self.usual_rate or others / length + wages or 1.0

        dearest = float(np.abs(plant.period_prices).max())
        self.dearest_running = dearest * float(self.tables.phases.values["rate"].max() + idle.max()) + wages
        heat = self.tables.phases.values["energy_per_size"].max() * plant.capacities[:, 0].max()
        self.dearest_start = float(dearest * (turn_on.max() + heat) + setups.max() + peak + skipping.max(initial=0))
        start = float(turn_on.max() * np.median(plant.prices.at))
        self.has_dear_starts = len(machines) > 1 and start > _DEAR_START * self.running_cost * length


def _running_rate(plant: CompiledPlant, tables: Tables) -> float:
    """Return the mean rate of some jobs that each run alone, on one of their machines after another."""
    jobs, energy, time = tables.jobs.values, 0.0, 0
    for turn, j in enumerate(range(0, len(jobs), 1 + len(jobs) // _SAMPLE)):
        m = tables.options[jobs["first_option"][j] + turn % max(jobs["option_count"][j], 1)]
        curve, hold = plant.machines[m].curve(jobs["family"][j]), int(plant.jobs.holds[j, m])
        energy += curve.energy_per_size * float(jobs["size"][j])
        energy, time = energy + curve.ramp_energy + hold * curve.hold_rate, time + curve.ramp_time + hold
    return energy / time
