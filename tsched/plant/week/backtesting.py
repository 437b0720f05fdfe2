"""Plan each week of a price file with what was known then, and bill it at the real prices."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import closing, suppress
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from tsched.metrics.choice import choose
from tsched.model import Backtest, Costs, InputError, Instance, PeakCharge, Result, Schedule, Week
from tsched.model.backtest import BilledPeak
from tsched.model.plans import Plan
from tsched.plant.checker import PlantChecker
from tsched.plant.overdue import with_overdue_first
from tsched.plant.week.given import GivenPlans
from tsched.plant.week.run import WeekRun
from tsched.readers.source import locate
from tsched.readers.weeks import NO_HISTORY, Weeks
from tsched.registry import Recipe, Registry, default_registry
from tsched.solving.config import prepare
from tsched.solving.library import FilePath
from tsched.solving.pool import answers

SECONDS = 3
NO_BASELINE = "Planning without regard to prices found no way to keep every rule."
# A week, or its start and the reason why it is left out.
Finding = Week | tuple[datetime, str]


def backtest(
    path: FilePath,
    method: str | Recipe = "auto",
    time_limit: float | None = SECONDS,
    *,
    jobs: FilePath | None = None,
    prices: FilePath | None = None,
    start: str | None = None,
    end: str | None = None,
    seed: int = 0,
    formulation: str | None = None,
    method_options: Mapping[str, Any] | None = None,
    workers: int = 1,
    progress: Callable[[Backtest], object] | None = None,
    registry: Registry | None = None,
) -> Backtest:
    """Move a plant file's horizon and dates through its price file, and plan the cheapest for each week.

    Writes no file. After Ctrl-C the answer holds the weeks that were finished.

    Parameters
    ----------
    time_limit
        Seconds for each solve. A week has two: with the forecast, and with hindsight.
    workers
        How many processes plan weeks. With more than one, a script needs `if __name__ == "__main__":`.
    progress
        Called after each week, with all that is finished.
    """
    files = {"jobs": jobs, "prices": prices, "start": start, "end": end}
    options = {"seed": seed, "formulation": formulation, "method_options": method_options}
    return Study(path, files, {"method": method, "time_limit": time_limit, **options}, registry).run(workers, progress)


class Study:
    """A backtest that is known to be possible. `options` are those of `solve`."""

    def __init__(
        self, path: FilePath, files: Mapping[str, Any], options: Mapping[str, Any], registry: Registry | None = None
    ) -> None:
        self._registry, self._options = registry, dict(options)
        overrides = {key: str(value) for key, value in files.items() if value is not None}
        self.weeks = weeks = Weeks(locate(str(path), Path()), registry or default_registry(), overrides)
        self._notes, self._warnings = weeks.notes, weeks.warnings
        reasons = []
        for shift in weeks.shifts:
            try:
                known, _ = weeks.instances(shift)
            except InputError as error:
                reasons.append(str(error))
                continue
            prepare(known, registry or default_registry(), **self._options, **_cheapest(known))
            self._warnings += known.warnings
            return
        raise InputError(
            f"No week of the price file can be planned. {max(reasons, key=lambda text: text != NO_HISTORY)}"
        )

    def call(self, shift: int) -> Callable[[], Finding]:
        """Return the work on one week, in a form that another process can do."""
        start = self.weeks.start(shift)
        try:
            known, real = self.weeks.instances(shift)
        except InputError as error:
            return partial(_left_out, start, str(error))
        return partial(_planned, start, known, real, self.weeks.full_charges(shift), self._options, self._registry)

    def summary(self, findings: Iterable[Finding]) -> Backtest:
        found, weeks = list(findings), self.weeks
        return Backtest(
            weeks=tuple(sorted((each for each in found if isinstance(each, Week)), key=lambda week: week.start)),
            left_out=tuple(sorted(each for each in found if not isinstance(each, Week))),
            unfinished=len(weeks.shifts) - len(found),
            days=weeks.days,
            currency=weeks.currency,
            notes=tuple(note for note in self._notes if note not in self._warnings),
            warnings=tuple(dict.fromkeys(self._warnings)),
        )

    def run(self, workers: int = 1, progress: Callable[[Backtest], object] | None = None) -> Backtest:
        if not (isinstance(workers, int) and workers > 0) or (workers > 1 and self._registry):
            raise InputError(f"workers is {workers}. Give a whole number from 1; with a registry of your own, 1.")
        found: list[Finding] = []
        findings: Any = answers(map(self.call, self.weeks.shifts), min(workers, len(self.weeks.shifts)))
        with suppress(KeyboardInterrupt), closing(findings):
            for finding in findings:
                found.append(finding)
                if progress:
                    progress(self.summary(found))
        return self.summary(found)


def _cheapest(instance: Instance) -> dict[str, Any]:
    return {"goal": "cheapest", "epsilon": "given", "epsilon_options": {"values": [instance.horizon]}}


def _left_out(start: datetime, reason: str) -> Finding:
    return start, reason.partition("\n")[0]


def _planned(
    start: datetime,
    known: Instance,
    real: Instance,
    charges: list[tuple[BilledPeak, PeakCharge]],
    options: dict[str, Any],
    registry: Registry | None,
) -> Finding:
    def cheapest(instance: Instance, compare: Plan | None = None) -> Result:
        config = prepare(instance, registry or default_registry(), **options, **_cheapest(instance))
        result = choose(WeekRun(config, GivenPlans(config.instance, compare=compare)).execute(), None)
        if result.stopped == "interrupted":
            raise KeyboardInterrupt
        return result

    def billed(schedule: Schedule) -> Costs:
        costs = PlantChecker(real).examine(schedule).score.costs
        assert costs
        return replace(costs, peak=0.0)

    def peaks(schedule: Schedule) -> tuple[BilledPeak, ...]:
        site = real.site and replace(real.site, peak_charges=tuple(charge for _, charge in charges))
        seen = PlantChecker(replace(real, site=site)).examine(schedule).bill.peaks if charges else []
        return tuple(
            billed._replace(highest=peak.highest, free=peak.free, hours=charge.hours)
            for (billed, charge), peak in zip(charges, seen, strict=True)
        )

    # Both get the same deadlines for overdue jobs, so that a plan for one holds for the other.
    known = with_overdue_first(known)
    real = replace(real, jobs=known.jobs)
    then = cheapest(known)
    if not then.front or not (then.baseline and then.baseline.schedule):
        return _left_out(start, then.reason or NO_BASELINE)
    # Hindsight starts from the plan that was made, and so is never dearer.
    hindsight = cheapest(real, compare=then.plan())
    best = hindsight if hindsight.front else then
    plans = {"baseline": then.baseline.schedule, "forecast": then.schedule(), "hindsight": best.schedule()}
    costs = {name: billed(plan) for name, plan in plans.items()}
    return Week(start, **costs, peaks={name: peaks(plan) for name, plan in plans.items()})
