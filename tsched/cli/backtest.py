"""`tsched backtest`: on this machine's cores, or with a sweep's launcher."""

import contextlib
import json
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from datetime import datetime
from pathlib import Path

from omegaconf import DictConfig, OmegaConf

from tsched.atomic import atomic_path
from tsched.cli.arguments import Arguments, key_of
from tsched.cli.composing import Composer
from tsched.cli.exits import Exit, Outcome, outcome_of
from tsched.cli.settings import read_keys, read_recipe, typed_keys
from tsched.cli.signals import uninterrupted
from tsched.cli.single import output_folder
from tsched.cli.sweep.cases import is_case_key
from tsched.cli.sweep.grid import Grid, expand
from tsched.cli.sweep.launching import Launch
from tsched.cli.sweep.lock import FolderLock
from tsched.cli.sweep.manifest import SweepRun, read_outcome
from tsched.cli.sweep.years import run_years
from tsched.model import Backtest, Costs, InputError, Week
from tsched.model.backtest import BilledPeak
from tsched.plant.week.backtesting import SECONDS, Finding, Study
from tsched.readers.changes import overrides_of
from tsched.readers.source import locate
from tsched.readers.weeks import Span, market_span
from tsched.reports.backtest import PAGE, TABLE, BacktestWords, write_backtest
from tsched.reports.folder import claim, write_json, writing_to
from tsched.reports.terminal import Terminal
from tsched.reports.terms import counted
from tsched.solving.pool import WorkerLost, cores
from tsched.solving.watching import reporting
from tsched.studies.cases import check_count

WEEKS, WEEK = "weeks", "week.json"
_FILES = ("jobs", "prices", "start", "end")
_KEYS = ("input", *_FILES, "plant", "method", "formulation", "time_limit", "seed", "goal", "daily", "report")


def run_backtest(arguments: Arguments, composer: Composer, terminal: Terminal) -> Outcome:
    """Plan every week. The folder always holds those that are finished."""
    if arguments.multirun or any(override.is_sweep_override() for override in composer.parse(arguments.overrides)):
        grid = expand(replace(arguments, multirun=True), composer)
        assert grid
        return _run_cases(grid, composer, terminal)
    config = _config(arguments.overrides, composer)
    with terminal.working("Reading the input"):
        study = _study(config)
    folder = output_folder(config, "hydra.sweep.dir").absolute()
    claim(folder, [TABLE, WEEKS])
    with writing_to(folder), atomic_path(folder / ".hydra" / "config.yaml") as path:
        OmegaConf.save(OmegaConf.masked_copy(config, list(_KEYS)), path)
    total = len(study.weeks.shifts)
    terminal.say(f"Planning {counted(total, BacktestWords(study.summary(())).unit)} in {terminal.path(folder)}")
    kept, stop = [study.summary(())], None

    def keep(found: Backtest) -> None:
        with uninterrupted():
            kept[0] = found
            write_backtest(found, folder, report=config.report)

    try:
        is_launched = "hydra/launcher" in map(key_of, arguments.overrides)
        if is_launched and not study.is_chained:
            _launch(study, config, folder / WEEKS, composer, terminal, keep)
        else:
            if is_launched:
                terminal.say("Each week begins where the last one ended, so they are planned here, one after another.")
            _run_here(study, terminal, keep)
    except WorkerLost as error:
        stop = Outcome(Exit.BUG, f"{error} The finished weeks are written.")
    except (Exception, KeyboardInterrupt) as error:
        stop = outcome_of(error)
    _show(kept[0], terminal)
    terminal.say(f"Backtest folder: {terminal.path(folder)}" + f" (open {PAGE})" * (folder / PAGE).exists())
    return _verdict(kept[0], stop)


def _config(overrides: Sequence[str], composer: Composer) -> DictConfig:
    config = composer.compose(overrides)
    typed = typed_keys(config.hydra)
    if other := [key for key in typed if key.partition(".")[0] not in _KEYS]:
        raise InputError(f"tsched backtest does not take {other[0]}=. Its keys are {', '.join(_KEYS)}.")
    if "time_limit" not in typed:
        config.time_limit = SECONDS
    return config


def _plant(config: DictConfig) -> tuple[Path, dict[str, str]]:
    _, settings = read_keys(config)
    if not settings.input:
        raise InputError("tsched backtest needs a plant file, and a year of prices. Add input=plant.yaml prices=FILE.")
    files = {key: getattr(settings, key) for key in _FILES}
    return locate(settings.input, Path()), overrides_of(settings.plant, **files)


def _study(config: DictConfig, span: Span | None = None) -> Study:
    keys, settings = read_keys(config)
    options = {"time_limit": settings.time_limit, "seed": settings.seed, "formulation": keys["formulation"]["name"]}
    return Study(*_plant(config), {"method": read_recipe(keys), **options}, daily=settings.daily, span=span)


