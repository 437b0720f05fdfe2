"""Read a plant file, and the job table and prices that it names."""

import math
from pathlib import Path

from tsched.model import Feature, Instance, Job, Site
from tsched.model.errors import raise_all
from tsched.model.horizon import Horizon
from tsched.model.wall_clock import fixed_zone, local, offset_at, told
from tsched.readers.changes import changed, changes_in, in_words, sets, without
from tsched.readers.faults import Caution, Faults, answerable, at, under
from tsched.readers.jobs.table import read_jobs
from tsched.readers.later import with_later
from tsched.readers.limits import MAX_PLANT_BYTES
from tsched.readers.past import Past
from tsched.readers.plant_keys import PlantKeys
from tsched.readers.prices.past_errors import with_price_errors
from tsched.readers.prices.sources import PriceSource
from tsched.readers.site.section import SiteData
from tsched.readers.source import decode, read_bytes
from tsched.readers.starter import refuse_made_up_surcharge
from tsched.readers.values.zones import check_one_meaning
from tsched.readers.working_time import shift_periods
from tsched.readers.yaml_file import parse_yaml
from tsched.registry import Registry
from tsched.tariffs.prices import Tariff


def read_plant_file(
    path: Path, registry: Registry, problem: str | None, overrides: dict[str, str], past: Past | None = None
) -> Instance:
    """Read a plant file. `overrides` are what `overrides_of` returns."""
    return read_plant(open_plant_file(path, registry, problem, overrides, past), registry)


def open_plant_file(
    path: Path,
    registry: Registry,
    problem: str | None,
    overrides: dict[str, str],
    past: Past | None = None,
    *,
    text: str | None = None,
) -> PlantKeys:
    """Read a plant file's own keys, or those in `text`, and no other file."""
    changes = changes_in(overrides)
    with at(str(path)):
        content, note = decode(read_bytes(path, MAX_PLANT_BYTES)) if text is None else (text, None)
        data, left_out = changed(parse_yaml(content), changes)
    with at(f"{path} with {in_words(changes)}" if changes else str(path)), answerable(data):
        plant = PlantKeys(data, path, registry, problem, overrides, past, left_out)
        if not sets(changes, "tariff.surcharge"):
            refuse_made_up_surcharge(content, plant.price_file)
    told = [f"This is {path.name} with {in_words(changes)}."] if changes else []
    plant.notes = [*told, *([f"{path}: {note}"] if note else []), *plant.notes]
    return plant


def read_plant(plant: PlantKeys, registry: Registry) -> Instance:
    """Read the files that a plant's keys name, and return its instance."""
    with answerable(plant.data):
        return _read_plant(plant, registry)


def _read_plant(plant: PlantKeys, registry: Registry) -> Instance:
    path, past, notes = plant.path, plant.past, plant.notes.copy()
    faults = Faults()
    horizon = None
    if plant.start is not None and plant.end is not None:
        with at(str(path)), under("end"):
            horizon = Horizon(plant.start, plant.end, plant.zone)
    source = tariff = site = None
    filled = 0
    with faults.catch(), under("tariff"):
        source = plant.tariff.open(registry, notes)
        tariff = plant.tariff.within(source, notes, past.prices_needed if past else None)
        if past:
            filled, tariff = (tariff.horizon.start - past.instant(0)) // 60, tariff.since(past.instant(0))
        horizon = tariff.horizon
    meter = read_site(plant, source, notes, faults)
    if horizon is not None:
        with faults.catch(str(path), "site"), under("site"):
            horizon = meter.cut(horizon, notes)
            tariff = tariff and tariff.cut_to(horizon)
            site = meter.within(horizon, tariff, notes, past.first_start if past else None)
    if horizon is not None:
        with faults.catch(str(path)):
            plant.ask_holidays(horizon.days)
        with faults.catch():
            jobs = read_jobs(plant.jobs, horizon, plant.shop(), notes)
    faults.stop()
    assert tariff and source
    instance = plant_instance(plant, tariff, jobs, site, notes, filled)
    if source.span and tariff.forecast_from is not None:
        instance = with_price_errors(instance, source, source.span[1])
    return instance if past else plant.problem.expedite(instance)


def read_site(plant: PlantKeys, source: PriceSource | None, notes: list[str], faults: Faults) -> SiteData:
    """Read the site's files, and add their faults and questions to the others."""
    with at(str(plant.path), "tariff"), under("tariff", "file"):
        meter = SiteData(plant.site, source, [entry.machine for entry in plant.machines], plant.zone, notes)
    if Feature.PEAK_CHARGES not in plant.problem.features:
        meter.refuse_tariffs_charges(plant.problem.name)
    with faults.catch(), under("site"):
        raise_all(meter.faults)
    with faults.catch(str(plant.path), "site"), under("site"):
        raise_all(meter.questions)
    return meter


def plant_instance(
    plant: PlantKeys, tariff: Tariff, jobs: list[Job], site: Site | None, notes: list[str], filled: int = 0
) -> Instance:
    """Return the instance of a tariff's horizon. Up to the minute `filled`, the prices are the earlier run's."""
    horizon = tariff.horizon
    with at(str(plant.path)):
        check_one_meaning(plant.zone, horizon.start, horizon.end)
        periods, billed = tariff.periods, None
        if plant.problem.calendar == "shifts":
            periods, billed = tariff.marked(shift_periods(plant.working, horizon, tariff.edges, tariff.prices)), periods
            notes.append("Each shift is planned at its mean price; billed_cost is the cost at the real prices.")
        machines = plant.machines_for(jobs, horizon, site, notes)
        machines, jobs = without(plant.left_out, machines, jobs, horizon.minutes)
        resources = plant.resources_for(jobs, machines, horizon, notes)
        if (horizon.start + offset_at(horizon.start, plant.zone)) // 60 % math.gcd(plant.start_step, 60):
            notes.append(
                f"The steps between starts count from {told(horizon.start, plant.zone)}. For round times, start on one."
            )
        instance = Instance(
            problem=plant.problem.name,
            jobs=tuple(jobs),
            machines=tuple(machines),
            periods=plant.past.before(periods, filled) if plant.past else periods,
            time_unit="min",
            # With a fixed offset, since Python compares times of one zone by their wall clock.
            start=local(horizon.start, fixed_zone(offset_at(horizon.start, plant.zone))),
            timezone=str(plant.zone),
            currency=tariff.currency,
            billed_periods=billed or (),
            site=site,
            resources=tuple(resources),
            start_step=plant.start_step,
            goal=plant.goal,
            extra=plant.extra,
            notes=tuple(dict.fromkeys(map(str, notes))),
            warnings=tuple(dict.fromkeys(str(note) for note in notes if isinstance(note, Caution))),
        )
    return with_later(instance, plant.working.resumed(horizon)) if plant.later else instance
