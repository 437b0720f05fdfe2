"""The checker of `parallel`."""

import numpy as np

from tsched.model import Instance, Schedule, Score
from tsched.problems.checking import TIME_SLACK, Rules, require


class ParallelChecker:
    def __init__(self, instance: Instance) -> None:
        self._rules = Rules(instance)
        self._speed = np.array([machine.speed for machine in instance.machines])

    def __call__(self, schedule: Schedule) -> Score:
        rules = self._rules
        contents = rules.contents(schedule)
        needed = contents.longest / self._speed[schedule.machine]
        require(np.abs(schedule.length - needed) <= TIME_SLACK, "does not last as long as its longest job needs")
        runs = rules.runs(schedule, contents)
        return Score(rules.running_cost(runs, rules.tariff), int(runs.first.sum()))
