"""Show a sweep to a person: the means over seeds, and pictures of the fronts."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import fmean

from tsched.cli.exits import Exit
from tsched.cli.sweep.summary import Row, by_instance
from tsched.experiments.layouts import SEED_KEYS
from tsched.experiments.table import Figure, Line, Table
from tsched.model import InputError, Result
from tsched.reports.folder import writing_to
from tsched.reports.terminal import Terminal
from tsched.studies.cases import Case
from tsched.studies.showing import show, write_page
from tsched.studies.wording import of_cases

# What the terminal shows where a sweep has more metrics than fit.
LEADING_METRICS = ("H", "D_av", "igd_plus")
MOST_METRICS = 4
MOST_PICTURES = MOST_STUDIES = 6


def show_studies(studies: Sequence[Sequence[Case]], rows: Sequence[Row], folder: Path, terminal: Terminal) -> Table:
    """Show the first few, write the page of the first, and return its table."""
    settings = {row.run.name: row.run.values for row in rows}
    first, *others = (of_cases(cases, settings) for cases in studies[:MOST_STUDIES])
    for findings in (first, *others):
        show(findings, terminal)
    write_page(first, [case.difference for case in studies[0]], folder)
    lines: list[Line] = [list(row) for row in first.rows]
    return Table(first.basis, [("", name) for name in first.header], lines, first.left)


def means(rows: Sequence[Row]) -> Table:
    """Return a line for each setting, with the means over those of its seeds that were solved."""
    keys = [key for key in rows[0].run.values if key not in SEED_KEYS]
    settings = defaultdict(list)
    for row in rows:
        settings[tuple(str(row.run.values[key]) for key in keys)].append(row)
    metrics = list(dict.fromkeys(name for row in rows if row.result for name in row.result.metrics))
    if len(metrics) > MOST_METRICS:
        metrics = [name for name in LEADING_METRICS if name in metrics] or metrics[:MOST_METRICS]
    lines: list[Line] = []
    for setting, group in settings.items():
        done = [row for row in group if row.outcome.code == Exit.DONE]
        results = [row.result for row in done if row.result]
        figures = [
            _mean(len(result.front) for result in results),
            _mean(map(_gap_percent, results)),
            *(_mean(result.metrics.get(name) for result in results) for name in metrics),
            _mean(result.seconds for result in results),
        ]
        lines.append([*setting, f"{len(done)}/{len(group)}", *figures])
    title = "Means over seeds. Each run is scored against the joint front of all runs on its instance."
    names = [*keys, "solved", "points", "gap %", *metrics, "seconds"]
    return Table(title, [("", name) for name in names], lines, left=len(keys))


def _gap_percent(result: Result) -> float | None:
    """What is left of an optimal front's gap is rounding."""
    return None if result.gap is None else 0 if result.status == "optimal" else 100 * result.gap


def _mean(values: Iterable[float | None]) -> Figure:
    """A mean over only some of the runs would not compare with the next line's."""
    listed = list(values)
    known = [value for value in listed if value is not None]
    return Figure(fmean(known) if known and len(known) == len(listed) else None)


def draw_fronts(rows: Sequence[Row], folder: Path) -> list[str]:
    """Overlay the fronts of each of the first instances, and return a line for each picture that failed."""
    groups = by_instance(rows)
    shared = [group for group in groups if len(group) > 1]
    if groups and not shared:
        objectives = _objective(groups[0][0])
        shared = [[row for (row,) in groups if _objective(row) == objectives]]
    failures = []
    for number, group in enumerate(shared[:MOST_PICTURES], 1):
        path = folder / ("fronts.png" if number == 1 else f"fronts-{number}.png")
        try:
            # Loaded late, and within the guard: a failure to draw must not lose the sweep.
            from tsched.reports.pictures import overlay_fronts

            with writing_to(folder):
                overlay_fronts({row.label: row.points for row in group}, _objective(group[0]), path)
        except InputError:
            raise
        except Exception as error:
            failures.append(f"{path.name} could not be drawn: {error}")
    return failures


def _objective(row: Row) -> str:
    return row.result.objectives[1] if row.result else ""
