"""A result on one screen, however long its front is, and the line that shows a solve at work."""

import math
from collections.abc import Callable

from tsched.model import Clock, Point, Result
from tsched.reports.folder import spread
from tsched.reports.terminal import Terminal, figure
from tsched.reports.wording import Wording, counted, gap_percent, open_limits

ROWS = 7
NOTES = 3
_STOPPED = {"time_limit": ", stopped by the time limit", "interrupted": ", interrupted"}


def progress_line(result: Result, clock: Clock) -> str:
    gap = "nothing proved yet" if result.gap is None else f"proved gap {gap_percent(result.gap)}"
    time = f"{clock.elapsed:.0f} s so far" if math.isinf(clock.seconds) else f"{clock.left:.0f} s left"
    time = "compiling, which the time limit does not count" if clock.is_paused else time
    return f"{result.method}: {counted(len(result.front), 'point')}, {gap}, {time}"


def show_result(result: Result, terminal: Terminal) -> None:
    instance = result.instance
    terminal.say(
        f"{result.problem}, {counted(len(instance.jobs), 'job')}, {counted(len(instance.machines), 'machine')}: "
        f"{result.method} found {counted(len(result.front), 'point')} in {result.seconds:.2f} s"
        f"{_STOPPED.get(result.stopped, '')}.",
        "bold",
    )
    if result.front:
        terminal.say(_proof(result))
        terminal.say()
        _show_front(result, terminal)
        terminal.say()
    if result.selected is not None:
        _show_choice(Wording(result), terminal)
    if measured := [f"{name} {value:.4g}" for name, value in result.metrics.items() if value is not None]:
        terminal.say(f"Metrics: {', '.join(measured)}", "dim")
    notes = [note for note in result.notes if note not in instance.notes]
    for note in notes[-NOTES:]:
        terminal.say(note, "dim")
    if len(notes) > NOTES:
        terminal.say(f"result.json has {counted(len(notes) - NOTES, 'more note')}.", "dim")


def _proof(result: Result) -> str:
    gaps = [gap for point in result.front if (gap := point.gap) is not None]
    if result.complete:
        return "Proved: this is the whole front, and every point is optimal."
    if result.status == "optimal":
        return f"Proved: every point is optimal. {open_limits(result) or 'The whole front may have more points.'}"
    if result.gap is not None:
        mean, most = gap_percent(result.gap), gap_percent(max(gaps))
        return f"Proved gap to the cheapest possible: {mean} on average, {most} at most."
    if gaps:
        return f"Only {len(gaps):,} of the points have a proved bound."
    return "Nothing is proved: cheaper plans may exist."


def _show_front(result: Result, terminal: Terminal) -> None:
    places = spread(ROWS, len(result.front))
    if result.selected is not None and result.selected not in places:
        selected = result.selected
        places.remove(min(places[1:-1], key=lambda place: abs(place - selected)))
        places = sorted([*places, selected])
    columns = _columns(Wording(result))
    rows = [
        [
            f"{'> ' if place == result.selected else ''}{place}",
            *(cell(result.front[place]) for cell in columns.values()),
        ]
        for place in places
    ]
    terminal.table(["point", *columns], rows, bold=None if result.selected is None else places.index(result.selected))


def _columns(words: Wording) -> dict[str, Callable[[Point], str]]:
    result, instance = words.result, words.instance
    columns: dict[str, Callable[[Point], str]] = {words.in_currency("cost"): lambda point: words.amount(point.cost)}
    if not words.timed:
        columns[words.objective] = lambda point: figure(point.second)
    columns[f"makespan ({words.time_unit})"] = lambda point: figure(point.makespan)
    if instance.has_clock:
        columns["ends"] = lambda point: words.time(point.makespan, year=False)
    if result.front[0].billed_cost is not None:
        columns["billed"] = lambda point: "" if point.billed_cost is None else words.amount(point.billed_cost)
    if result.baseline:
        columns["saving"] = lambda point: _share(words.saving(point)[1], 1)
    if any(point.gap is not None for point in result.front):
        columns["gap"] = lambda point: _share(words.proved(point)[1], 2)
    return columns


def _share(share: float | None, decimals: int) -> str:
    return "-" if share is None else f"{share:,.{decimals}%}"


def _show_choice(words: Wording, terminal: Terminal) -> None:
    point, first = words.result.point, words.result.front[0]
    headline, saving, _ = words.answer(point)
    terminal.say(f"Chosen: point {words.result.selected}. {headline}", "bold")
    if words.result.baseline or point is first:
        terminal.say(saving)
    if point is not first:
        saved, added = first.cost - point.cost, point.second - first.second
        more = f"{figure(added)} {words.time_unit}" if words.timed else figure(added)
        terminal.say(
            f"Against point 0 it saves {_with_share(words.money(saved), saved, first.cost)} "
            f"and adds {_with_share(more, added, first.second)} to {words.objective}."
        )


def _with_share(text: str, part: float, whole: float) -> str:
    return f"{text} ({part / abs(whole):.1%})" if whole else text