def _run_cases(grid: Grid, composer: Composer, terminal: Terminal) -> Outcome:
    if other := [key for key in grid.keys if not is_case_key(key)]:
        raise InputError(
            f"tsched backtest compares plants and contracts, and takes one value for each key such as {other[0]}=. "
            "Run it once for each."
        )
    if "hydra/launcher" in map(key_of, composer.hydra_overrides(grid.config)):
        raise InputError("A backtest of several cases runs on this machine's cores. Leave hydra/launcher= out.")
    check_count(len(grid.runs))
    with terminal.working("Reading the input"):
        configs = [_config(lines, composer) for lines, _ in grid.runs]
        # A contract is tried in the weeks of the first case that has a market's prices.
        spans = (market_span(path, composer.registry, overrides) for path, overrides in map(_plant, configs))
        span = next(filter(None, spans), None)
        studies = [_study(config, span) for config in configs]
    return run_years(grid, studies, output_folder(grid.config, "hydra.sweep.dir").absolute(), _run_here, terminal)


def _run_here(study: Study, terminal: Terminal, keep: Callable[[Backtest], None]) -> None:
    total = len(study.weeks.shifts)

    def progress(found: Backtest) -> None:
        keep(found)
        so_far = f"; so far the saving is {BacktestWords(found).money(found.yearly_saving)} a year"
        show(f"{total - found.unfinished:,} of {total:,} are done{so_far * bool(found.weeks)}")

    with terminal.working(f"0 of {total:,} are done") as show:
        study.run(cores(), progress)


def _show(found: Backtest, terminal: Terminal) -> None:
    words = BacktestWords(found)
    if found.weeks:
        terminal.say(f"\n{words.headline()}", "bold")
        terminal.say(f"{words.basis()}\n")
        terminal.table(["A year's costs", *words.plans.values(), "Saving"], words.parts(), left=1)
        terminal.say()
        for label, value, remark in words.figures()[1:]:
            terminal.say(f"{label}: {value}; {remark}.")
    for line in (*words.cautions(), *words.remarks()):
        terminal.say(line)


def _verdict(found: Backtest, stop: Outcome | None) -> Outcome:
    if stop and stop.code != Exit.INTERRUPTED:
        return stop
    if found.unfinished:
        return Outcome(Exit.INTERRUPTED, f"Interrupted. {counted(len(found.weeks), 'finished week')} written.")
    if found.weeks:
        return Outcome(Exit.DONE)
    return Outcome(Exit.NO_SCHEDULE, f"No week could be planned. {found.left_out[-1][1]}")


def _launch(
    study: Study,
    config: DictConfig,
    folder: Path,
    composer: Composer,
    terminal: Terminal,
    keep: Callable[[Backtest], None],
) -> None:
    """Hand each week to the launcher as a run, in a folder named by its first day."""
    starts = [study.weeks.start(shift) for shift in study.weeks.shifts]
    lines = [line for line in config.hydra.overrides.task if key_of(line) != "time_limit"]
    seconds = f"time_limit={'null' if config.time_limit is None else config.time_limit}"
    runs = [SweepRun(f"{start:%Y-%m-%d}", [*lines, seconds], {}) for start in starts]
    found: dict[datetime, Finding] = {}

    def gather(last: bool = False) -> None:
        count = len(found)
        for start, run in zip(starts, runs, strict=True):
            if start not in found and (finding := _finding(start, folder / run.name, last)):
                found[start] = finding
        if len(found) > count:
            keep(study.summary(found.values()))

    with writing_to(folder):
        folder.mkdir()
    lock = FolderLock(folder)
    lock.acquire(1)
    with contextlib.ExitStack() as exits:
        exits.callback(gather, last=True)
        exits.callback(lock.release)
        exits.enter_context(reporting(gather))
        Launch(config, folder, runs, lock, _plan_week).run(composer, terminal)


def _plan_week(config: DictConfig, folder: Path) -> Outcome:
    study = _study(config)
    shift = next(shift for shift in study.weeks.shifts if f"{study.weeks.start(shift):%Y-%m-%d}" == folder.name)
    finding = study.call(shift)()
    if not isinstance(finding, Week):
        return Outcome(Exit.NO_SCHEDULE, finding[1])
    write_json({name: value for name, value in asdict(finding).items() if name != "start"}, folder / WEEK)
    return Outcome(Exit.DONE)


def _finding(start: datetime, folder: Path, last: bool) -> Finding | None:
    """Return what a week's run has found. Until the launcher has ended, a run without a last word may still work."""
    if (folder / WEEK).exists():
        week = json.loads((folder / WEEK).read_bytes())
        peaks = {plan: tuple(BilledPeak(*peak) for peak in seen) for plan, seen in week["peaks"].items()}
        return Week(start, **week | {plan: Costs(**week[plan]) for plan in peaks} | {"peaks": peaks})
    outcome = read_outcome(folder)
    if outcome and (outcome.code == Exit.NO_SCHEDULE or (last and outcome.code != Exit.INTERRUPTED)):
        return start, outcome.reason or ""
    return None
