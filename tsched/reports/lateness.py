"""Which orders a plan finishes late."""

import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from tsched.model import Instance, Job
from tsched.model.itemised import ItemisedPlan
from tsched.model.words import names
from tsched.reports.listing import Kind, Listing
from tsched.reports.plan import detail_titles
from tsched.reports.terms import Terms, counted

DETAILS_SHOWN = 2
ORDERS_NAMED = 3
# As the job table names the pieces of an order with a quantity.
_PIECE = re.compile(r"(.+)#[1-9]\d*", re.DOTALL)


class LateOrder(NamedTuple):
    """`job` is its latest piece."""

    name: str
    job: Job
    late: int
    cost: float


def late_orders(instance: Instance, plan: ItemisedPlan) -> list[LateOrder]:
    """Return the late orders, the overdue and then the dearest first."""
    late, costs = plan.late.tolist(), plan.late_cost.tolist()
    pieces = defaultdict(list)
    for place in np.flatnonzero(plan.late).tolist():
        pieces[_order_of(instance, instance.jobs[place])].append(place)
    orders, overdue = [], set(instance.overdue)
    for name, places in pieces.items():
        latest = max(places, key=late.__getitem__)
        job = instance.jobs[latest]
        told = job.id if len(places) == 1 else f"{name} ({len(places):,} pieces)"
        orders.append(LateOrder(told, job, late[latest], sum(costs[place] for place in places)))
    return sorted(orders, key=lambda order: (order.job.id not in overdue, -order.cost, -order.late))


def _order_of(instance: Instance, job: Job) -> str:
    """Return the order's name for a piece, else the job's own id: "PO#12" need not be a piece."""
    piece = _PIECE.fullmatch(job.id)
    if not piece or (place := instance.job_places.get(f"{piece[1]}#1")) is None:
        return job.id
    first = instance.jobs[place]
    return piece[1] if (first.due, first.duration, first.details) == (job.due, job.duration, job.details) else job.id


def late_sentence(terms: Terms, orders: list[LateOrder]) -> str:
    told = [f"{order.name} by {terms.span(order.late)}" for order in orders[:ORDERS_NAMED]]
    told += [f"{len(orders) - len(told):,} more"] * (len(orders) > len(told))
    cost = sum(order.cost for order in orders)
    priced = f", at a cost of {terms.money(cost)}" if cost else ""
    return f"{counted(len(orders), 'order is', 'orders are')} late{priced}: {names(told)}."


def late_listing(terms: Terms, orders: list[LateOrder]) -> Listing:
    titles = detail_titles(terms.instance)[:DETAILS_SHOWN]
    columns: list[tuple[str, Kind]] = [(title, "text") for title in ("Order", *titles)]
    columns += [("Due", "due"), ("Done", "time"), ("Late by", "span"), ("Cost", "money")]
    rows = [
        (name, *map(job.details.get, titles), job.due, (job.due or 0) + late, late, cost)
        for name, job, late, cost in orders
    ]
    flat = [order.name for order in orders if order.job.late_fee and not order.job.late_cost]
    cause = "without a late price by the hour, any delay costs the same"
    remarks = [f"Nothing hurries {names(flat)}: {cause}."] if flat else []
    return Listing("late", "Late orders", columns, rows, remarks)
