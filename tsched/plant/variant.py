"""A plugin's problem that is `plant` with more rules."""

from collections.abc import Callable, Collection
from dataclasses import replace

from tsched.model import Instance, Schedule
from tsched.plant.baseline import baseline
from tsched.plant.early_cost import early_energy
from tsched.plant.plugin import AUTO, PLANT, TIME_INDEXED
from tsched.plant.versus.objectives import MAKESPAN
from tsched.plant.versus.problems import derived, with_versus
from tsched.plant.versus.rules import Check, Rules
from tsched.registry import NoOptions, Problem


def plant_variant(
    name: str,
    summary: str,
    *,
    translate: Callable[[Instance], Instance] | None = None,
    check: Check | None = None,
    job_extra: Collection[str] = (),
    machine_extra: Collection[str] = (),
    instance_extra: Collection[str] = (),
) -> Problem:
    """Return the problem that is `plant` with more rules. `auto` and `milp` serve it, against any of its objectives.

    A plan is valid if it is a valid plan of the translated instance and `check` finds nothing. It costs what it
    costs there.

    Parameters
    ----------
    translate
        Returns the instance with the new rules in the fields of `plant`. It keeps the jobs, the machines and the
        horizon, and may raise InputError.
    check
        Given the instance as it was read and a valid plan of the translated one, yields each broken rule: a sentence,
        and the places of the jobs that are to blame.
    job_extra, machine_extra, instance_extra
        As for a `Problem`.
    """
    rules = Rules(translate, check)

    def accept(instance: Instance) -> Instance:
        PLANT.accept(rules.as_plant(instance))
        return instance

    def kept_baseline(instance: Instance, fastest: Schedule) -> Schedule | None:
        plan = baseline(rules.as_plant(instance))
        return None if plan is None or rules.breaches(instance, plan) else plan

    problem = replace(
        PLANT,
        name=name,
        summary=summary,
        accept=accept,
        obstacle=lambda instance: PLANT.obstacle(rules.as_plant(instance)),
        hindrance=lambda instance: PLANT.hindrance(rules.as_plant(instance)),
        baseline=kept_baseline,
        early_energy=lambda instance: early_energy(rules.as_plant(instance)),
        generate=None,
        options=NoOptions,
        job_extra=job_extra,
        machine_extra=machine_extra,
        instance_extra=instance_extra,
    )
    return with_versus(derived(problem, rules, MAKESPAN, AUTO, TIME_INDEXED), rules, AUTO, TIME_INDEXED)
