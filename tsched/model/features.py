"""The rules that an instance may use beyond those of format 1. Problems and methods declare which they honour."""

from collections.abc import Iterator
from enum import StrEnum
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from tsched.model.instance import Instance
    from tsched.model.records import Machine


class Feature(StrEnum):
    """One rule of a real shop."""

    PROGRAMMES = "programmes"  # heating, cooling, programmes
    STAFF = "staff"  # unstaffed, staff_at
    SETUPS = "setups"  # setups, set_for
    ALLOWED_MACHINES = "allowed_machines"  # a job's machines
    MAX_DURATION = "max_duration"
    AFTER = "after"
    LATENESS = "lateness"  # due, late_fee, late_cost
    WARM_UP = "warm_up"
    FIXED = "fixed"  # fixed, now, cold
    SITE = "site"  # a meter and its base load, whatever else the site has
    SITE_LIMIT = "site_limit"
    OWN_POWER = "own_power"  # a negative base load, export_price
    PEAK_CHARGES = "peak_charges"
    MIN_WAIT = "min_wait"
    START_STEP = "start_step"
    SIZES = "sizes"  # sizes, capacities
    MAX_WAIT = "max_wait"
    RANGES = "ranges"
    MACHINE_DURATIONS = "machine_durations"  # a job's durations
    HANDLING = "handling"  # loading, unloading, pickup
    LOAD_HEAT = "load_heat"  # energy_per_size
    KEPT_HOT = "kept_hot"  # waiting_power
    RESOURCES = "resources"  # resources, uses
    HOT_START = "hot_start"  # hot
    OPTIONAL_JOBS = "optional_jobs"  # skip_cost


def uses(instance: "Instance") -> dict[Feature, str]:
    """Return the features of an instance, each with the first place that shows it, such as "job A has after"."""
    found: dict[Feature, str] = {}
    for feature, place in _places(instance):
        found.setdefault(feature, place)
    return found


_JOB_FIELDS: tuple[tuple[str, object, Feature], ...] = (
    ("sizes", {}, Feature.SIZES),
    ("machines", None, Feature.ALLOWED_MACHINES),
    ("max_duration", None, Feature.MAX_DURATION),
    ("after", (), Feature.AFTER),
    ("min_wait", 0, Feature.MIN_WAIT),
    ("max_wait", None, Feature.MAX_WAIT),
    ("ranges", {}, Feature.RANGES),
    ("durations", {}, Feature.MACHINE_DURATIONS),
    ("pickup", 0, Feature.HANDLING),
    ("skip_cost", None, Feature.OPTIONAL_JOBS),
    ("due", None, Feature.LATENESS),
    ("late_fee", 0, Feature.LATENESS),
    ("late_cost", 0, Feature.LATENESS),
)
_MACHINE_FIELDS = {
    "capacities": Feature.SIZES,
    "heating": Feature.PROGRAMMES,
    "cooling": Feature.PROGRAMMES,
    "programmes": Feature.PROGRAMMES,
    "unstaffed": Feature.STAFF,
    "staff_at": Feature.STAFF,
    "setups": Feature.SETUPS,
    "set_for": Feature.SETUPS,
    "warm_up": Feature.WARM_UP,
    "cold": Feature.FIXED,
    "hot": Feature.HOT_START,
    "loading": Feature.HANDLING,
    "unloading": Feature.HANDLING,
    "energy_per_size": Feature.LOAD_HEAT,
    "waiting_power": Feature.KEPT_HOT,
}


def _places(instance: "Instance") -> Iterator[tuple[Feature, str]]:
    for name, unused, feature in _JOB_FIELDS:
        if job := next((job for job in instance.jobs if getattr(job, name) != unused), None):
            yield feature, f"job {job.id} has {name}"
    for name, feature in _MACHINE_FIELDS.items():
        if machine := next((machine for machine in instance.machines if _has(machine, name)), None):
            yield feature, f"machine {machine.id} has {name}"
    if instance.fixed or instance.now:
        yield Feature.FIXED, f"the instance has {'fixed batches' if instance.fixed else 'now'}"
    if instance.resources:
        yield Feature.RESOURCES, "the instance has resources"
    if instance.start_step > 1:
        yield Feature.START_STEP, "the instance has start_step"
    if site := instance.site:
        yield Feature.SITE, "the instance has a site"
        if site.limit is not None:
            yield Feature.SITE_LIMIT, "the site has a limit"
        if np.min(site.base_load) < 0:
            yield Feature.OWN_POWER, "the site has own power"
        if site.peak_charges:
            yield Feature.PEAK_CHARGES, "the site has peak_charges"


def _has(machine: "Machine", name: str) -> bool:
    return any(getattr(own, name, None) for own in (machine, *machine.programmes.values()))
