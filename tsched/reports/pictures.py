"""Pictures of fronts."""

from collections.abc import Mapping
from contextlib import nullcontext
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from tsched.atomic import atomic_path
from tsched.model import Floats, Result
from tsched.reports.curves import bound_line
from tsched.reports.figures import BLUE, GREY, INK, ORANGE, RED, Picture, legible, picture, plain_numbers, time_axis
from tsched.reports.gantt_panels import shade_forecast
from tsched.reports.wording import Wording, objective_label

# Lists of coprime lengths, so that each of many fronts gets a look of its own, also in black and white.
COLOURS = (BLUE, RED, "#009e73", ORANGE, "#cc79a7", "#56b4e9", INK)
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "<")
DASHES = ("-", "--", ":")
MOST_LARGE_MARKERS = 120
MOST_NAMED = 24


def draw_front(result: Result, path: Path | None) -> Picture:
    """Draw the front, its lower bound, the baseline and the chosen point."""
    words, chosen = Wording(result), result.point
    rows = np.array([(point.cost, point.second) for point in result.front])
    with picture(path, 4.2, [words.cost_label, words.second_label]) as figure:
        axes = figure.subplots()
        size = 3.5 if len(rows) <= MOST_LARGE_MARKERS else 1.6
        _staircase(axes, rows, color=BLUE, marker="o", markersize=size, label="Plans found")
        limits, bounds = bound_line(result)
        if limits:
            label = "Lower bound (proved complete)" if result.complete else "Proved lower bound"
            axes.plot(limits, bounds, color=INK, linewidth=0.8, linestyle=(0, (4, 2.5)), label=label)
        if result.baseline and (second := words.baseline_second) is not None:
            axes.plot(second, result.baseline.cost, "s", color=GREY, markersize=5, label=words.baseline_name)
        axes.plot(chosen.second, chosen.cost, "D", color=RED, markersize=8, mfc="none", mew=1.5, label="Chosen plan")
        _frame(axes, words.second_label, words.cost_label)
        if words.timed:
            time_axis(axes, result.instance)
            if words.forecast_from is not None:
                shade_forecast(axes, [(words.forecast_from, axes.get_xlim()[1])], "Rests on forecast prices")
        figure.legend(loc="outside upper right", ncols=5)
    return figure


def overlay_fronts(fronts: Mapping[str, ArrayLike], objective: str, path: Path | None) -> Picture:
    """Draw named fronts of (cost, second objective) rows in one picture, and write it atomically."""
    names = [legible(name, 90) for name in fronts][:MOST_NAMED]
    columns = max(1, min(4, 100 // (max(map(len, names), default=0) + 8)))
    height = 4.2 + 0.16 * -(-len(names) // columns)
    with (
        atomic_path(path) if path else nullcontext() as partial,
        picture(partial, height, [objective, *names]) as figure,
    ):
        axes, lines = figure.subplots(), []
        for front, colour, marker, dashes in zip(fronts.values(), cycle(COLOURS), cycle(MARKERS), cycle(DASHES)):
            rows = np.asarray(front, dtype=np.float64).reshape(-1, 2)
            every = 1 if len(rows) <= 40 else 0.04
            lines.append(
                _staircase(axes, rows, color=colour, ls=dashes, marker=marker, ms=4, mfc="none", markevery=every)
            )
        _frame(axes, objective_label(objective), "Electricity cost")
        title = f"The first {len(names)} of {len(fronts):,} fronts" if len(fronts) > len(names) else None
        if names:
            figure.legend(lines[: len(names)], names, loc="outside upper center", ncols=columns, title=title)
    return figure


def _staircase(axes: Axes, rows: Floats, **style: Any) -> Line2D:
    """Draw the least cost found within each limit: a straight line would promise plans between the points."""
    costs, seconds = rows[np.argsort(rows[:, 1])].T
    return axes.plot(seconds, costs, drawstyle="steps-post", linewidth=1.2, **style)[0]


def _frame(axes: Axes, second_label: str, cost_label: str) -> None:
    first, last = axes.get_xlim()
    if axes.dataLim.width == 0:
        middle = (first + last) / 2
        axes.set_xlim(min(first, middle - 1), max(last, middle + 1))
    axes.set(xlabel=legible(second_label, 90), ylabel=legible(cost_label, 60))
    axes.grid()
    plain_numbers(axes.xaxis, whole=True)
    plain_numbers(axes.yaxis)
