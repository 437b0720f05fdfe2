"""Expand a command line and its experiment into the overrides of each run."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from hydra.core.override_parser.types import Override, ValueType
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from tsched.cli.arguments import FILE_KEYS, Arguments, key_of
from tsched.cli.composing import Composer, plain
from tsched.cli.plant_changes import as_typed
from tsched.experiments.definition import Experiment, experiment_of
from tsched.model import InputError

MAX_RUNS = 100_000
# Which of these keys exist depends on choices that differ from run to run.
_PLUGIN_OPTIONS = ("instance.", "method.", "epsilon.")


@dataclass(frozen=True)
class Grid:
    """The runs of a sweep.

    Attributes
    ----------
    config
        What they share: the launcher, the folder, the experiment.
    keys
        Those that are swept.
    runs
        For each run, its overrides and its values of the swept keys.
    """

    config: DictConfig
    keys: list[str]
    runs: list[tuple[list[str], dict[str, Any]]]


def expand(arguments: Arguments, composer: Composer) -> Grid | None:
    """Return the sweep that a command line asks for, or None if it asks for one run."""
    typed = composer.parse(arguments.overrides)
    config = None
    if arguments.multirun or {"experiment", "hydra.mode"} & set(map(key_of, arguments.overrides)):
        shared = [_choices(x)[0] for x in typed if not x.key_or_group.startswith(_PLUGIN_OPTIONS)]
        config = composer.compose_part(shared)
    if config is None or not (arguments.multirun or config.hydra.mode == RunMode.MULTIRUN):
        for override in filter(Override.is_sweep_override, typed):
            other = "give one" if override.key_or_group in FILE_KEYS else "write a list as [a,b]"
            line = as_typed((override.input_line or "").removeprefix("++"))
            raise InputError(f"{line} gives several values. Add -m to run each, or {other}.")
        return None
    experiment = read_experiment(config)
    preset = (plain(config.hydra.sweeper).get("params") or {}) | (experiment.preset if experiment else {})
    overrides = [*composer.parse([f"{key}={value}" for key, value in preset.items()]), *typed]
    _refuse_unsweepable(overrides, bool(preset))
    # The command line comes last, and so replaces an experiment's values.
    axes = {x.key_or_group: x for x in overrides if not x.is_hydra_override()}
    choices = {key: _choices(override) for key, override in axes.items()}
    if math.prod(map(len, choices.values())) > MAX_RUNS:
        raise InputError(f"This sweep has more than the limit of {MAX_RUNS:,} runs. Split it.")
    keys = [key for key, override in axes.items() if override.is_sweep_override()]
    values = {line: _value(composer.parse([line])[0]) for key in keys for line in choices[key]}
    runs = [
        (list(lines), {as_typed(key): values[line] for key, line in zip(axes, lines, strict=True) if key in keys})
        for lines in itertools.product(*choices.values())
    ]
    return Grid(config, list(map(as_typed, keys)), runs)


def read_experiment(config: DictConfig) -> Experiment | None:
    """Return a config's experiment; None if it has no such node."""
    node = config.get("experiment")
    return experiment_of(plain(node)) if OmegaConf.is_dict(node) else None


def _refuse_unsweepable(overrides: Sequence[Override], preset: bool) -> None:
    for override in filter(Override.is_sweep_override, overrides):
        if override.is_hydra_override() or (preset and override.key_or_group == "experiment"):
            raise InputError(f"{override.key_or_group} holds for a whole sweep. Give it one value.")


def _choices(override: Override) -> list[str]:
    """Return an override for each of the values, without repeats."""
    if not override.is_sweep_override():
        return [override.input_line or ""]
    if not override.is_discrete_sweep():
        raise InputError(f"{override.input_line} has no end of values. List them, or use range(start,stop,step).")
    values = list(itertools.islice(override.sweep_string_iterator(), MAX_RUNS + 1))
    if override.value_type == ValueType.GLOB_CHOICE_SWEEP:
        values = [value for value in values if value != "default"]
    if not values:
        raise InputError(f"{override.input_line} gives no value. Give at least one.")
    return [f"{override.get_key_element()}={value}" for value in dict.fromkeys(values)]


def _value(override: Override) -> Any:
    value = override.value()
    if isinstance(value, list | dict) or value is None:
        return override.get_value_element_as_str()
    return value.replace("\\${", "${") if isinstance(value, str) else value
