"""Plan each week of a price file with what was known then, and bill it at the real prices."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from tsched.metrics.choice import choose
from tsched.model import Backtest, Costs, Feature, InputError, Instance, PeakCharge, Result, Week
from tsched.model.backtest import BilledPeak
from tsched.model.plans import Plan, named_plan, places
from tsched.plant.baseline import baseline
from tsched.plant.overdue import with_overdue_first
from tsched.plant.week.carrying import carried
from tsched.plant.week.earlier import Earlier, begun
from tsched.plant.week.given import GivenPlans
from tsched.plant.week.other_load import other_load_cost
from tsched.plant.week.plans import account_of
from tsched.plant.week.run import WeekRun
from tsched.plant.week.shifting import offset
from tsched.readers.changes import overrides_of
from tsched.readers.source import locate
from tsched.readers.weeks import NO_HISTORY, Span, Weeks
from tsched.registry import Recipe, Registry, default_registry
from tsched.reports.lateness import late_orders
from tsched.reports.plan import Itemiser
from tsched.solving.config import prepare
from tsched.solving.library import FilePath
from tsched.solving.pool import answers

SECONDS = 3
SAME_WORK = (
    "Of the jobs that may wait, every plan runs those that the baseline does. Work that is put off saves nothing."
)
NO_BASELINE = "Planning without regard to prices found no way to keep every rule."
# A week, or its start and the reason why it is left out.
Finding = Week | tuple[datetime, str]
# For each way of planning, the last week's instance at the real prices, and what was run.
LastWeeks = dict[str, tuple[Instance, Plan]]


def backtest(
    path: FilePath,
    method: str | Recipe = "auto",
    time_limit: float | None = SECONDS,
    *,
    jobs: FilePath | None = None,
    prices: FilePath | None = None,
    start: str | None = None,
    end: str | None = None,
    plant: Mapping[str, Any] | None = None,
    daily: bool = False,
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
    plant
        As for `load`. A contract that it gives is tried in the weeks of `prices`, or else for a year from the start.
    daily
        Also plan again on each later day of a week, with that day's prices.
    workers
        How many processes plan weeks, unless each depends on the one before. With more than one, a script
        needs `if __name__ == "__main__":`.
    progress
        Called after each week, with all that is finished.
    """
    files = overrides_of(plant, jobs=jobs, prices=prices, start=start, end=end)
    options = {"seed": seed, "formulation": formulation, "method_options": method_options}
    study = Study(path, files, {"method": method, "time_limit": time_limit, **options}, registry, daily)
    return study.run(workers, progress)


class Study:
    """A backtest that is known to be possible. `options` are those of `solve`.

    Attributes
    ----------
    is_chained
        A week leaves something to the next: a set-up, a peak, or a machine that was hot only in the first.
    """

    def __init__(
        self,
        path: FilePath,
        overrides: dict[str, str],
        options: Mapping[str, Any],
        registry: Registry | None = None,
        daily: bool = False,
        span: Span | None = None,
    ) -> None:
        self._registry, self._options, self._daily = registry, dict(options), daily
        self.weeks = weeks = Weeks(locate(str(path), Path()), registry or default_registry(), overrides, span)
        self._notes, self._warnings = weeks.notes, weeks.warnings
        reasons = []
        for shift in weeks.shifts:
            try:
                _, real = weeks.instances(shift)
            except InputError as error:
                reasons.append(str(error))
                continue
            prepare(real, registry or default_registry(), **self._options, **_cheapest(real))
            self._warnings += real.warnings
            self._notes += (SAME_WORK,) * (Feature.OPTIONAL_JOBS in real.features)
            has_peaks = weeks.has_billing_periods
            self.is_chained = has_peaks or any(machine.setups or machine.hot for machine in real.machines)
            return
        raise InputError(
            f"No week of the price file can be planned. {max(reasons, key=lambda text: text != NO_HISTORY)}"
        )

    def call(self, shift: int, last: LastWeeks | None = None) -> Callable[[], Finding]:
        """Return the work on one week. Without `last`, which it brings up to date, another process can do it."""
        start = self.weeks.start(shift)
        try:
            known, real = self.weeks.instances(shift, self._daily)
        except InputError as error:
            return partial(_left_out, start, str(error))
        try:
            other_load = other_load_cost(self.weeks.whole_stretch(shift)) if real.site else 0.0
        except InputError:
            other_load = None
        charges = self.weeks.full_charges(shift)
        week = _OneWeek(start, known, real, charges, other_load, self._options, self._registry, self._daily)
        return partial(week.planned, {} if last is None else last)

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
        calls = map(partial(self.call, last={} if self.is_chained else None), self.weeks.shifts)
        findings: Any = answers(calls, 1 if self.is_chained else min(workers, len(self.weeks.shifts)))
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


