"""What a reader must be told of one plan, beyond its cost and its end."""

from tsched.model.itemised import ItemisedPlan
from tsched.reports import money, other_plans
from tsched.reports.carried import carried_listing
from tsched.reports.lateness import late_listing, late_orders, late_sentence
from tsched.reports.listing import Listing
from tsched.reports.waiting import waiting_listing, waiting_sentence
from tsched.reports.wording import Wording


class Findings:
    """The alerts that open a report, and the tables that follow its schedule.

    `plan` is that of the point at `index`; by default, of the chosen one.

    Attributes
    ----------
    cautions
        The warnings about the input.
    news
        What else opens a report: a sentence, and the table that goes with it.
    """

    def __init__(self, words: Wording, plan: ItemisedPlan, index: int | None = None) -> None:
        result = words.result
        index = result.selected or 0 if index is None else index
        point = result.front[index]
        self.cautions = list(map(words.with_file_names, words.instance.warnings))

        self.news: list[tuple[str, Listing | None]] = []
        if late := late_orders(words.instance, plan):
            self.news.append((late_sentence(words, late), late_listing(words, late)))
        if len(point.schedule.skipped):
            self.news.append((waiting_sentence(words, point), waiting_listing(words, plan, index)))
        if other_plans.has_work_left(result) and (changes := result.changes_at(index)):
            sentence = other_plans.changes_sentence(words, changes, point)
            self.news.append((sentence, other_plans.changes_listing(words, changes, index)))
        if broken := other_plans.own_plan_sentence(words):
            self.news.append((broken, other_plans.faults_listing(words)))

        self.carried = carried_listing(words, plan)
        self.cost = money.cost_listing(words, point, plan, plan.meter) if plan.meter else None
        self.saving = money.saving_listing(words, point)

    def alerts(self) -> list[str]:
        return [*self.cautions, *(sentence for sentence, _ in self.news)]

    def tables(self) -> list[Listing]:
        return [table for table in (*(table for _, table in self.news), self.carried, self.cost, self.saving) if table]
