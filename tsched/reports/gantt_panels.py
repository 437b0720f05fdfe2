"""The price, the load and the resources, above the machines in gantt.png."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba

from tsched.model import Period
from tsched.model.itemised import ItemisedPlan
from tsched.reports import curves
from tsched.reports.curves import Line, Span
from tsched.reports.figures import GREY, INK, ORANGE, RED, VIOLET, legible, plain_numbers
from tsched.reports.terms import Terms

DENSE_STEPS = 400


def draw_prices(axes: Axes, terms: Terms, view: Span) -> None:
    instance = terms.instance
    lines: list[tuple[Sequence[Period], Any, float, str | None]]
    lines = [(instance.periods, INK, 1.0, "Shift average" if instance.billed_periods else None)]
    if instance.billed_periods:
        lines.insert(0, (instance.billed_periods, "#9aa5b0", 0.6, "Real price"))
    for periods, colour, width, label in lines:
        times, prices = _within(curves.price_steps(periods), view)
        if len(times) > DENSE_STEPS:
            # A curve this dense would be a black block.
            colour, width = to_rgba(colour, 0.35), 0.4
        axes.step(times, prices, where="post", color=colour, linewidth=width, label=label)
    _frame(axes, terms, terms.price_label)


def draw_load(axes: Axes, terms: Terms, plan: ItemisedPlan, view: Span) -> None:
    """Draw a plant's load on its base load, with the limit and the peaks that are paid for."""
    instance = terms.instance
    times, loads = _within(curves.load_steps(instance, plan), view)
    axes.step(times, loads, where="post", color="#2b5876", linewidth=0.5)
    floor = [0.0] * len(times)
    if base := curves.site_steps(instance, "base_load"):
        steps = (times, loads), _within(base, view)
        times = np.union1d(times, steps[1][0]).tolist()
        loads, floor = (np.array(values)[np.searchsorted(own, times, "right") - 1].tolist() for own, values in steps)
        axes.fill_between(times, floor, step="post", color="#cfd5db", linewidth=0, label="Base load")
    label = "Machines" if base else None
    axes.fill_between(times, floor, loads, step="post", color="#5e8fb0", alpha=0.75, linewidth=0, label=label)
    # A line far above the load would flatten it; the legend gives its value instead.
    highest, room = max(loads), 3 * max(loads)
    if limit := curves.site_steps(instance, "limit"):
        limit = _within(limit, view)
        label = f"Limit, {terms.power(limit[1][0])}" if len(set(limit[1])) == 1 else "Limit"
        axes.step(*limit, where="post", color=RED, linewidth=1, label=label)
        highest = max([highest, *(value for value in limit[1] if value <= room)])
    for level, spans in curves.paid_for(instance, plan):
        if level > 0 and spans:
            starts, ends = zip(*spans, strict=True)
            look: dict[str, Any] = {"color": INK, "linewidth": 0.8, "linestyle": (0, (4, 2.5))}
            axes.hlines([level] * len(spans), starts, ends, label="Paid-for peak", **look)
            highest = max(highest, level * (level <= room))
        for span in spans if sum(end - start for start, end in spans) < instance.horizon - terms.begins else ():
            axes.axvspan(*span, color=ORANGE, alpha=0.15, linewidth=0, zorder=0, label="Peak-charge hours")
    axes.set_ylim(1.08 * min(0, *floor), 1.08 * highest if highest > 0 else 1)
    _frame(axes, terms, f"Load ({terms.power_unit})" if terms.power_unit else "Load")


def draw_resource(axes: Axes, name: str, used: Line, capacity: Line, view: Span) -> None:
    axes.fill_between(*_within(used, view), step="post", color=GREY, linewidth=0, label="In use")
    axes.step(*_within(capacity, view), where="post", color=RED, linewidth=0.8, label="Capacity")
    most = max(*used[1], *capacity[1]) or 1
    axes.set(ylim=(0, 1.15 * most), yticks=[0, most])
    axes.set_ylabel(legible(name, 14), rotation=0, ha="right", va="center")
    axes.tick_params(labelbottom=False)


def shade_forecast(axes: Axes, spans: Sequence[Span], label: str = "Forecast prices") -> None:
    limits = axes.get_xlim()
    for start, end in spans:
        if start < limits[1] and end > limits[0]:
            axes.axvspan(start, end, color=VIOLET, alpha=0.11, linewidth=0, zorder=0, label=label)
    axes.set_xlim(limits)


def _within(line: Line, view: Span) -> Line:
    shown = slice(int(np.searchsorted(line[0], view[0], "right")) - 1, int(np.searchsorted(line[0], view[1])) + 1)
    return line[0][shown], line[1][shown]


def _frame(axes: Axes, terms: Terms, label: str) -> None:
    shade_forecast(axes, curves.forecast_spans(terms.instance))
    axes.axhline(0, color=GREY, linewidth=0.4)
    axes.set_ylabel(legible(label, 24))
    axes.grid(axis="y")
    axes.tick_params(labelbottom=False)
    plain_numbers(axes.yaxis)
