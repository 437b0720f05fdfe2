"""Refuse, or drop with a note, the fields of an instance that a problem cannot honour."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from tsched.model import InputError, Instance, Job, Machine

Record = TypeVar("Record", Job, Machine)


def refuse(instance: Instance, records: tuple[Record, ...], has: Callable[[Record], bool], what: str, use: str) -> None:
    """Raise InputError for the first job or machine that has `what`."""
    for record in records:
        if has(record):
            raise InputError(
                f"{type(record).__name__.lower()} {record.id} has {what}, which problem={instance.problem} "
                f"cannot honour. Use problem={use}, or remove it."
            )


def refuse_plant_fields(instance: Instance) -> None:
    """Refuse what only `plant` knows."""
    refuse(instance, instance.jobs, lambda job: job.deadline is not None, "a deadline", "plant")
    refuse(instance, instance.jobs, lambda job: job.release > 0, "a release", "plant")
    refuse(instance, instance.jobs, lambda job: job.family is not None, "a family", "plant")
    refuse(instance, instance.machines, lambda machine: bool(machine.closed), "a closed window", "plant")
    for periods in (instance.billed_periods, instance.periods):
        if number := next((number for number, period in enumerate(periods, 1) if period.forecast), None):
            raise InputError(
                f"period {number} is a forecast, which problem={instance.problem} cannot honour. "
                "Use problem=plant, or remove it."
            )


def drop_waiting_costs(instance: Instance) -> Instance:
    if not any(machine.idle_power or machine.turn_on_energy for machine in instance.machines):
        return instance
    note = f"problem={instance.problem} has no cost for waiting, so idle_power and turn_on_energy are dropped."
    machines = tuple(replace(machine, idle_power=0, turn_on_energy=0) for machine in instance.machines)
    return replace(instance, machines=machines, notes=(*instance.notes, note))
