"""`tsched backtest` with several plants or contracts: a backtest for each, and a year's bills side by side."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from tsched.cli.exits import Exit, Outcome, outcome_of
from tsched.cli.signals import uninterrupted
from tsched.cli.sweep.grid import Grid
from tsched.model import Backtest
from tsched.plant.week.backtesting import Study
from tsched.reports.backtest import PAGE, write_backtest
from tsched.reports.folder import SUMMARY, claim, writing_to
from tsched.reports.folder_csv import write_csv
from tsched.reports.terminal import Terminal
from tsched.reports.terms import counted
from tsched.solving.pool import WorkerLost
from tsched.studies.showing import show, write_page
from tsched.studies.wording import of_years
from tsched.studies.years import compare_years

_COLUMNS = ("bill", "cost", "peak", "late_orders", "difference", "energy", "peak_charges", "other_costs", "weeks")
Runner = Callable[[Study, Terminal, Callable[[Backtest], None]], None]


def run_years(grid: Grid, studies: Sequence[Study], folder: Path, run: Runner, terminal: Terminal) -> Outcome:
    """Run the backtests in turn, each in a folder of its number. One that is cut short is not compared."""
    settings = {str(number): values for number, (_, values) in enumerate(grid.runs)}
    claim(folder, settings)
    found: dict[str, Backtest] = {}
    stop = None
    try:
        for name, study in zip(settings, studies, strict=True):
            terminal.say(f"Planning case {name} in {terminal.path(folder / name)}")
            backtest = _run_one(study, folder / name, run, grid.config.report, terminal)
            if backtest.unfinished:
                raise KeyboardInterrupt
            found[name] = backtest
    except WorkerLost as error:
        stop = Outcome(Exit.BUG, str(error))
    except (Exception, KeyboardInterrupt) as error:
        stop = outcome_of(error)
    years = compare_years(found)
    findings = of_years(years, settings)
    show(findings, terminal)
    rows = ([y.name, *settings[y.name].values(), *(getattr(y, name) for name in _COLUMNS), y.reason] for y in years)
    with writing_to(folder):
        write_csv(["run", *grid.keys, *_COLUMNS, "reason"], rows, folder / SUMMARY)
    if grid.config.report:
        write_page(findings, [year.difference for year in years], folder)
    terminal.say(f"Backtest folder: {terminal.path(folder)}" + f" (open {PAGE})" * grid.config.report)
    if stop:
        return replace(stop, reason=f"{stop.reason} {counted(len(found), 'finished case')} written.")
    return Outcome(Exit.NO_SCHEDULE, findings.headline) if findings.cheapest is None else Outcome(Exit.DONE)


def _run_one(study: Study, folder: Path, run: Runner, report: bool, terminal: Terminal) -> Backtest:
    kept = [study.summary(())]

    def keep(so_far: Backtest) -> None:
        with uninterrupted():
            kept[0] = so_far
            write_backtest(so_far, folder, report=report)

    with writing_to(folder):
        folder.mkdir()
    run(study, terminal, keep)
    return kept[0]
