"""A sweep, from its grid to its summary."""

import contextlib
import math
import os
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from omegaconf import DictConfig

from tsched.cli.arguments import Arguments, escape, key_of, quote, user_path
from tsched.cli.composing import Composer
from tsched.cli.exits import Exit, Outcome, outcome_of
from tsched.cli.single import output_folder
from tsched.cli.sweep.cases import check_cases, compared, is_case_key
from tsched.cli.sweep.grid import Grid, read_experiment
from tsched.cli.sweep.launching import Launch
from tsched.cli.sweep.lock import FolderLock
from tsched.cli.sweep.manifest import (
    OUTCOME,
    Manifest,
    SweepRun,
    is_finished,
    read_manifest,
    write_manifest,
    write_outcome,
)
from tsched.cli.sweep.showing import draw_fronts, means, show_studies
from tsched.cli.sweep.summary import Row, gather, write_summary
from tsched.experiments.columns import check_columns
from tsched.experiments.layouts import Trial, lay_out
from tsched.experiments.table import FILES
from tsched.metrics.scoring import metric_faults
from tsched.model import InputError
from tsched.readers.changes import PLANT
from tsched.reports.backtest import PAGE
from tsched.reports.folder import SUMMARY, SWEEP, claim, writing_to
from tsched.reports.terminal import Terminal
from tsched.reports.terms import counted

FAILURES_SHOWN = 5
# What a cluster's job gets beyond its solve: starting, reading, compiling and reporting.
SPARE_MINUTES = 15


def resumed(arguments: Arguments) -> tuple[Arguments, Path]:
    """Return the command that `tsched resume` stands for, and the directory in which to give it."""
    if not arguments.folder:
        raise InputError("tsched resume needs the sweep's folder. Write: tsched resume outputs/...")
    folder = user_path(arguments.folder)
    manifest = read_manifest(folder)
    dropped = ("hydra.run.dir", "hydra.sweep.dir")
    relaunched = ("hydra.launcher.",) if "hydra/launcher" in map(key_of, arguments.overrides) else ()
    kept = [line for line in manifest.overrides if not key_of(line).startswith((*dropped, *relaunched))]
    lines = {key_of(line): line for line in (*kept, *arguments.overrides)}
    overrides = (*lines.values(), f"hydra.sweep.dir={quote(escape(str(folder.absolute())))}")
    config_dir = str(Path(arguments.config_dir).absolute()) if arguments.config_dir else manifest.config_dir
    directory = Path(manifest.working_directory)
    command = replace(arguments, overrides=overrides, multirun=True, config_dir=config_dir)
    return command, directory if directory.is_dir() else Path.cwd()


def run_sweep(grid: Grid, arguments: Arguments, composer: Composer, terminal: Terminal) -> Outcome:
    """Run all that the sweep's folder does not hold yet, and sum up all that it then holds."""
    folder = output_folder(grid.config, "hydra.sweep.dir").absolute()
    if experiment := read_experiment(grid.config):
        check_columns(experiment, composer.registry)
    with terminal.working("Checking the runs' configs"):
        check_cases(grid, composer)
        manifest, faults = _open(grid, folder, arguments, composer)
    lock = FolderLock(folder)
    if not lock.acquire(1):
        raise InputError(
            f"Another process is running the sweep in {terminal.path(folder)}. Let it end, or use a new folder."
        )
    with contextlib.ExitStack() as exits:
        exits.callback(lock.release)
        runs = _unfinished(manifest, faults, folder)
        terminal.say(f"Sweeping {counted(len(manifest.runs), 'run')}, {len(runs):,} to do, in {terminal.path(folder)}")
        stop = None
        try:
            if runs:
                Launch(grid.config, folder, runs, lock).run(composer, terminal)
        except (InputError, KeyboardInterrupt) as error:
            stop = outcome_of(error)
        with terminal.working("Scoring the runs"):
            studies = compared(manifest, folder, composer)
            rows = gather(manifest, folder, composer.registry)
            write_summary(rows, {case.name: case for cases in studies for case in cases}, folder)
    table = show_studies(studies, rows, folder, terminal) if studies else None
    is_what_if = all(map(is_case_key, manifest.keys)) and any(key.startswith(PLANT) for key in manifest.keys)
    if experiment:
        trials = [Trial(row.run.values, folder / row.run.name, row.result, row.instance) for row in rows]
        table = lay_out(experiment, trials, composer.registry)
        table.show(terminal)
    elif not (table and is_what_if):
        table = means(rows)
        table.show(terminal)
    table.write(folder)
    # Each metric's first fault stands for the rest, which may be thousands.
    crashed = (metric_faults(row.result, composer.registry) for row in rows[::-1] if row.result)
    for failure in (*{k: v for each in crashed for k, v in each.items()}.values(), *draw_fronts(rows, folder)):
        terminal.complain(failure)
    terminal.say(f"Sweep folder: {terminal.path(folder)}" + f" (open {PAGE})" * bool(studies))
    if stop:
        return replace(stop, reason=f"{stop.reason} To go on: tsched resume {terminal.path(folder)}")
    return _verdict(rows, terminal.path(folder / SUMMARY), is_what_if)


