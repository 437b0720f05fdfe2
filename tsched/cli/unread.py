"""Find the keys of a config that nothing reads. Hydra lets `+key=value`, and a user's own file, add any key."""

import dataclasses
import re
import typing
from collections.abc import Collection, Iterator, Mapping
from functools import cache
from typing import Any

import yaml
from hydra.conf import HydraConf
from omegaconf import DictConfig, OmegaConf

from tsched.readers.plant_keys import PLANT_KEYS
from tsched.readers.prices.tariff import TARIFF_KEYS
from tsched.registry import Registry
from tsched.registry.recipes import CONF


def unread_keys(config: DictConfig, registry: Registry) -> list[str]:
    """Return the keys that neither tsched, nor Hydra, nor a `${...}` reads."""
    ours: Any = OmegaConf.to_container(config)
    hydra = ours.pop("hydra")
    # These only repeat the command line.
    del hydra["overrides"], hydra["job"]["override_dirname"]
    in_ours, in_hydra = set(_interpolated(ours)), set(_interpolated(hydra))

    def is_read(key: str) -> bool:
        if _is_among(key, in_ours):
            return True
        # A run that only has site.limit in its folder's name would seem to have kept that limit.
        return not place_in_plant_file(key) and (_is_among(key, in_hydra) or bool(hydra["callbacks"]))

    # A cluster's administrator may put any keys into `hydra.env`.
    hydra.pop("env", None)
    strangers = [*_strangers(ours, config, registry), *_strangers_to_hydra(hydra, HydraConf, "hydra")]
    return [key for key in strangers if not is_read(key)]


def place_in_plant_file(key: str) -> str | None:
    """Say where a key belongs, if it is one of the plant file's."""
    head = key.partition(".")[0]
    if head in ("file", "dates", "problem") or head not in (*PLANT_KEYS, *TARIFF_KEYS):
        return None
    if head in PLANT_KEYS:
        return f"in the plant file, or for this run with plant.{key}="
    return f"under tariff in the plant file, or for this run with plant.tariff.{key}="


def _own_keys(config: DictConfig, group: str, registry: Registry) -> Collection[str]:
    """Return the keys that are read under `problem`, `formulation` or `instance`."""
    problem, instance = (
        OmegaConf.select(config, f"{name}.name", throw_on_resolution_failure=False) for name in ("problem", "instance")
    )
    if group == "instance" and instance in (None, "random") and problem in registry.problems:
        return ["name", *(field.name for field in dataclasses.fields(registry.problems[problem].options))]
    return ["name"]


@cache
def top_keys() -> list[str]:
    config = yaml.safe_load((CONF / "config.yaml").read_bytes())
    groups = [next(iter(entry)) for entry in config.pop("defaults") if isinstance(entry, dict)]
    return [key for key in (*groups, *config) if "hydra" not in key]


def _strangers(ours: Mapping[str, Any], config: DictConfig, registry: Registry) -> Iterator[str]:
    for key, value in ours.items():
        if key not in top_keys():
            yield from _leaves(str(key), value)
        elif key in ("problem", "formulation", "instance") and isinstance(value, dict):
            # The keys under `method`, `epsilon`, `select` and `experiment` are checked where they become options.
            known = _own_keys(config, key, registry)
            yield from (leaf for name in value if name not in known for leaf in _leaves(f"{key}.{name}", value[name]))


def _strangers_to_hydra(node: Mapping[str, Any], kind: Any, path: str) -> Iterator[str]:
    hints = typing.get_type_hints(kind)
    for name, value in node.items():
        if name not in hints:
            yield from _leaves(f"{path}.{name}", value)
        elif dataclasses.is_dataclass(hints[name]) and isinstance(value, dict):
            yield from _strangers_to_hydra(value, hints[name], f"{path}.{name}")


def _leaves(key: str, value: Any) -> Iterator[str]:
    if isinstance(value, dict) and value:
        for name, inner in value.items():
            yield from _leaves(f"{key}.{name}", inner)
    else:
        yield key


def _interpolated(value: Any) -> Iterator[str]:
    """Yield the words inside each `${...}`, such as `a.b`, or `.b` for a neighbouring key."""
    if isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _interpolated(inner)
    elif isinstance(value, str):
        for inside in re.findall(r"\$\{([^${}]*)", value):
            yield from re.findall(r"[\w.-]+", inside)


def _is_among(key: str, words: Collection[str]) -> bool:
    """Say whether a word names the key, or a node above it."""
    return any(
        f".{word.strip('.')}." in f".{key}." if word.startswith(".") else f"{key}.".startswith(f"{word.rstrip('.')}.")
        for word in words
    )
