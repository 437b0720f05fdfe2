"""The picture of the chosen plan under the price curve."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.markers import CARETDOWN
from matplotlib.patheffects import withStroke
from numpy.typing import NDArray

from tsched.model import Floats, Instance, Ints, Result
from tsched.model.itemised import Before, ItemisedPlan
from tsched.model.schedule import SKIPPED
from tsched.reports import curves, figures
from tsched.reports.curves import Span, joined
from tsched.reports.figures import BROWN, GREY, INK, RED, WIDTH, Picture, legible, picture, time_axis
from tsched.reports.gantt_panels import draw_load, draw_prices, draw_resource
from tsched.reports.links import links
from tsched.reports.plan import FIRST_BATCH, Itemiser, has_shifts
from tsched.reports.terms import Terms, counted

Flags = NDArray[np.bool_]

# The time axis is at least this many typographic points long.
AXIS_POINTS = 0.75 * 72 * WIDTH
LABEL_POINTS = 6
LETTER_POINTS = 0.64 * LABEL_POINTS
NAME_INCHES = 0.12
ENLARGED_BATCHES = 22
MOST_SHIFT_LINES = 100
MOST_LINKS = 60
BAR = 0.56
HOT = "#e8895c"
WARM = "Warm up, keep warm"


def draw_gantt(result: Result, path: Path | None) -> Picture:
    """Draw each machine's batches and calendar on the time axis of the price, and of a plant's load.

    Where the batches are too thin to tell apart, a second view shows the first of them enlarged.
    """
    instance, terms = result.instance, Terms(result.instance)
    plan = Itemiser(instance).plan(result.point)
    views = [(float(terms.begins), curves.time_shown(instance, result.point.makespan))]
    if _too_thin(plan, views[0]):
        first = max(views[0][0], plan.start[0] - _usual_length(plan) / 2)
        views.append((first, min(instance.horizon, first + ENLARGED_BATCHES * _usual_length(plan))))
    count = len(instance.machines)
    lanes = min(8.0 / len(views), max(0.85, min(0.55 * count, 1.6 + 0.17 * count)))
    resources = curves.resource_steps(instance, plan)
    heights = [1.1, 1.1, *[0.4] * len(resources), lanes] if plan.meter else [1.25, lanes]
    names = [legible(machine.id, 24) for machine in instance.machines]
    families, job_colours = curves.family_colours(instance)
    families = [legible(family, 20) for family in families]
    colours = np.array([job_colours[jobs[0]] for jobs in plan.members()], dtype=np.int64)
    labels = _batch_labels(instance, plan, views[-1], BAR * 72 * lanes / count)
    height = 0.45 + len(views) * (0.7 + sum(heights))
    texts = [terms.price_label, *names, *families, *labels.values(), *(name for name, _, _ in resources)]
    with picture(path, height, texts) as figure:
        rows = figure.subplots(len(heights) * len(views), height_ratios=heights * len(views))
        for (*panels, gantt), view in zip(rows.reshape(len(views), -1), views, strict=True):
            for panel in panels:
                panel.sharex(gantt)
            gantt.set(xlim=view, ylim=(count - 0.5, -0.5), xlabel=terms.time_label)
            every = math.ceil(count * NAME_INCHES / lanes)
            gantt.set_yticks(range(0, count, every), names[::every])
            gantt.tick_params(axis="y", length=0)
            time_axis(gantt, instance)
            draw_prices(panels[0], terms, view)
            if plan.meter:
                draw_load(panels[1], terms, plan, view)
            for panel, resource in zip(panels[2:], resources, strict=True):
                draw_resource(panel, *resource, view)
            _draw_links(gantt, instance, plan, view)
            _draw_batches(gantt, plan, families, colours, view)
            _draw_between(gantt, instance, plan, view, min(5.0, 20 * lanes / count))
            _draw_calendar([*panels, gantt], instance, view)
        for batch, label in labels.items():
            middle, colour = (plan.hold_start[batch] + plan.hold_end[batch]) / 2, figures.FAMILY_TEXTS[colours[batch]]
            look: dict[str, Any] = {"ha": "center", "va": "center", "color": colour, "fontsize": LABEL_POINTS}
            edge = withStroke(linewidth=1.6, foreground=figures.FAMILY_COLOURS[colours[batch]])
            rows[-1].text(middle, plan.machine[batch], label, in_layout=False, path_effects=[edge], **look)
        if len(views) > 1:
            rows[0].set_title(f"All {counted(len(plan.start), 'batch', 'batches')}", loc="left", fontsize=8)
            rows[len(heights)].set_title("The beginning, enlarged", loc="left", fontsize=8)
        keys = {label: key for axes in rows[::-1] for key, label in zip(*axes.get_legend_handles_labels(), strict=True)}
        figure.legend(keys.values(), keys, loc="outside upper right", ncols=5 if len(keys) > 6 else 6, handlelength=1.6)
    return figure


def _usual_length(plan: ItemisedPlan) -> float:
    return float(np.median(plan.end - plan.start)) if len(plan.start) else math.inf


def _point(view: Span) -> float:
    """Return the time that one typographic point of the axis stands for."""
    return (view[1] - view[0]) / AXIS_POINTS


def _too_thin(plan: ItemisedPlan, view: Span) -> bool:
    return _usual_length(plan) < 2 * _point(view)


def _draw_calendar(rows: Sequence[Axes], instance: Instance, view: Span) -> None:
    _bars(rows[-1], curves.unstaffed_spans(instance), 1, "Nobody there", facecolor="#eceff2", zorder=0.4)
    hatched: dict[str, Any] = {"facecolor": "#f1f3f5", "edgecolor": "#b4bcc5", "hatch": "/////"}
    _bars(rows[-1], curves.closed_spans(instance), 1, "Closed", **hatched)
    edges = instance.edges[(instance.edges > view[0]) & (instance.edges < view[1])]
    for axes in rows:
        if has_shifts(instance) and 0 < len(edges) <= MOST_SHIFT_LINES:
            look: dict[str, Any] = {"color": GREY, "linewidth": 0.5, "linestyle": ":", "zorder": 0.9}
            axes.vlines(edges, 0, 1, transform=axes.get_xaxis_transform(), label="Shift change", **look)
        else:
            axes.grid(axis="x")
        if view[0] < instance.now < view[1]:
            axes.axvline(instance.now, color=INK, linewidth=1, zorder=4, label="Now")


def _draw_batches(axes: Axes, plan: ItemisedPlan, families: list[str], colours: Ints, view: Span) -> None:
    """Draw each batch as its temperature runs: it rises, holds and falls."""
    shown, thin = plan.start < view[1], _too_thin(plan, view)
    phased = (plan.hold_end - plan.hold_start < plan.end - plan.start) & (not thin)
    for place, family in enumerate(families):
        own = shown & (colours == place)
        look: dict[str, Any] = {"facecolor": figures.FAMILY_COLOURS[place], "zorder": 2}
        plain = [joined(spans, _point(view) / 4) for spans in _by_machine(plan, plan.start, plan.end, own & ~phased)]
        # Matplotlib leaves a label that begins with an underscore out of the legend.
        label = f"\u200b{family}" if family.startswith("_") else family
        _bars(axes, plain, BAR, label, **look)
        _bars(axes, _by_machine(plan, plan.start, plan.end, own & phased), BAR, "", alpha=0.4, **look)
        times = np.stack([plan.start, plan.hold_start, plan.hold_end, plan.end], axis=1)
        heights = plan.machine[:, None] + np.array([1, -1, -1, 1]) * BAR / 2
        _shapes(axes, np.stack([times, heights], axis=2)[own & phased], label, **look)
    # An outline would hide a thin batch.
    outlined = _by_machine(plan, plan.start, plan.end, shown & (plan.end - plan.start >= _point(view)) & (not thin))
    _bars(axes, outlined, BAR, "", facecolor="none", edgecolor="white", linewidth=0.4, zorder=2)
    late = _by_machine(plan, plan.start, plan.end, shown & plan.is_late)
    width = np.clip(_usual_length(plan) / _point(view) / 8, 0.4, 1.6)
    _bars(axes, late, BAR, "Late", facecolor="none", edgecolor=RED, linewidth=width, zorder=2.8)


def _draw_between(axes: Axes, instance: Instance, plan: ItemisedPlan, view: Span, marker_size: float) -> None:
    """Draw what happens before and after the batches."""
    # An outline on top of the batches keeps a short wait in sight, unless there are so many that it would hide them.
    width, layer = (0, 1.5) if _too_thin(plan, view) else (0.6, 2.5)
    idling = _by_machine(plan, np.append(plan.free, 0)[plan.previous], plan.start, plan.before == Before.IDLE)
    _bars(axes, idling, BAR / 8, WARM, below=7 * BAR / 16, color=BROWN, linewidth=width, zorder=layer)
    _bars(
        axes,
        _by_machine(plan, plan.begin, plan.load, plan.begin < plan.load),
        BAR / 2,
        "Change over",
        color=INK,
        zorder=2.2,
    )
    _bars(axes, _by_machine(plan, plan.end, plan.free, plan.end < plan.free), BAR / 3, "Load kept hot", color=HOT)
    for start, end in ((plan.load, plan.loaded), (plan.opened, plan.unload)):
        handled = _by_machine(plan, start, end, start < end)
        _bars(axes, handled, 0.7 * BAR, "Load, unload", facecolor="white", edgecolor=INK, linewidth=0.4, zorder=2.2)
    for start, end in ((plan.loaded, plan.start), (plan.free, plan.opened)):
        if (waits := start < end).any():
            axes.hlines(plan.machine[waits], start[waits], end[waits], INK, lw=0.7, label="Loaded, waiting")
    warm_up = np.array([machine.warm_up for machine in instance.machines])[plan.machine]
    turns_on = plan.before == Before.TURN_ON
    times = np.stack([plan.start - warm_up, plan.start, plan.start], axis=1)
    heights = plan.machine[:, None] + np.array([1, 0, 1]) * BAR / 2
    _shapes(axes, np.stack([times, heights], axis=2)[turns_on & (warm_up > 0)], WARM, color=BROWN, zorder=2)
    for label, marker, wanted in (("Switch on", CARETDOWN, turns_on & (warm_up == 0)), ("Fixed", "o", plan.is_fixed)):
        if (shown := wanted & (view[0] <= plan.start) & (plan.start < view[1])).any():
            size = marker_size if np.bincount(plan.machine[shown]).max() < 80 else 2
            look: dict[str, Any] = {"marker": marker, "markersize": size, "mew": 0, "color": INK, "clip_on": False}
            at = plan.start if label == "Switch on" else (plan.start + plan.end) / 2
            axes.plot(at[shown], plan.machine[shown] - BAR / 2, ls="", label=label, zorder=3, **look)


def _draw_links(axes: Axes, instance: Instance, plan: ItemisedPlan, view: Span) -> None:
    """Join each batch's end to the start of its work's next step, unless that would make a web."""
    lines = [
        [(plan.end[earlier], plan.machine[earlier]), (plan.start[later], plan.machine[later])]
        for earlier, later, *_ in links(instance, plan)
        if later != SKIPPED and plan.end[earlier] < view[1]
    ]
    if 0 < len(lines) <= MOST_LINKS:
        axes.add_collection(LineCollection(lines, color=GREY, lw=0.5, label="Next step", zorder=1.8), autolim=False)


def _by_machine(plan: ItemisedPlan, start: Floats, end: Floats, wanted: Flags) -> list[list[Span]]:
    lanes: list[list[Span]] = [[] for _ in range(int(plan.machine.max(initial=0)) + 1)]
    for batch in np.flatnonzero(wanted):
        lanes[plan.machine[batch]].append((start[batch], end[batch]))
    return lanes


def _bars(
    axes: Axes, lanes: Sequence[Sequence[Span]], height: float, label: str, below: float = 0, **look: Any
) -> None:
    top, bottom, last = below - height / 2, below + height / 2, axes.get_xlim()[1]
    corners = [
        [(start, lane + top), (end, lane + top), (end, lane + bottom), (start, lane + bottom)]
        for lane, spans in enumerate(lanes)
        for start, end in spans
        if start < last
    ]
    _shapes(axes, corners, label, **look)


def _shapes(axes: Axes, corners: Any, label: str, **look: Any) -> None:
    if len(corners):
        axes.add_collection(PolyCollection(corners, label=label, **{"linewidth": 0, **look}), autolim=False)


def _batch_labels(instance: Instance, plan: ItemisedPlan, view: Span, height: float) -> dict[int, str]:
    """Return the text for each bar that has room: the batch's number, and its jobs if they all fit."""
    lines = int(height / (1.2 * LABEL_POINTS))
    room = (plan.end - plan.start) / _point(view) / LETTER_POINTS
    labels = {}
    for batch, jobs in enumerate(plan.members() if lines else ()):
        label = str(batch + FIRST_BATCH)
        if len(label) > room[batch] or plan.start[batch] < view[0] or plan.end[batch] > view[1]:
            continue
        listed = ", ".join(legible(instance.jobs[job].id) for job in jobs)
        # Letters outside ASCII may be twice as wide.
        fits = len(listed) + sum(not letter.isascii() for letter in listed) < room[batch]
        labels[batch] = f"{label}\n{listed}" if fits and lines > 1 else label
    return labels
