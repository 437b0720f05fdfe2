"""A result on one screen, however long its front is, and the line that shows a solve at work."""

import math
from collections.abc import Callable

from tsched.model import Clock, Point, Result
from tsched.reports.findings import Findings
from tsched.reports.folder import spread
from tsched.reports.listing import Listing
from tsched.reports.plan import Itemiser
from tsched.reports.proofs import gap_percent
from tsched.reports.terminal import Terminal, figure
from tsched.reports.terms import Terms, counted, kg
from tsched.reports.wording import Wording

ROWS = 7
NOTES = 3
CELL_LETTERS = 50
_STOPPED = {"time_limit": ", stopped by the time limit", "interrupted": ", interrupted"}


def progress_line(result: Result, clock: Clock) -> str:
    gap = "nothing proved yet" if result.gap is None else f"proved gap {gap_percent(result.gap)}"
    time = f"{clock.elapsed:.0f} s so far" if math.isinf(clock.seconds) else f"{clock.left:.0f} s left"
    time = "compiling, which the time limit does not count" if clock.is_paused else time
    return f"{result.method}: {counted(len(result.front), Terms(result.instance).point_name)}, {gap}, {time}"


def show_result(result: Result, terminal: Terminal, *, metrics_asked: bool = False) -> None:
    """Print the summary. A planner gets the answer first, and the metrics only if they were asked for."""
    terms, findings = Terms(result.instance), None
    if terms.for_planner and result.selected is not None:
        findings = Findings(Wording(result), Itemiser(result.instance).plan(result.point))
    terminal.warn(findings.cautions if findings else result.instance.warnings)
    if findings:
        _show_plan(Wording(result), findings, terminal)
    _show_search(result, terms, terminal)
    if result.selected is not None and not findings:
        _show_choice(Wording(result), terminal)
    measured = [f"{name} {value:.4g}" for name, value in result.metrics.items() if value is not None]
    if measured and (metrics_asked or not terms.for_planner):
        terminal.say(f"Metrics: {', '.join(measured)}", "dim")
    told = {*result.instance.notes, *(findings.cost.remarks if findings and findings.cost else ())}
    notes = [note for note in result.notes if note not in told]
    for note in notes[-NOTES:]:
        terminal.say(note, "dim")
    if len(notes) > NOTES:
        terminal.say(f"result.json has {counted(len(notes) - NOTES, 'more note')}.", "dim")


def _show_plan(words: Wording, findings: Findings, terminal: Terminal) -> None:
    point = words.result.point
    for sentence, listing in findings.news:
        terminal.say(sentence, "bold")
        if listing:
            _show_listing(listing, words, terminal)
        terminal.say()
    headline, *sentences = words.answer(point)
    terminal.say(f"Chosen: plan {words.result.selected}. {headline}", "bold")
    for sentence in filter(None, (*sentences, words.about_peak(point), words.about_carbon(point))):
        terminal.say(sentence)
    for name, parts in (("Cost", findings.cost), ("Saving", findings.saving)):
        if parts and len(parts.rows) > 2 and any(words.rounded(amount) for _, amount, *_ in parts.rows):
            told = (f"{part.lower()} {words.amount(amount)}" for part, amount, *_ in parts.rows[:-1])
            terminal.say(f"{words.in_currency(name)}: {'; '.join(told)}.")
    for remark in findings.cost.remarks if findings.cost else ():
        # The readers' notes were printed before the solve.
        if remark not in words.instance.notes:
            terminal.say(remark, "dim")
    terminal.say()


def _show_listing(listing: Listing, words: Wording, terminal: Terminal) -> None:
    rows = listing.texts(words, ROWS)
    if len(listing.columns) == 1:
        for (line,) in rows:
            terminal.say(f"- {line}")
    else:
        left = 1 + max(place for place, (_, kind) in enumerate(listing.columns) if kind == "text")
        rows = [[_short(cell) for cell in row] for row in rows]
        terminal.table(listing.header(words), rows, left=left)
    if len(listing.rows) > ROWS:
        terminal.say(f"and {len(listing.rows) - ROWS:,} more, in plan.xlsx")


def _short(cell: str) -> str:
    """Return a long cell's words before a colon, which a reason has, or else its beginning."""
    head = cell if len(cell) <= CELL_LETTERS else cell.partition(": ")[0]
    return head if len(head) <= CELL_LETTERS else f"{head[: CELL_LETTERS - 3]}..."


