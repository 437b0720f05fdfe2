"""The picture of the chosen plan under the price curve."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.markers import CARETDOWN
from numpy.typing import NDArray

from tsched.model import Floats, Instance, Period, Result
from tsched.reports.curves import Span, closed_spans, joined, price_steps, time_shown
from tsched.reports.figures import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    RED,
    WIDTH,
    Picture,
    legible,
    picture,
    plain_numbers,
    time_axis,
)
from tsched.reports.plan import FIRST_BATCH, Before, Itemiser, Plan, has_shifts
from tsched.reports.wording import Wording, counted

# The time axis is at least this many typographic points long.
AXIS_POINTS = 0.75 * 72 * WIDTH
LABEL_POINTS = 6
LETTER_POINTS = 0.64 * LABEL_POINTS
NAME_INCHES = 0.12
ENLARGED_BATCHES = 22
MOST_SHIFT_LINES = 100
BAR = 0.56


def draw_gantt(result: Result, path: Path | None) -> Picture:
    """Draw each machine's batches, idling, turn-ons and closed time on the time axis of the price.

    Where the batches are too thin to tell apart, a second view shows the first of them enlarged.
    """
    instance, words = result.instance, Wording(result)
    plan = Itemiser(instance).plan(result.point)
    views = [(0.0, time_shown(instance, result.point.makespan))]
    if _too_thin(plan, views[0]):
        first = max(0.0, plan.start[0] - _usual_length(plan) / 2)
        views.append((first, min(instance.horizon, first + ENLARGED_BATCHES * _usual_length(plan))))
    count = len(instance.machines)
    lanes = min(8.0 / len(views), max(0.85, min(0.55 * count, 1.6 + 0.17 * count)))
    names = [legible(machine.id, 24) for machine in instance.machines]
    labels = _batch_labels(instance, plan, views[-1], BAR * 72 * lanes / count)
    height = 0.25 + len(views) * (1.95 + lanes)
    with picture(path, height, [words.price_label, *names, *labels.values()]) as figure:
        rows = figure.subplots(2 * len(views), height_ratios=[1.25, lanes] * len(views))
        for prices, gantt, view in zip(rows[::2], rows[1::2], views, strict=True):
            prices.sharex(gantt)
            prices.tick_params(labelbottom=False)
            gantt.set(xlim=view, ylim=(count - 0.5, -0.5), xlabel=words.time_label)
            every = math.ceil(count * NAME_INCHES / lanes)
            gantt.set_yticks(range(0, count, every), names[::every])
            gantt.tick_params(axis="y", length=0)
            time_axis(gantt, instance)
            _draw_prices(prices, words, view)
            _draw_calendar(prices, gantt, instance, view)
            _draw_batches(gantt, plan, count, view)
            _draw_waiting(gantt, plan, view, min(5.0, 20 * lanes / count))
        for batch, label in labels.items():
            middle = (plan.start[batch] + plan.end[batch]) / 2
            look: dict[str, Any] = {"ha": "center", "va": "center", "color": "white", "fontsize": LABEL_POINTS}
            rows[-1].text(middle, plan.machine[batch], label, in_layout=False, **look)
        if len(views) > 1:
            rows[0].set_title(f"All {counted(len(plan.start), 'batch', 'batches')}", loc="left", fontsize=8)
            rows[2].set_title("The beginning, enlarged", loc="left", fontsize=8)
        keys = {label: key for axes in rows for key, label in zip(*axes.get_legend_handles_labels(), strict=True)}
        figure.legend(keys.values(), keys, loc="outside upper right", ncols=7, handlelength=1.6)
    return figure


def _usual_length(plan: Plan) -> float:
    return float(np.median(plan.end - plan.start))


def _point(view: Span) -> float:
    """Return the time that one typographic point of the axis stands for."""
    return (view[1] - view[0]) / AXIS_POINTS


def _too_thin(plan: Plan, view: Span) -> bool:
    return _usual_length(plan) < 2 * _point(view)


def _draw_prices(axes: Axes, words: Wording, view: Span) -> None:
    instance = words.instance
    curves: list[tuple[Sequence[Period], Any, float, str | None]]
    curves = [(instance.periods, INK, 1.0, "Shift average" if instance.billed_periods else None)]
    if instance.billed_periods:
        curves.insert(0, (instance.billed_periods, "#9aa5b0", 0.6, "Real price"))
    for periods, colour, width, label in curves:
        times, prices = price_steps(periods)
        shown = int(np.searchsorted(times, view[1])) + 1
        if shown > 400:
            # A curve this dense would be a black block.
            colour, width = to_rgba(colour, 0.35), 0.4
        axes.step(times[:shown], prices[:shown], where="post", color=colour, linewidth=width, label=label)
    axes.axhline(0, color=GREY, linewidth=0.4)
    axes.set_ylabel(legible(words.price_label, 24))
    axes.grid(axis="y")
    plain_numbers(axes.yaxis)


def _draw_calendar(prices: Axes, gantt: Axes, instance: Instance, view: Span) -> None:
    _bars(gantt, closed_spans(instance), 1, "Closed", facecolor="#f1f3f5", edgecolor="#b4bcc5", hatch="/////")
    edges = instance.edges[(instance.edges > view[0]) & (instance.edges < view[1])]
    for axes in (prices, gantt):
        if has_shifts(instance) and 0 < len(edges) <= MOST_SHIFT_LINES:
            look: dict[str, Any] = {"color": GREY, "linewidth": 0.5, "linestyle": ":", "zorder": 0.9}
            axes.vlines(edges, 0, 1, transform=axes.get_xaxis_transform(), label="Shift change", **look)
        else:
            axes.grid(axis="x")


def _draw_batches(axes: Axes, plan: Plan, machines: int, view: Span) -> None:
    lanes = _by_machine(plan, machines, plan.start, plan.end, plan.start < view[1])
    # An outline would hide a thin batch.
    outlined = [[(a, b) for a, b in spans if b - a >= _point(view)] for spans in lanes]
    _bars(axes, [joined(spans, _point(view) / 4) for spans in lanes], BAR, "Batch", facecolor=BLUE, zorder=2)
    if not _too_thin(plan, view):
        _bars(axes, outlined, BAR, "", facecolor="none", edgecolor="white", linewidth=0.4, zorder=2)


def _draw_waiting(axes: Axes, plan: Plan, view: Span, marker_size: float) -> None:
    idles = plan.before == Before.IDLE
    lanes = _by_machine(plan, int(plan.machine.max()) + 1, plan.end[plan.previous], plan.start, idles)
    # An outline on top of the batches keeps a short wait in sight, unless there are so many that it would hide them.
    width, layer = (0, 1.5) if _too_thin(plan, view) else (0.6, 2.5)
    _bars(axes, lanes, BAR / 3, "Idling", color=ORANGE, linewidth=width, zorder=layer)
    turns_on = (plan.before == Before.TURN_ON) & (plan.start < view[1])
    if turns_on.any():
        size = marker_size if np.bincount(plan.machine[turns_on]).max() < 80 else 2
        look: dict[str, Any] = {"marker": CARETDOWN, "markersize": size, "mew": 0, "color": RED, "clip_on": False}
        axes.plot(plan.start[turns_on], plan.machine[turns_on] - BAR / 2, ls="", label="Turn-on", **look)


def _by_machine(plan: Plan, machines: int, start: Floats, end: Floats, wanted: NDArray[np.bool_]) -> list[list[Span]]:
    lanes: list[list[Span]] = [[] for _ in range(machines)]
    for batch in np.flatnonzero(wanted):
        lanes[plan.machine[batch]].append((start[batch], end[batch]))
    return lanes


def _bars(axes: Axes, lanes: Sequence[Sequence[Span]], height: float, label: str, **look: Any) -> None:
    half, last = height / 2, axes.get_xlim()[1]
    corners = [
        [(start, lane - half), (end, lane - half), (end, lane + half), (start, lane + half)]
        for lane, spans in enumerate(lanes)
        for start, end in spans
        if start < last
    ]
    if corners:
        axes.add_collection(PolyCollection(corners, label=label, **{"linewidth": 0, **look}), autolim=False)


def _batch_labels(instance: Instance, plan: Plan, view: Span, height: float) -> dict[int, str]:
    """Return the text for each bar that has room: the batch's number, and its jobs if they all fit."""
    lines = int(height / (1.2 * LABEL_POINTS))
    room = (plan.end - plan.start) / _point(view) / LETTER_POINTS
    labels = {}
    for batch, jobs in enumerate(plan.members() if lines else ()):
        label = str(batch + FIRST_BATCH)
        if len(label) > room[batch] or plan.end[batch] > view[1]:
            continue
        listed = ", ".join(legible(instance.jobs[job].id) for job in jobs)
        # Letters outside ASCII may be twice as wide.
        fits = len(listed) + sum(not letter.isascii() for letter in listed) < room[batch]
        labels[batch] = f"{label}\n{listed}" if fits and lines > 1 else label
    return labels
