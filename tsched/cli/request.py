"""Turn a config into work that is known to be possible, before any folder is made."""

from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from omegaconf import DictConfig

from tsched.cli.arguments import user_path
from tsched.cli.reference import read_reference, solved_another
from tsched.cli.settings import Settings, group_options, plain_keys, read_keys, read_recipe
from tsched.metrics.choice import Selection, choose
from tsched.model import Floats, InputError, Instance, NoScheduleError, Result
from tsched.plant.week.given import GivenPlans
from tsched.plant.week.pinning import pin
from tsched.plant.week.replanning import carry_over
from tsched.plant.week.run import with_choice
from tsched.readers.changes import changes_in, in_words
from tsched.registry import Registry
from tsched.registry.options import build_options
from tsched.reports.folder import INSTANCE
from tsched.reports.folder_origin import read_origin
from tsched.reports.folder_reading import read_record
from tsched.reports.terms import Terms
from tsched.solving.config import RunConfig, prepare, with_goal
from tsched.solving.library import example, generate, load
from tsched.solving.runs import open_run

BUNDLED_EXAMPLE = "kilns"
_PLANT_KEYS = ("jobs", "prices", "start", "end")
_SOLVING_KEYS = ("problem", "instance", "method", "formulation", "epsilon", "input", "seed", "versus")
_REPLAN_KEYS = ("redo", "freeze", "quantities", "reused", "unlisted", "move_cost")


@dataclass(frozen=True)
class Request:
    """One run's work.

    Attributes
    ----------
    source
        A solve to do, or under `from=` the result of an earlier one. None if the instance is only to be checked.
    selection
        None leaves the choice to the instance's goal.
    notes
        What the user should know about their keys.
    given
        The plans that a solve starts from.
    """

    instance: Instance
    source: RunConfig | Result | None
    settings: Settings
    selection: Selection | None
    reference: Floats | None
    registry: Registry
    notes: tuple[str, ...]
    given: GivenPlans


def shows_example(config: DictConfig) -> bool:
    """Say whether nothing names what to solve."""
    keys = plain_keys(config)
    return not any(
        (keys["input"], keys["from"], keys["replan"], keys["problem"].get("name"), keys["instance"].get("name"))
    )


def read_request(config: DictConfig, typed: list[str], registry: Registry) -> Request:
    """Read and check all that a run needs. `typed` are the keys that the user set. Raises InputError."""
    keys, settings = read_keys(config)
    selection: Selection | None = build_options(Selection, keys["select"], "select")
    if selection == Selection() and "select.weights" not in typed:
        selection = None
    for name in settings.metric_names or ():
        registry.metrics.pick(name)
    if settings.daily:
        raise InputError("daily= is for a backtest. Write tsched backtest input=plant.yaml daily=true.")
    source: RunConfig | Result | None = None
    earlier = None
    if keys["from"]:
        source = _earlier_result(user_path(str(keys["from"])), typed, registry)
        source = replace(source, instance=with_choice(source.instance, settings.goal, selection))
        if settings.goal:
            source = replace(source, instance=with_goal(source.instance, settings.goal, None))
        elif source.selected is not None and not selection:
            selection = Selection(index=source.selected)
        # A demand that cannot be met is refused here, as there is no new front to keep.
        instance = choose(source, selection).instance
    else:
        earlier = _run_with_a_plan(user_path(settings.replan), registry) if settings.replan else None
        instance = _again(earlier, typed, settings, registry) if earlier else _pinned(keys, settings, registry)
        instance = with_choice(instance, settings.goal, selection)
        # A file can be checked for a problem that the default method does not solve.
        if not settings.check or any(key.startswith(("method", "epsilon", "formulation", "versus")) for key in typed):
            source = _run_config(instance, keys, settings, registry, selection)
            instance = source.instance
        else:
            instance = registry.problems.pick(instance.problem).admit(with_goal(instance, settings.goal, selection))
            instance = _with_comparison(instance, settings.compare)
    given = GivenPlans(instance)
    if isinstance(source, RunConfig):
        given = GivenPlans(instance, earlier, settings.compare, settings.move_cost)
    unused = [key for key in typed if settings.input and key.startswith("instance")]
    notes = [f"input= replaces instance, so {key} has no effect." for key in unused]
    if "select.weights" in typed:
        rules = [key for key, value in keys["select"].items() if key != "weights" and value is not None]
        notes += [f"select.{rule} chooses the plan, so select.weights has no effect." for rule in rules]
    if keys["from"] and "time_limit" in typed:
        notes.append("from= chooses again without solving, so time_limit has no effect.")
    if keys["from"] and (changes := changes_in(instance._origin)):
        notes.append(f"The run was made with {in_words(changes)}.")
    if settings.goal and selection:
        notes.append("select chooses the plan, so goal has no effect.")
    reference = None
    if settings.reference:
        path = user_path(settings.reference)
        objective = source.objectives[1] if isinstance(source, Result) else settings.versus
        reference = read_reference(path, objective or registry.problems.pick(instance.problem).objective)
        if solved_another(path, instance):
            notes.append(f"reference={path} solved another instance, so the metrics against it may mean little.")
    return Request(instance, source, settings, selection, reference, registry, tuple(notes), given)