def _show_search(result: Result, terms: Terms, terminal: Terminal) -> None:
    instance = result.instance
    terminal.say(
        f"{result.problem}, {counted(len(instance.jobs), 'job')}, {counted(len(instance.machines), 'machine')}: "
        f"{result.method} found {counted(len(result.front), terms.point_name)} in {result.seconds:.2f} s"
        f"{_STOPPED.get(result.stopped, '')}.",
        "bold",
    )
    if result.front:
        words = Wording(result)
        terminal.say(" ".join([_proof(words), *words.about_curve()]))
        terminal.say()
        _show_front(words, terminal)
        terminal.say()


def _proof(words: Wording) -> str:
    result, name = words.result, words.point_name
    gaps = [gap for point in result.front if (gap := point.gap) is not None]
    prices = words.at_prices(result.front[-1])
    proved = f"Proved{prices}"
    if result.complete:
        whole = "no choice is missing" if words.for_planner else "this is the whole front"
        return f"{proved}: {whole}, and every {name} is optimal."
    if result.status == "optimal":
        more = "There may be more to choose from." if words.for_planner else "The whole front may have more points."
        sooner = " One as cheap may finish sooner." * (words.timed and not all(map(words.is_soonest, result.front)))
        return f"{proved}: the cost of every {name} is optimal.{sooner} {words.open_limits or more}"
    if result.gap is not None:
        mean, most = gap_percent(result.gap), gap_percent(max(gaps))
        told = most if len(gaps) == 1 else f"{mean} on average, {most} at most"
        return f"Proved gap to the cheapest possible{prices}: {told}."
    if gaps:
        return f"Only {len(gaps):,} of the {name}s have a proved bound."
    return "Nothing is proved: cheaper plans may exist."


def _show_front(words: Wording, terminal: Terminal) -> None:
    result = words.result
    places = spread(ROWS, len(result.front))
    if result.selected is not None and result.selected not in places:
        selected = result.selected
        places.remove(min(places[1:-1], key=lambda place: abs(place - selected)))
        places = sorted([*places, selected])
    columns = _columns(words)
    rows = [
        [
            f"{'> ' if place == result.selected else ''}{place}",
            *(cell(result.front[place]) for cell in columns.values()),
        ]
        for place in places
    ]
    chosen = None if result.selected is None else places.index(result.selected)
    terminal.table([words.point_name, *columns], rows, bold=chosen)


def _columns(words: Wording) -> dict[str, Callable[[Point], str]]:
    result, instance = words.result, words.instance
    columns: dict[str, Callable[[Point], str]] = {
        words.in_currency("cost"): lambda point: "about " * words.is_guess(point) + words.amount(point.cost)
    }
    if not words.timed:
        second = words.second if words.for_planner else figure
        columns[words.objective] = lambda point: second(point.second)
    if not words.for_planner:
        columns[f"makespan ({words.time_unit})"] = lambda point: figure(point.makespan)
    if instance.has_clock or words.for_planner:
        columns[words.ends] = words.finish
    if result.front[0].billed_cost is not None:
        columns["billed"] = lambda point: "" if point.billed_cost is None else words.amount(point.billed_cost)
    if result.front[0].peak is not None:
        columns.setdefault("peak", lambda point: words.power(point.peak or 0))
    if result.front[0].carbon is not None:
        columns.setdefault("carbon", lambda point: kg(point.carbon or 0))
    if any(point.costs and point.costs.late for point in result.front):
        columns[words.in_currency("late cost" if words.objective == "lateness" else "lateness")] = lambda point: (
            words.amount(point.costs.late if point.costs else 0)
        )
    if any(len(point.schedule.skipped) for point in result.front):
        columns["jobs that wait"] = lambda point: figure(len(point.schedule.skipped))
    if result.baseline:
        columns["saving"] = lambda point: _share(words.saving(point)[1], 1)
        if words.peak_saving(result.front[0]) is not None:
            columns[words.in_currency("peak saving")] = lambda point: (
                "work put off" if words.is_put_off(point) else words.amount(words.peak_saving(point) or 0)
            )
    if any(point.gap is not None for point in result.front):
        columns["gap"] = lambda point: _share(words.proved(point)[1], 2)
    return columns


def _share(share: float | None, decimals: int) -> str:
    return "-" if share is None else f"{share:,.{decimals}%}"


def _show_choice(words: Wording, terminal: Terminal) -> None:
    point, first = words.result.point, words.result.front[0]
    headline, saving, _, *rest = words.answer(point)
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
    for sentence in rest:
        terminal.say(sentence)


def _with_share(text: str, part: float, whole: float) -> str:
    return f"{text} ({part / abs(whole):.1%})" if whole else text
