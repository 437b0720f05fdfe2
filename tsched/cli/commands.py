"""The entry point: pick the command, and turn whatever ends it into a message and an exit code."""

import contextlib
import re
import sys
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path

from tsched.cli.arguments import Arguments, parse, user_path
from tsched.cli.exits import Exit, Outcome, outcome_of
from tsched.cli.signals import interruptible
from tsched.cli.usage import plugin_rows, usage
from tsched.readers.starter import DEFAULT_STARTER, starters, write_starter
from tsched.registry import Registry, default_registry
from tsched.reports.terminal import Terminal


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit code."""
    terminal = Terminal()
    with interruptible():
        try:
            outcome = _dispatch(parse(sys.argv[1:] if argv is None else argv), terminal)
        except (Exception, KeyboardInterrupt) as error:
            outcome = outcome_of(error)
        for text in (outcome.traceback, outcome.reason):
            if text:
                terminal.complain(text)
    return int(outcome.code)


def _dispatch(arguments: Arguments, terminal: Terminal) -> Outcome:
    if arguments.version:
        terminal.say(f"tsched {metadata.version('tsched')}")
        return Outcome(Exit.DONE)
    registry = default_registry()
    for failure in registry.failures:
        terminal.complain(failure)
    if arguments.help:
        terminal.say(usage(registry, arguments.overrides))
    elif arguments.command == "plugins":
        terminal.table(["kind", "name", "origin", "summary"], plugin_rows(registry), left=4)
    elif arguments.command == "init":
        _init(user_path(arguments.folder or "."), arguments.starter, terminal)
    else:
        return _with_hydra(arguments, registry, terminal)
    return Outcome(Exit.DONE)


def _init(folder: Path, starter: str | None, terminal: Terminal) -> None:
    paths = write_starter(folder, DEFAULT_STARTER if starter is None else starter)
    for path in paths:
        terminal.say(f"Wrote {path}")
    if starter is None:
        terminal.say("\nFor another kind of shop, add one of these to tsched init FOLDER:\n")
        for name, summary in starters().items():
            if name != DEFAULT_STARTER:
                terminal.say(f"  starter={name:<10} {summary}")
    key = f"input={paths[0]}"
    command = f'tsched "{key}"' if re.search(r"[^\w=./-]", key) else f"tsched {key}"
    terminal.say("\nPut in your own machines, jobs and prices. Then see what is understood, and plan:\n")
    terminal.say(f"  {command} check=true\n  {command}")


def _with_hydra(arguments: Arguments, registry: Registry, terminal: Terminal) -> Outcome:
    # Hydra is slow to import, and `--help` does without it.
    from tsched.cli.backtest import run_backtest
    from tsched.cli.composing import open_composer
    from tsched.cli.nodes import store_nodes
    from tsched.cli.single import run_single
    from tsched.cli.sweep.driver import resumed, run_sweep
    from tsched.cli.sweep.grid import expand

    for failure in store_nodes(registry):
        terminal.complain(failure)
    arguments, directory = resumed(arguments) if arguments.command == "resume" else (arguments, Path.cwd())
    with contextlib.chdir(directory), open_composer(registry, arguments.config_dir) as composer:
        if arguments.cfg or arguments.info:
            terminal.say(composer.describe(arguments))
            return Outcome(Exit.DONE)
        if arguments.command == "backtest":
            return run_backtest(arguments, composer, terminal)
        if grid := expand(arguments, composer):
            return run_sweep(grid, arguments, composer, terminal)
        return run_single(composer.compose(arguments.overrides), composer, terminal)
