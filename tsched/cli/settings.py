"""A config's keys, as plain and checked values."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from omegaconf import MISSING, DictConfig, OmegaConf

from tsched.cli.arguments import key_of
from tsched.cli.composing import plain
from tsched.cli.nodes import METHOD_KEYS
from tsched.cli.plant_changes import as_typed, read_changes
from tsched.model import InputError
from tsched.registry import Recipe
from tsched.registry.options import build_options
from tsched.solving.runs import check_schedules


@dataclass(frozen=True)
class Settings:
    """The keys that belong to no group. Their defaults are in `conf/config.yaml`."""

    input: str | None
    jobs: str | None
    prices: str | None
    start: str | None
    end: str | None
    plant: Any
    versus: str | None
    goal: str | None
    now: str | int | None
    pin: str | None
    compare: str | None
    replan: str | None
    redo: list[str] | None
    freeze: str | int | None
    quantities: str | None
    reused: list[str] | str | None
    unlisted: str | None
    move_cost: float | None
    daily: bool
    time_limit: float | None
    seed: int
    metrics: list[str] | str | None
    reference: str | None
    schedules: Any
    report: bool
    check: bool

    def __post_init__(self) -> None:
        check_schedules(self.schedules)

    @property
    def metric_names(self) -> list[str] | None:
        return [self.metrics] if isinstance(self.metrics, str) else self.metrics


def typed_keys(hydra: Any) -> list[str]:
    """Return the keys that the command line sets, Hydra's own aside. `hydra` is a config's node of that name."""
    lines: Any = OmegaConf.to_container(hydra.overrides.task)
    return [as_typed(key_of(line)) for line in lines]


def read_keys(config: DictConfig) -> tuple[dict[str, Any], Settings]:
    keys = plain_keys(config)
    return keys, build_options(Settings, {field.name: keys[field.name] for field in fields(Settings)}, "")


def read_recipe(keys: dict[str, Any]) -> Recipe:
    method = keys["method"]
    return Recipe(**{key: method[key] for key in METHOD_KEYS}, options=group_options(method, *METHOD_KEYS))


def plain_keys(config: DictConfig) -> dict[str, Any]:
    keys: dict[str, Any] = plain(OmegaConf.masked_copy(config, [str(key) for key in config if key != "hydra"]))
    for key in (*(field.name for field in fields(Settings)), "from"):
        if key not in keys:
            raise InputError(f"The key {key} cannot be deleted. Leave ~{key} out.")
    for group in ("problem", "instance", "method", "formulation", "epsilon", "select"):
        if not isinstance(keys.get(group), dict):
            raise InputError(f"{group} is {keys.get(group)!r}. Set its keys instead: see tsched --help.")
    return keys | {"plant": read_changes(keys["plant"])}


def group_options(node: Mapping[str, Any], *own: str) -> dict[str, Any]:
    return {key: value for key, value in node.items() if key not in ("name", *own) and value != MISSING}