def _again(earlier: Result, typed: list[str], settings: Settings, registry: Registry) -> Instance:
    for key in typed:
        if key.partition(".")[0] in ("problem", "instance"):
            raise InputError(f"replan= keeps the earlier run's problem. Leave {key}= out.")
    return carry_over(
        earlier,
        settings.input,
        now=settings.now,
        start=settings.start,
        jobs=settings.jobs,
        prices=settings.prices,
        end=settings.end,
        plant=settings.plant,
        redo=settings.redo or (),
        freeze=settings.freeze,
        quantities=settings.quantities,
        reused=settings.reused,
        unlisted=settings.unlisted,
        pin=settings.pin or (),
        registry=registry,
    )


def _pinned(keys: dict[str, Any], settings: Settings, registry: Registry) -> Instance:
    for key in _REPLAN_KEYS:
        if keys[key] not in (None, []):
            raise InputError(f"{key}= is for planning again. Add replan= with the earlier run's folder, and now=.")
    instance = _instance(keys, settings, registry)
    return pin(instance, settings.pin or (), now=settings.now) if settings.pin or settings.now is not None else instance


def _with_comparison(instance: Instance, compare: str | None) -> Instance:
    """Tell in the notes what the shop's own plan is worth."""
    if not compare:
        return instance
    given = GivenPlans(instance, compare=compare)
    own = given.compared
    assert own
    told = []
    if own.cost is not None and own.makespan is not None:
        terms, keeps = Terms(instance, abs(own.cost)), " It keeps every rule." * (not own.faults)
        told = [f"The plan under compare costs {terms.money(own.cost)}. It ends on {terms.time(own.makespan)}.{keeps}"]
    return replace(instance, notes=(*instance.notes, *told, *given.notes, *own.faults))


def _instance(keys: dict[str, Any], settings: Settings, registry: Registry) -> Instance:
    problem, name = keys["problem"]["name"], keys["instance"]["name"]
    if settings.input:
        jobs, prices = (path and user_path(path) for path in (settings.jobs, settings.prices))
        path, start, end, plant = user_path(settings.input), settings.start, settings.end, settings.plant
        return load(
            path, problem=problem, jobs=jobs, prices=prices, start=start, end=end, plant=plant, registry=registry
        )
    for key in (*_PLANT_KEYS, *(f"plant.{key}" for key in settings.plant)):
        if keys.get(key, "") is not None:
            raise InputError(f"{key}= replaces part of a plant file. Add input=plant.yaml; tsched init writes one.")
    if name == "random" and not problem:
        raise InputError(f"instance=random needs a problem. Add problem= with one of {', '.join(registry.problems)}.")
    if problem and name in (None, "random"):
        return generate(problem, registry=registry, **group_options(keys["instance"]))
    instance = example(name or BUNDLED_EXAMPLE, registry=registry)
    return replace(instance, problem=problem) if problem else instance


def _run_config(
    instance: Instance,
    keys: dict[str, Any],
    settings: Settings,
    registry: Registry,
    selection: Selection | None,
) -> RunConfig:
    recipe = read_recipe(keys)
    epsilon = keys["epsilon"]["name"] or recipe.strategy or registry.problems.pick(instance.problem).strategy
    epsilon_options = group_options(keys["epsilon"])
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
        goal=settings.goal,
        selection=selection,
        versus=settings.versus,
    )


def _earlier_result(folder: Path, typed: list[str], registry: Registry) -> Result:
    for key in typed:
        if key in ("jobs", "prices", "end", "now", "pin", "replan", *_REPLAN_KEYS):
            raise InputError(
                f"from= chooses again without solving, so {key} has no effect. To plan again with it, write "
                f"replan={folder} in place of from=, and give the time from which the plan may change, like "
                f"now={_a_now(folder, registry)}."
            )
        if key.partition(".")[0] in (*_SOLVING_KEYS, "start", "compare", "plant"):
            raise InputError(
                f"from= chooses again without solving, so {key} has no effect. "
                f"Leave it out, or solve again with input={_input_of(folder, key)}."
            )
    return _run_with_a_plan(folder, registry)


def _a_now(folder: Path, registry: Registry) -> str:
    instance = open_run(folder, registry=registry).instance
    return f"{instance.clock_time(instance.now):%Y-%m-%dT%H:%M}" if instance.has_clock else str(instance.now)


def _input_of(folder: Path, key: str) -> str:
    return (
        read_origin(folder).get("input", "plant.yaml")
        if key.startswith(("start", "plant."))
        else str(folder / INSTANCE)
    )


def _run_with_a_plan(folder: Path, registry: Registry) -> Result:
    record = read_record(folder)
    if not record["front"]:
        raise NoScheduleError(f"The run in {folder} has no schedule to choose. {record.get('reason') or ''}".strip())
    return open_run(folder, registry=registry)
