"""The checker of `plant`: a module for each rule, called from one list. No solver imports this."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from tsched.model import CheckError, Costs, Feature, Instance, Schedule, Score
from tsched.model.itemised import ItemisedPlan, ItemisingChecker
from tsched.model.schedule import rounded_up
from tsched.plant.checker import contents, dates, fixed, occupation, skipping, staff, warming
from tsched.plant.checker.bill import Bill
from tsched.plant.checker.itemising import itemised
from tsched.plant.checker.resources import Usage
from tsched.plant.checker.timeline import Fault, Shop, Timeline

# Named one by one, so that a new rule is refused until it is checked here.
CHECKED = (
    *(Feature.ALLOWED_MACHINES, Feature.MAX_DURATION, Feature.SIZES, Feature.RANGES, Feature.OPTIONAL_JOBS),
    *(Feature.PROGRAMMES, Feature.MACHINE_DURATIONS, Feature.LOAD_HEAT, Feature.KEPT_HOT),
    *(Feature.STAFF, Feature.HANDLING, Feature.LATENESS, Feature.FIXED, Feature.START_STEP),
    *(Feature.SETUPS, Feature.WARM_UP, Feature.HOT_START),
    *(Feature.AFTER, Feature.MIN_WAIT, Feature.MAX_WAIT),
    *(Feature.SITE, Feature.SITE_LIMIT, Feature.OWN_POWER, Feature.PEAK_CHARGES, Feature.RESOURCES),
)
RULES = (skipping.faults, contents.faults, staff.faults, occupation.faults, dates.faults, warming.faults, fixed.faults)


class Account:
    """All that follows from a schedule: its times, its bill, and the rules that it breaks, if any."""

    def __init__(self, shop: Shop, schedule: Schedule) -> None:
        self.times = Timeline(shop, schedule)

    @cached_property
    def waits(self) -> warming.Waits:
        return warming.Waits(self.times)

    @cached_property
    def bill(self) -> Bill:
        return Bill(self.times, self.waits)

    @cached_property
    def usage(self) -> Usage:
        return Usage(self.times)

    def broken_rules(self) -> Iterator[Fault]:
        """Yield the faults that need no bill, which a schedule outside the horizon lacks."""
        for rule in RULES:
            yield from rule(self.times)
        yield from self.usage.faults()

    def faults(self) -> Iterator[Fault]:
        yield from self.broken_rules()
        yield from self.bill.faults()

    @cached_property
    def score(self) -> Score:
        """What the schedule costs, whether or not it keeps the rules."""
        costs = Costs(
            energy=self.bill.energy,
            peak=sum((peak.cost for peak in self.bill.peaks), 0.0),
            setup=float(self.times.setup_cost.sum()),
            late=float(dates.late_costs(self.times).sum()),
            resources=self.usage.cost,
            skipped=skipping.cost(self.times),
        )
        cost = costs.energy + costs.peak + costs.setup + costs.late + costs.resources + costs.skipped
        end = int(self.times.unload.max(initial=0))
        return Score(cost, end, costs=costs, peak=self.bill.highest_load, carbon=self.bill.carbon, makespan=end)

    def measure(self, objective: str) -> int:
        """Return the schedule's makespan, peak, carbon or lateness as a second objective."""
        if objective == "lateness":
            return int(dates.lateness(self.times).max())
        return rounded_up(getattr(self.score, objective))


class PlantChecker(ItemisingChecker):
    objective = "makespan"

    def __init__(self, instance: Instance) -> None:
        self._shop = Shop(instance)

    def __call__(self, schedule: Schedule) -> Score:
        account = self.examine(schedule)
        for fault in account.faults():
            raise CheckError(fault.message)
        return replace(account.score, second=account.measure(self.objective))

    def examine(self, schedule: Schedule) -> Account:
        """Return the account of a schedule that may break rules. Raises CheckError if it is no schedule at all."""
        return Account(self._shop, schedule)

    def itemise(self, schedule: Schedule) -> ItemisedPlan:
        account = self.examine(schedule)
        return itemised(account.times, account.waits, account.bill)