@dataclass
class _OneWeek:
    """`known` is the week as it was known from each minute at which it is planned."""

    start: datetime
    known: dict[int, Instance]
    real: Instance
    charges: list[tuple[BilledPeak, PeakCharge]]
    other_load_cost: float | None
    options: dict[str, Any]
    registry: Registry | None
    is_daily: bool

    def planned(self, last: LastWeeks) -> Finding:
        """Plan it in each way, from where that way left the plant."""
        if Feature.OPTIONAL_JOBS in self.real.features:
            if not (usual := baseline(self.real)) or not len(usual.start):
                return _left_out(self.start, NO_BASELINE)
            work = places(named_plan(self.real, usual))
            jobs = tuple(replace(job, skip_cost=None) for job in self.real.jobs if job.id in work)
            self.known = {minute: replace(instance, jobs=jobs) for minute, instance in self.known.items()}
            self.real = replace(self.real, jobs=jobs)
        ways = ("baseline", "forecast", *["daily"] * self.is_daily, "hindsight")
        real = {way: _rolled(last.get(way), self.real) for way in ways}
        then = self._cheapest(_rolled(last.get("forecast"), self.known[0]))
        if not then.front or not (usual := baseline(real["baseline"])):
            return _left_out(self.start, then.reason or NO_BASELINE)
        plans = {"baseline": named_plan(real["baseline"], usual), "forecast": then.plan()}
        if "daily" in ways:
            first = self._cheapest(_rolled(last["daily"], self.known[0])) if last else then
            plans["daily"] = self._day_by_day(first if first.front else then)
        # Hindsight starts from the best plan that was made, and so is never dearer if it finds the plant alike.
        made = min((plans[way] for way in ways[1:-1]), key=lambda plan: account_of(real["hindsight"], plan).score.cost)
        is_foreseen = then.instance == replace(real["hindsight"], goal=then.instance.goal) and not self.is_daily
        best = then if is_foreseen else self._cheapest(real["hindsight"], compare=made)
        plans["hindsight"] = best.plan() if best.front else made
        last |= {way: (real[way], plans[way]) for way in ways}
        costs = {way: _billed(*last[way]) for way in ways}
        peaks = {way: self._peaks(*last[way]) for way in ways}
        told: dict[str, Any] = costs | _in_ranges(then, real["forecast"])
        late = len(late_orders(then.instance, Itemiser(then.instance).plan(then.point)))
        peak = then.point.peak or 0.0
        return Week(self.start, **told, peaks=peaks, peak=peak, late_orders=late, other_load_cost=self.other_load_cost)

    def _cheapest(self, instance: Instance, **given: Any) -> Result:
        config = prepare(instance, self.registry or default_registry(), **self.options, **_cheapest(instance))
        result = choose(WeekRun(config, GivenPlans(config.instance, **given)).execute(), None)
        if result.stopped == "interrupted":
            raise KeyboardInterrupt
        return result

    def _day_by_day(self, result: Result) -> Plan:
        for now, known in self.known.items():
            if now and len(begun(result, now)) < len(result.plan()):
                again = self._cheapest(carried(Earlier.of(result, now), known, reused="none"), earlier=result)
                result = again if again.front else result
        return result.plan()

    def _peaks(self, real: Instance, plan: Plan) -> tuple[BilledPeak, ...]:
        site = real.site and replace(real.site, peak_charges=tuple(charge for _, charge in self.charges))
        seen = account_of(replace(real, site=site), plan).bill.peaks if self.charges else []
        return tuple(
            billed._replace(highest=peak.highest, free=peak.free, hours=charge.hours)
            for (billed, charge), peak in zip(self.charges, seen, strict=True)
        )


def _in_ranges(then: Result, real: Instance) -> dict[str, bool]:
    """Say whether the real prices kept a plan's cost and saving within the margins that were given with it."""

    def swing(plan: Plan, cost: float) -> float:
        return account_of(real, plan).score.cost - cost

    point, usual, held = then.point, then.baseline, {}
    own = swing(then.plan(), point.cost)
    # A figure that rests on no forecast has no margin to test.
    if point.cost_margin:
        held["cost_in_range"] = abs(own) <= point.cost_margin
    if point.saving_margin and usual and usual.schedule:
        other = swing(named_plan(then.instance, usual.schedule), usual.cost)
        held["saving_in_range"] = abs(other - own) <= point.saving_margin
    return held


def _rolled(last: tuple[Instance, Plan] | None, week: Instance) -> Instance:
    """Return a week with what the one before leaves to it. Its ids are the same, and its orders new."""
    if not last:
        return with_overdue_first(week)
    start = offset(last[0], week)
    return carried(Earlier(*last, start, start), week, reused="all")


def _billed(real: Instance, plan: Plan) -> Costs:
    costs = account_of(real, plan).score.costs
    assert costs
    return replace(costs, peak=0.0)
