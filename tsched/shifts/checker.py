"""The checker of `single` and `onoff`. `single` is `onoff` with nothing to pay for waiting."""

import numpy as np

from tsched.model import CheckError, Instance, Schedule, Score
from tsched.problems.checking import Rules, Tariff, previous, require


class ShiftChecker:
    def __init__(self, instance: Instance) -> None:
        self._rules = Rules(instance)
        self._billed = Tariff(instance.billed_periods) if instance.billed_periods else None
        self._lpt_lengths = np.sort(instance.durations)[:: -max(1, int(instance.machines[0].capacity))][::-1]

    def __call__(self, schedule: Schedule) -> Score:
        rules, tariff = self._rules, self._rules.tariff
        contents = rules.contents(schedule)
        require(schedule.length == contents.longest, "does not last as long as its longest job")
        if not schedule.free_batching and not np.array_equal(np.sort(schedule.length), self._lpt_lengths):
            raise CheckError("These are not the LPT batches.")
        runs = rules.runs(schedule, contents)
        period = tariff.period(runs.start)
        opens = runs.start == tariff.edges[period]
        if (runs.end > tariff.edges[period + 1]).any():
            raise CheckError("A batch crosses the end of a period.")
        if not (opens | (~runs.first & (runs.start == runs.free))).all():
            raise CheckError("A period's batches do not run back to back from its start.")

        price, before = tariff.prices[period], previous(period)
        turn_on = rules.turn_on[0] * price
        idling = rules.idle[0] * (runs.start - runs.free) * tariff.prices[before]
        having_on = np.where(~runs.first & (period == before + 1), np.minimum(turn_on, idling), turn_on)
        cost = rules.power[0] * np.sum((runs.end - runs.start) * price) + np.sum(having_on[opens])
        real = self._billed
        billed = rules.running_cost(runs, real) + rules.waiting_cost(runs, real) if real else None
        return Score(float(cost), int(runs.end[-1]), billed)