def _open(grid: Grid, folder: Path, arguments: Arguments, composer: Composer) -> tuple[Manifest, dict[str, str]]:
    """Claim the folder, or find this sweep in it. Also return the fault of each run that has no valid config."""
    if os.path.exists(folder / SWEEP):  # noqa: PTH110 - Path.exists raises where this says no.
        manifest = read_manifest(folder)
        same = sorted(sorted(run.overrides) for run in manifest.runs) == sorted(sorted(lines) for lines, _ in grid.runs)
        # An experiment's file may have changed since. What is resumed is then the sweep as it began.
        if not (same or (arguments.command == "resume" and _own(arguments.overrides) == _own(manifest.overrides))):
            raise InputError(
                f"{folder} holds another sweep: {' '.join(manifest.overrides)}. "
                "Give the same keys to resume it, or a new folder in hydra.sweep.dir."
            )
        todo = [run for run in manifest.runs if not is_finished(folder / run.name)]
        checked = [_check(run, grid.config, composer) for run in todo]
        return manifest, {run.name: fault for run, (_, fault) in zip(todo, checked, strict=True) if fault}
    runs = []
    faults: dict[str, str] = {}
    for number, (lines, values) in enumerate(grid.runs):
        name, fault = _check(SweepRun(str(number), lines, values), grid.config, composer)
        runs.append(SweepRun(name, lines, values))
        faults |= {name: fault} if fault else {}
    if len(faults) == len(runs):
        raise InputError(faults[runs[0].name])
    name, count = Counter(run.name for run in runs).most_common(1)[0]
    if count > 1:
        raise InputError(f"hydra.sweep.subdir gives {count} runs the folder '{name}'. Let it name every swept key.")
    claim(folder, [*FILES, *(run.name for run in runs)])
    config_dir = arguments.config_dir and str(Path(arguments.config_dir).absolute())
    manifest = Manifest(str(Path.cwd()), config_dir, list(arguments.overrides), grid.keys, runs)
    write_manifest(manifest, folder)
    return manifest, faults


def _own(overrides: Iterable[str]) -> set[str]:
    return {line for line in overrides if not key_of(line).startswith(("hydra.", "hydra/"))}


def _check(run: SweepRun, shared: DictConfig, composer: Composer) -> tuple[str, str | None]:
    """Return the name that Hydra gives a run's folder, and its config's fault; let the launcher allow for its time."""
    try:
        config = composer.compose([*composer.hydra_overrides(shared), *run.overrides])
    except InputError as fault:
        return run.name, str(fault)
    launcher, seconds = shared.hydra.launcher, config.get("time_limit")
    user_set = "hydra.launcher.timeout_min" in map(key_of, composer.hydra_overrides(shared))
    if "timeout_min" in launcher and not user_set and isinstance(seconds, int | float) and math.isfinite(seconds):
        launcher.timeout_min = max(launcher.timeout_min, math.ceil(1.1 * seconds / 60) + SPARE_MINUTES)
    if not run.name.isdecimal():
        return run.name, None
    config.hydra.job.num = config.hydra.job.id = run.name
    return str(output_folder(config, "hydra.sweep.subdir")), None


def _unfinished(manifest: Manifest, faults: dict[str, str], folder: Path) -> list[SweepRun]:
    """Return the runs to launch, with their earlier failures forgotten."""
    runs = []
    with writing_to(folder):
        for run in manifest.runs:
            place = folder / run.name
            if run.name in faults:
                place.mkdir(parents=True, exist_ok=True)
                write_outcome(Outcome(Exit.INPUT, faults[run.name]), place)
            elif not is_finished(place):
                (place / OUTCOME).unlink(missing_ok=True)
                runs.append(run)
    return runs


def _verdict(rows: list[Row], summary: str, is_what_if: bool) -> Outcome:
    failed = [row for row in rows if row.outcome.code != Exit.DONE]
    if is_what_if and len(failed) < len(rows):
        # That nothing fits in one case is an answer.
        failed = [row for row in failed if row.outcome.code != Exit.NO_SCHEDULE]
    if not failed:
        return Outcome(Exit.DONE)
    lines = [f"{len(failed):,} of {counted(len(rows), 'run')} failed; {summary} has every reason."]
    lines += [f"Run {row.run.name} ({row.label}): {row.outcome.reason}" for row in failed[:FAILURES_SHOWN]]
    # The lower the code, the graver the failure.
    return Outcome(min(row.outcome.code for row in failed), "\n".join(lines))
