"""What a reader must be told of one plan, beyond its cost and its end."""

from functools import cached_property

from tsched.model import Point
from tsched.reports import money
from tsched.reports.lateness import late_listing, late_orders, late_sentence
from tsched.reports.listing import Listing
from tsched.reports.plan import Plan
from tsched.reports.wording import Wording

# The remedy in the readers' warning of demand charges that are left out.
_PLAN_FOR_PEAKS = "site: {}"


class Findings:
    """The alerts that open a report, and the tables that follow its schedule. `plan` is the point's."""

    def __init__(self, words: Wording, point: Point, plan: Plan) -> None:
        self._words, self._point, self._plan = words, point, plan
        self._late = late_orders(words.instance, plan)

    def alerts(self) -> list[str]:
        return [*self.cautions(), late_sentence(self._words, self._late)] if self._late else self.cautions()

    def cautions(self) -> list[str]:
        """Return the warnings about the input. Demand charges that were left out come first, with what they cost."""
        warnings, account = list(self._words.instance.warnings), self._plan.account
        if not (peaks := account and money.unplanned_peaks(self._words, account)):
            return warnings
        remedy = [warning for warning in warnings if _PLAN_FOR_PEAKS in warning]
        return [" ".join([peaks, *remedy]), *(warning for warning in warnings if warning not in remedy)]

    def tables(self) -> list[Listing]:
        return [table for table in (self.late, self.cost, self.saving) if table]

    @cached_property
    def late(self) -> Listing | None:
        return late_listing(self._words, self._late) if self._late else None

    @cached_property
    def cost(self) -> Listing | None:
        return money.cost_listing(self._words, self._plan.account) if self._plan.account else None

    @cached_property
    def saving(self) -> Listing | None:
        return money.saving_listing(self._words, self._point)
