"""Do what a request asks, and fill its folder."""

import logging
from dataclasses import replace
from pathlib import Path

from tsched.cli.exits import Exit, Outcome, outcome_of
from tsched.cli.request import Request
from tsched.cli.settings import Settings
from tsched.cli.signals import uninterrupted
from tsched.cli.watcher import Watcher
from tsched.metrics.choice import choose
from tsched.metrics.scoring import metric_faults, score
from tsched.model import Result, TschedError
from tsched.plant.week.run import WeekRun
from tsched.reports.folder import RESULT, write_instance, write_result
from tsched.reports.terminal import Terminal
from tsched.reports.terminal_instance import show_instance
from tsched.reports.terminal_result import show_result
from tsched.solving.config import RunConfig
from tsched.solving.runs import write_extras

log = logging.getLogger(__name__)


def carry_out(request: Request, folder: Path, terminal: Terminal) -> Outcome:
    """Check, solve or choose again. Whatever goes wrong is logged and returned, never raised."""
    try:
        write_instance(request.instance, folder)
        for note in (*request.instance.notes, *request.notes):
            log.info(note)
            # Warnings open the summary.
            if note not in request.instance.warnings:
                terminal.say(note, "" if request.settings.check else "dim")
        if request.source is None or request.settings.check:
            outcome = _check(request, folder, terminal)
        else:
            source = request.source
            found = source if isinstance(source, Result) else _solve(source, request, folder, terminal)
            outcome = _deliver(found, request, folder, terminal)
    except (Exception, KeyboardInterrupt, SystemExit) as error:
        outcome = outcome_of(error)
    log.info("Exit code %d. %s", outcome.code, outcome.traceback or outcome.reason or "")
    return outcome


def _check(request: Request, folder: Path, terminal: Terminal) -> Outcome:
    show_instance(request.instance, terminal)
    terminal.say(f"Run folder: {terminal.path(folder)}")
    obstacle = request.registry.problems.pick(request.instance.problem).obstacle(request.instance)
    return Outcome(Exit.NO_SCHEDULE, obstacle) if obstacle else Outcome(Exit.DONE)


def _deliver(found: Result, request: Request, folder: Path, terminal: Terminal) -> Outcome:
    """Choose, measure, show and write. A choice that cannot be met does not lose the front."""
    log.info("%d points, %s, stopped: %s, %.2f s", len(found.front), found.status, found.stopped, found.seconds)
    try:
        with uninterrupted():
            result, fault = _chosen(found, request)
            result = _scored(result, request)
            # Shown first: with a full disk, this is all that the user gets.
            asked = request.settings.metrics is not None or request.reference is not None
            show_result(result, terminal, metrics_asked=asked)
            if result.instance.warnings != request.instance.warnings:
                write_instance(result.instance, folder)
            write_result(replace(result, notes=(*result.notes, *request.notes)), folder)
        for line in metric_faults(result, request.registry).values():
            terminal.complain(line)
        _write_extras(result, request.settings, folder, terminal)
    finally:
        if (folder / RESULT).exists():
            terminal.say(f"Run folder: {terminal.path(folder)}")
    if isinstance(request.source, RunConfig) and result.stopped == "interrupted":
        kept = "What was found is written." if result.front else "No schedule had been found."
        return Outcome(Exit.INTERRUPTED, f"Interrupted. {kept}")
    if fault:
        kept = f"The front is kept: choose again with from={terminal.path(folder)}"
        return replace(fault, reason=f"{fault.reason} {kept}")
    return Outcome(Exit.DONE) if result.front else Outcome(Exit.NO_SCHEDULE, result.reason)


def _solve(config: RunConfig, request: Request, folder: Path, terminal: Terminal) -> Result:
    log.info("Solving %s with %s, epsilon=%s", config.problem.name, config.name, config.strategy.name)
    run = WeekRun(config, request.given)
    watcher = Watcher(run, terminal, lambda result: write_result(_chosen(result, request)[0], folder))
    try:
        with watcher:
            return run.execute()
    except (Exception, KeyboardInterrupt):
        watcher.checkpoint()
        raise


def _chosen(result: Result, request: Request) -> tuple[Result, Outcome | None]:
    try:
        return choose(result, request.selection), None
    except TschedError as error:
        return result, outcome_of(error)


def _scored(result: Result, request: Request) -> Result:
    names, registry = request.settings.metric_names, request.registry
    if isinstance(request.source, RunConfig) or names is not None or request.reference is not None:
        return score(result, registry, names, request.reference)
    # Under from=, what the first run measured against its reference stands, and the rest follows the new choice.
    again = [name for name in result.metrics if name in registry.metrics and not registry.metrics[name].needs_reference]
    new = score(result, registry, again, None, result.reference_point)
    undefined = {name: reason for name, reason in result.undefined_metrics.items() if name not in again}
    return replace(
        result, metrics={**result.metrics, **new.metrics}, undefined_metrics={**undefined, **new.undefined_metrics}
    )


def _write_extras(result: Result, settings: Settings, folder: Path, terminal: Terminal) -> None:
    """Write what `from=` could make again, and what Ctrl-C may therefore cut short."""
    with terminal.working("Writing schedules and reports"):
        failures = write_extras(result, folder, settings.schedules, settings.report)
    for failure in failures:
        terminal.complain(failure)
