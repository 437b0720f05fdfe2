"""Give Hydra a typed config node for each plugin."""

import dataclasses
import types
import typing
from collections.abc import Iterator, Mapping
from copy import deepcopy
from functools import partial
from typing import Any

from hydra.core.config_store import ConfigStore
from omegaconf import MISSING

from tsched.cli.arguments import escape
from tsched.cli.usage import defaults
from tsched.registry import Example, Formulation, Heuristic, Method, Problem, Recipe, Registry, Strategy
from tsched.registry.recipes import CONF
from tsched.solving.config import resolve_method

# A node's keys, each with its type and default.
Keys = dict[str, tuple[Any, Any]]

METHOD_KEYS = ("name", "solver", "summary", "strategy")
_PLAIN = (int, float, str, bool)


def store_nodes(registry: Registry) -> list[str]:
    """Make every plugin a choice of its config group, and return a line for each that cannot be one."""
    failures = []
    any_strategy: Keys = {}
    for entry in registry.entries:
        try:
            for group, keys in _nodes(entry.plugin, registry):
                _store(group, entry.plugin.name, keys)
                if group == "epsilon":
                    any_strategy |= {key: (Any, MISSING) for key in keys if key != "name"}
        except Exception as error:
            cause = str(error).partition("\n")[0]
            failures.append(f"The {entry.kind} {entry.plugin.name} of {entry.origin} is left out: {cause}")
    _store("epsilon/options", "any", any_strategy)
    return failures


def _nodes(plugin: Any, registry: Registry) -> Iterator[tuple[str, Keys]]:
    named: Keys = {"name": (str | None, plugin.name)}
    match plugin:
        case Problem():
            yield "instance/options", _option_keys(plugin.options, {}, ("name",))
            yield "problem", named
        case Example():
            yield "instance", named
        case Formulation():
            yield "formulation", named
        case Strategy():
            yield "epsilon", named | _option_keys(plugin.options, {}, ("name",))
        case Method() | Heuristic() | Recipe() if not (CONF / "method" / f"{plugin.name}.yaml").exists():
            recipe, runner = resolve_method(registry, plugin.name)
            values = (recipe.name, recipe.solver, escape(plugin.summary), recipe.strategy)
            own: Keys = {key: (str | None, value) for key, value in zip(METHOD_KEYS, values, strict=True)}
            yield "method", own | _option_keys(runner.options, recipe.options, METHOD_KEYS)


def _store(group: str, name: str, keys: Keys) -> None:
    fields = [
        (key, hint, dataclasses.field(default_factory=partial(deepcopy, default)))
        for key, (hint, default) in ({"name": (str | None, None)} | keys).items()
    ]
    ConfigStore.instance().store(name, dataclasses.make_dataclass(f"{group}={name}", fields), group, provider="tsched")


def _option_keys(options: type, preset: Mapping[str, Any], reserved: tuple[str, ...]) -> Keys:
    hints, values = typing.get_type_hints(options), {**defaults(options), **preset}
    for key in set(values) & set(reserved):
        raise ValueError(f"its option '{key}' has a name that the config uses itself. Rename the option.")
    return {key: (hints[key] if _hydra_can_type(hints.get(key)) else Any, value) for key, value in values.items()}


def _hydra_can_type(hint: Any) -> bool:
    """OmegaConf refuses some types and is too strict on unions. `build_options` checks those alone."""
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin in (types.UnionType, typing.Union):
        others = [argument for argument in arguments if argument is not type(None)]
        return len(others) == 1 and _hydra_can_type(others[0])
    return hint in _PLAIN or (origin is list and arguments[0] in _PLAIN)
