"""Turn a config into work that is known to be possible, before any folder is made."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from omegaconf import MISSING, DictConfig, OmegaConf

from tsched.cli.arguments import key_of, user_path
from tsched.cli.composing import plain
from tsched.cli.nodes import METHOD_KEYS
from tsched.cli.reference import read_reference, solved_another
from tsched.metrics.choice import Selection, choose
from tsched.model import Floats, InputError, Instance, NoScheduleError, Result
from tsched.registry import Recipe, Registry
from tsched.registry.options import build_options
from tsched.reports.folder import INSTANCE
from tsched.reports.folder_reading import read_record
from tsched.solving.library import example, generate, load
from tsched.solving.runs import check_schedules, open_run
from tsched.solving.setup import Setup, prepare

BUNDLED_EXAMPLE = "kilns"
_PLANT_KEYS = ("jobs", "prices", "start", "end")
_SOLVING_KEYS = ("problem", "instance", "method", "formulation", "epsilon", "input", "time_limit", "seed", *_PLANT_KEYS)


@dataclass(frozen=True)
class Settings:
    """The keys that belong to no group. Their defaults are in `conf/config.yaml`."""

    input: str | None
    jobs: str | None
    prices: str | None
    start: str | None
    end: str | None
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


@dataclass(frozen=True)
class Request:
    """One run's work.

    Attributes
    ----------
    source
        A solve to do, or under `from=` the result of an earlier one. None if the instance is only to be checked.
    notes
        What the user should know about their keys.
    """

    instance: Instance
    source: Setup | Result | None
    settings: Settings
    selection: Selection
    reference: Floats | None
    registry: Registry
    notes: tuple[str, ...]


def typed_keys(hydra: Any) -> list[str]:
    """Return the keys that the command line sets, Hydra's own aside. `hydra` is a config's node of that name."""
    lines: Any = OmegaConf.to_container(hydra.overrides.task)
    return [key_of(line) for line in lines]


def shows_example(config: DictConfig) -> bool:
    """Say whether nothing names what to solve."""
    keys = _keys(config)
    return not any((keys["input"], keys["from"], keys["problem"].get("name"), keys["instance"].get("name")))


def read_request(config: DictConfig, typed: list[str], registry: Registry) -> Request:
    """Read and check all that a run needs. `typed` are the keys that the user set. Raises InputError."""
    keys = _keys(config)
    settings = build_options(Settings, {field.name: keys[field.name] for field in fields(Settings)}, "")
    selection = build_options(Selection, keys["select"], "select")
    for name in settings.metric_names or ():
        registry.metrics.pick(name)
    source: Setup | Result | None = None
    if keys["from"]:
        source = _earlier_result(user_path(str(keys["from"])), typed, registry)
        if source.selected is not None and not any(key.startswith("select") for key in typed):
            selection = Selection(index=source.selected)
        # A demand that cannot be met is refused here, as there is no new front to keep.
        instance = choose(source, selection).instance
    else:
        instance = _instance(keys, settings, registry)
        # A file can be checked for a problem that the default method does not solve.
        if not settings.check or any(key.startswith(("method", "epsilon", "formulation")) for key in typed):
            source = _setup(instance, keys, settings, registry)
        instance = source.instance if source else registry.problems.pick(instance.problem).admit(instance)
    selection.latest_end(instance)
    unused = [key for key in typed if settings.input and key.startswith("instance")]
    notes = [f"input= replaces instance, so {key} has no effect." for key in unused]
    if "select.weights" in typed:
        rules = [key for key, value in keys["select"].items() if key != "weights" and value is not None]
        notes += [f"select.{rule} chooses the plan, so select.weights has no effect." for rule in rules]
    reference = None
    if settings.reference:
        path = user_path(settings.reference)
        reference = read_reference(path, registry.problems.pick(instance.problem).objective)
        if solved_another(path, instance):
            notes.append(f"reference={path} solved another instance, so the metrics against it may mean little.")
    return Request(instance, source, settings, selection, reference, registry, tuple(notes))


def _keys(config: DictConfig) -> dict[str, Any]:
    keys: dict[str, Any] = plain(OmegaConf.masked_copy(config, [str(key) for key in config if key != "hydra"]))
    for key in (*(field.name for field in fields(Settings)), "from"):
        if key not in keys:
            raise InputError(f"The key {key} cannot be deleted. Leave ~{key} out.")
    for group in ("problem", "instance", "method", "formulation", "epsilon", "select"):
        if not isinstance(keys.get(group), dict):
            raise InputError(f"{group} is {keys.get(group)!r}. Set its keys instead: see tsched --help.")
    return keys


def _options(node: Mapping[str, Any], *own: str) -> dict[str, Any]:
    return {key: value for key, value in node.items() if key not in ("name", *own) and value != MISSING}


def _instance(keys: dict[str, Any], settings: Settings, registry: Registry) -> Instance:
    problem, name = keys["problem"]["name"], keys["instance"]["name"]
    if settings.input:
        jobs, prices = (path and user_path(path) for path in (settings.jobs, settings.prices))
        path, start, end = user_path(settings.input), settings.start, settings.end
        return load(path, problem=problem, jobs=jobs, prices=prices, start=start, end=end, registry=registry)
    for key in _PLANT_KEYS:
        if keys[key] is not None:
            raise InputError(f"{key}= replaces part of a plant file. Add input=plant.yaml; tsched init writes one.")
    if name == "random" and not problem:
        raise InputError(f"instance=random needs a problem. Add problem= with one of {', '.join(registry.problems)}.")
    if problem and name in (None, "random"):
        return generate(problem, registry=registry, **_options(keys["instance"]))
    instance = example(name or BUNDLED_EXAMPLE, registry=registry)
    return replace(instance, problem=problem) if problem else instance


def _setup(instance: Instance, keys: dict[str, Any], settings: Settings, registry: Registry) -> Setup:
    method = keys["method"]
    recipe = Recipe(**{key: method[key] for key in METHOD_KEYS}, options=_options(method, *METHOD_KEYS))
    epsilon = keys["epsilon"]["name"] or recipe.strategy or registry.problems.pick(instance.problem).strategy
    epsilon_options = _options(keys["epsilon"])
    for option in epsilon_options:
        owners = [n for n, s in registry.strategies.items() if option in (field.name for field in fields(s.options))]
        if owners and epsilon not in owners:
            raise InputError(f"epsilon.{option} is no option of epsilon={epsilon}. Add epsilon={owners[0]}.")
    return prepare(
        instance,
        registry,
        recipe,
        time_limit=settings.time_limit,
        seed=settings.seed,
        epsilon=epsilon,
        formulation=keys["formulation"]["name"],
        epsilon_options=epsilon_options,
    )


def _earlier_result(folder: Path, typed: list[str], registry: Registry) -> Result:
    for key in typed:
        if key.partition(".")[0] in _SOLVING_KEYS:
            raise InputError(
                f"from= chooses again without solving, so {key} has no effect. "
                f"Leave it out, or solve again with input={folder / INSTANCE}."
            )
    record = read_record(folder)
    if not record["front"]:
        raise NoScheduleError(f"The run in {folder} has no schedule to choose. {record.get('reason') or ''}".strip())
    return open_run(folder, registry=registry)
