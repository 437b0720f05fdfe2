"""Lay out a sweep as a table of the thesis."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

from tsched.experiments.columns import column
from tsched.experiments.definition import Experiment
from tsched.experiments.table import Figure, Line, Table
from tsched.metrics.scoring import score
from tsched.model import Result
from tsched.registry import Registry
from tsched.reports.terminal import figure
from tsched.solving.runs import open_run

SEED_KEYS = ("seed", "instance.seed")
_METHOD_KEYS = ("method", "formulation")


@dataclass(frozen=True)
class Trial:
    """A run of an experiment: its values of the swept keys, and a name that runs on the same instance share."""

    values: Mapping[str, Any]
    folder: Path
    result: Result | None
    instance: str | None

    @property
    def points(self) -> list[tuple[float, float]]:
        return [(point.cost, point.second) for point in self.result.front] if self.result else []


# A table's columns and lines.
_Table = tuple[list[tuple[str, str]], list[Line]]
# The runs of one table row, by the heading of their method.
_Setting = dict[str, list[Trial]]


def lay_out(experiment: Experiment, rows: Sequence[Trial], registry: Registry) -> Table:
    keys = [key for key in rows[0].values if key not in _METHOD_KEYS]
    if experiment.layout == "means":
        keys = [key for key in keys if key not in SEED_KEYS]
    headings = list(dict.fromkeys(_heading(row, registry) for row in rows))
    settings: dict[tuple[str, ...], _Setting] = defaultdict(lambda: {heading: [] for heading in headings})
    for row in rows:
        settings[tuple(str(row.values[key]) for key in keys)][_heading(row, registry)].append(row)
    labels = [key.removeprefix("instance.") for key in keys]
    if experiment.layout == "means":
        columns, lines = _means(labels, settings, headings, experiment, registry)
    elif experiment.layout == "points":
        columns, lines = _points(labels, settings, headings)
    else:
        columns, lines = _batches(rows, registry)
    return Table(f"{experiment.title} ({experiment.size} size)", columns, lines)


def _plain(*names: str) -> list[tuple[str, str]]:
    return [("", name) for name in names]


def _heading(row: Trial, registry: Registry) -> str:
    """Name a run's method, with its formulation if it uses one. Empty where the sweep compares no methods."""
    method, formulation = (str(row.values.get(key, "")) for key in _METHOD_KEYS)
    if method and not getattr(registry.methods.get(method), "formulated", False):
        return method
    return formulation or method


def _means(
    labels: list[str],
    settings: dict[tuple[str, ...], _Setting],
    headings: list[str],
    experiment: Experiment,
    registry: Registry,
) -> _Table:
    reference = next((heading for heading in headings if heading == experiment.reference), headings[0])
    shown = {heading: experiment.of_reference if heading == reference else experiment.of_others for heading in headings}
    counts_periods = "periods" not in labels and any(
        r.result and r.result.objectives[1] == "makespan" for r in _rows(settings)
    )
    columns = _plain(*labels, *(["periods"] if counts_periods else []))
    columns += [(heading, name) for heading, names in shown.items() for name in names]
    lines = {}
    for label, setting in settings.items():
        references = {row.instance: row for row in setting[reference] if row.points}
        periods = {row.instance: len(row.result.instance.periods) for row in _rows({(): setting}) if row.result}
        line = [Figure.mean([*periods.values()], 1)] if counts_periods else []
        for heading, names in shown.items():
            pairs = [_scored(row, references.get(row.instance), registry) for row in setting[heading]]
            line += [column(name, pairs) for name in names]
        lines[label] = line
    return columns, list(_with_averages(lines, len(labels)))


def _with_averages(lines: dict[tuple[str, ...], list[Figure]], label_count: int) -> Iterator[Line]:
    """Yield the lines, with an average for each value of the first key, which the sensitivity studies compare."""

    def average(words: list[str], labels: Iterable[tuple[str, ...]]) -> Line:
        figures = zip(*(lines[label] for label in labels), strict=True)
        return [*words, *[""] * (label_count - len(words)), *map(_average, figures)]

    for first, members in groupby(lines, key=lambda label: label[:1]):
        group = list(members)
        for label in group:
            yield [*label, *lines[label]]
        if 1 < len(group) < len(lines):
            yield average([*first, "average"], group)
    if len(lines) > 1:
        yield average(["average"], lines)


def _rows(settings: dict[tuple[str, ...], _Setting]) -> Iterator[Trial]:
    return (row for setting in settings.values() for rows in setting.values() for row in rows)


def _scored(row: Trial, reference: Trial | None, registry: Registry) -> tuple[Result | None, Result | None]:
    """Score a run against the reference method alone, as the thesis does; the summary uses the joint front."""
    front = reference.points if reference else None
    scored = score(row.result, registry, None, front, row.result.reference_point) if row.result else None
    return scored, reference.result if reference else None


def _average(cells: Sequence[Figure]) -> Figure:
    marks = "".join(cell.marks for cell in cells)
    return Figure.mean([cell.value for cell in cells], cells[0].decimals, marks)


def _points(labels: list[str], settings: dict[tuple[str, ...], _Setting], headings: list[str]) -> _Table:
    """A line for each value N of the second objective, with each method's cost E there, and its seconds."""
    timed: dict[str, dict[str, None]] = {heading: {} for heading in headings}
    for setting in settings.values():
        for heading, rows in setting.items():
            timed[heading] |= {f"CT({stage})": None for row in rows if row.result for stage in row.result.stages}
    columns = _plain(*labels, "N") + [(heading, name) for heading in headings for name in ("E", *timed[heading], "CT")]
    lines = []
    for label, setting in settings.items():
        costs = [{second: cost for row in rows for cost, second in row.points} for rows in setting.values()]
        times = [
            [column(name, [(row.result, None) for row in rows]) for name in (*timed[heading], "CT")]
            for heading, rows in setting.items()
        ]
        seconds: Sequence[float | None] = sorted({second for front in costs for second in front}) or [None]
        for second in seconds:
            first = second == seconds[0]
            line: Line = [*(label if first else [""] * len(label)), Figure(second, 0)]
            for front, own in zip(costs, times, strict=True):
                line.append(Figure(None if second is None else front.get(second), 0, own[-1].marks))
                line += own if first else [""] * len(own)
            lines.append(line)
    return columns, lines


def _batches(rows: Sequence[Trial], registry: Registry) -> _Table:
    """The batches of the first run's cheapest point. Job types count from the shortest and smallest."""
    lines: list[Line] = []
    for row in [row for row in rows if row.points][:1]:
        result = open_run(row.folder, registry=registry)
        kinds = [(job.duration, job.size) for job in result.instance.jobs]
        types = {kind: str(number) for number, kind in enumerate(sorted(set(kinds)), 1)}
        batches = (sorted((kinds[job] for job in batch.jobs), reverse=True) for batch in result.schedule(-1).batches())
        for number, jobs in enumerate(sorted(batches, reverse=True), 1):
            size = figure(sum(size for _, size in jobs))
            lines.append([str(number), ",".join(types[kind] for kind in jobs), size, str(jobs[0][0])])
    return _plain("batch", "job types", "size", "length"), lines
