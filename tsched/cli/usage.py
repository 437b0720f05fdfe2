"""The help text and the list of plugins."""

import dataclasses
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from tsched.registry import Recipe, Registry
from tsched.registry.declarations import in_words
from tsched.registry.hooks import HOOKS
from tsched.registry.recipes import CONF
from tsched.solving.config import resolve_method

_TEXT = """\
tsched plans when to run furnaces, kilns and ovens so that electricity costs
least, shows what finishing sooner would cost, and proves how good each plan is.

Usage: tsched [key=value ...]

  tsched                              solve a bundled example
  tsched app [FOLDER]                 plan in a browser
  tsched init [FOLDER] [starter=NAME] write a plant file and tables to start from
  tsched input=plant.yaml check=true  show what is understood, and stop
  tsched input=plant.yaml jobs=monday.xlsx prices=smard.csv
  tsched from=FOLDER select.index=3   choose another plan without solving again
  tsched replan=FOLDER now=2025-03-12T10:00  plan again from that run
  tsched replan=FOLDER start=2025-03-17T06:00  plan the next week from that run
  tsched backtest input=plant.yaml prices=year.csv  what a year would have saved
  tsched problem=onoff method=bph_b2f instance.seed=3
  tsched -m problem=onoff method=bph_ff,bph_b2f 'instance.seed=range(5)'
  tsched resume FOLDER                finish a sweep that was cut short
  tsched plugins                      list all that is installed, a line each

What to solve
  input=FILE           an instance file (.json) or a plant file (.yaml)
  jobs= prices=        replace the plant file's job table and price file
  start= end=          replace its horizon, as in start=2025-03-03T06:00
  plant.KEY=VALUE      replace any of its keys, as in plant.site.limit=250; with -m
                       or backtest, compare cases: plant.machines.K2=same,null
{problems}
{instances}
  versus=peak          trade cost against peak, carbon or lateness, not makespan

How to solve it
{methods}
  time_limit=60        seconds for the solve; null for none
{strategies}
{formulations}
  seed=0               for methods that draw random numbers

During the week
  compare=TABLE        price the shop's own plan, and measure savings against it
  pin=TABLE            fix some batches: a row a job, with job, machine and start
  now=TIME             nothing new begins before it
  replan=FOLDER        with now=: plan again, keeping what has begun in that run;
                       with start=: roll it forward, without what is done by then
  redo=[JOB,...]       with replan=: the batches of these jobs did not happen
  freeze=6h            with replan=: also keep the batches loaded that soon
  quantities=WORD      with replan=: the list has an order's total, or what is left
  reused=all|none|[ID] with replan=: the listed orders that are new under old ids
  unlisted=keep|drop   with replan=: for a step that left the list before it began
  move_cost=AMOUNT     with replan=: what moving one job must save; 0 takes any gain
  daily=true           with backtest: also plan again each day, as prices come in

Which plan to choose (one of these)
  goal=cheapest        the cheapest; or compromise. Default: the plant file's
  select.weights=[0.5,0.5]  a compromise of cost and makespan or machines
  select.by=TIME       the cheapest that ends by then, as in 2025-03-07T14:00
  select.machines=N    the cheapest that uses at most N machines
  select.budget=COST   the fastest that costs at most this
  select.index=N       this point of the front, counted from 0

What to write
  hydra.run.dir=FOLDER where; by default a new folder under outputs/
  report=false         skip report.html, plan.xlsx and the pictures
  schedules=N          also the schedules of N points of the front; or all
  metrics=[NAME,...]   which measures of the front; by default all that apply
  reference=PATH       a run's folder or a CSV front to measure against

Sweeps
  -m, --multirun       run every combination of comma-separated values
  hydra/launcher=NAME  joblib for all cores, submitit_slurm for a cluster
{experiments}

Flags
  --help               with problem=, method= or epsilon=, their options too
  --cfg job            print the whole config, and stop
  --config-dir FOLDER  add your own method or experiment files
  --version

Exit codes: 0 done, 2 wrong input, 3 no schedule, 130 interrupted, 1 a bug."""


def usage(registry: Registry, overrides: Sequence[str]) -> str:
    """Return the help, with the options of the plugins that the command line names."""
    formulations = dict.fromkeys(name for problem in registry.problems for name in registry.formulations(problem))
    text = _TEXT.format(
        problems=_choices("problem", registry.problems),
        instances=_choices("instance", ["random", *registry.examples]),
        methods=_choices("method", registry.methods),
        strategies=_choices("epsilon", registry.strategies),
        formulations=_choices("formulation", formulations),
        experiments=_choices("experiment", sorted(path.stem for path in (CONF / "experiment").glob("[!_]*.yaml"))),
    )
    return "\n".join([text, *_options(registry, overrides)])


def _choices(key: str, names: Iterable[str]) -> str:
    head = f"  {key}=NAME".ljust(23)
    return textwrap.fill(", ".join(names) or "none", 80, initial_indent=head, subsequent_indent=" " * len(head))


def _options(registry: Registry, overrides: Sequence[str]) -> Iterator[str]:
    shelves = {"problem": registry.problems.pick, "method": registry.methods.pick, "epsilon": registry.strategies.pick}
    for override in overrides:
        key, _, names = override.partition("=")
        for name in names.split(",") if key in shelves else ():
            plugin = shelves[key](name)
            yield f"\n{key}={name}: {plugin.summary}"
            if isinstance(plugin, Recipe):
                values = {**defaults(resolve_method(registry, plugin)[1].options), **plugin.options}
            else:
                values = defaults(plugin.options)
            for option, value in values.items():
                yield f"  {'instance' if key == 'problem' else key}.{option}={_typed(value)}"


def defaults(options: type) -> dict[str, Any]:
    """Return a plugin's options with their defaults; "???" marks, as in Hydra, one that has none."""
    values = {
        field.name: field.default if field.default_factory is dataclasses.MISSING else field.default_factory()
        for field in dataclasses.fields(options)
    }
    return {name: "???" if value is dataclasses.MISSING else value for name, value in values.items()}


def _typed(value: object) -> str:
    if isinstance(value, list | tuple):
        return f"[{','.join(map(_typed, value))}]"
    if value is None:
        return "null"
    return str(value).lower() if isinstance(value, bool) else str(value)


def plugin_rows(registry: Registry) -> list[list[str]]:
    """Return each plugin's kind, name, origin and summary with its features, grouped by kind."""
    kinds = [kind for kind, _ in HOOKS.values()]
    rows = []
    for entry in sorted(registry.entries, key=lambda entry: kinds.index(entry.kind)):
        owner = f" ({entry.plugin.problem})" if entry.kind == "formulation" else ""
        runner = registry.methods.get(entry.plugin.solver) if isinstance(entry.plugin, Recipe) else entry.plugin
        features = in_words(getattr(runner, "features", ()))
        summary = f"{entry.plugin.summary} [features: {features}]" if features else entry.plugin.summary
        rows.append([entry.kind, f"{entry.plugin.name}{owner}", entry.origin, summary])
    return rows
