"""What is shown of the plant and its files before anything is planned."""

from contextlib import suppress
from typing import Any

import numpy as np

from tsched.app.folder import Folder, entry
from tsched.model import InputError, Instance
from tsched.model.words import names
from tsched.readers.faults import plain_key
from tsched.readers.jobs.columns import JobColumns
from tsched.readers.jobs.section import JobSection
from tsched.readers.jobs.table import job_table
from tsched.readers.machine_entries import read_machines
from tsched.readers.values.cells import text
from tsched.readers.values.zones import read_zone
from tsched.reports.chart_data import schedule_data
from tsched.reports.terminal_instance import load_share
from tsched.reports.terms import Terms, counted, number

HOLD_MINUTES = 120
_MOST_VALUES = 24
_CURVE_KEYS = ("power", "heating", "cooling", "programmes")
Figure = tuple[str, str, str] | tuple[str, str, str, bool]


def of(part: str, instance: Instance, *, has_machines: bool) -> dict[str, Any]:
    """Return a part's key figures and its chart's data. The other parts of `instance` are stand-ins."""
    terms = Terms(instance)
    if part == "whole":
        week = ("Time to plan", f"{instance.horizon / 1440:.1f} days", span(terms))
        machines = ("Machines", f"{len(instance.machines):,}", "")
        return {"figures": [week, _jobs(instance), machines, _load(instance)]}
    chart = schedule_data(instance)
    if part == "jobs":
        chart["rules"] = _rules(instance)
        return {"chart": chart, "figures": [_jobs(instance), *_dates(terms), *[_load(instance)] * has_machines]}
    chart["shop"] |= {"machines": [], "closed": [], "unstaffed": []}
    if part == "prices":
        return {"chart": chart, "figures": _prices(terms)}
    chart["shop"] |= {"prices": None}
    if part == "solar":
        # It is read as a load below zero.
        times, loads = chart["shop"]["baseLoad"]
        chart["shop"] |= {"baseLoad": (times, [-load for load in loads]), "limit": None}
        chart["shop"]["labels"] |= {"load": "Solar power (kW)", "base": "Solar power"}
    return {"chart": chart, "figures": _site(terms, part)}


def span(terms: Terms) -> str:
    return f"{terms.time(0, year=False)} to {terms.time(terms.instance.horizon, year=False)}"


def _jobs(instance: Instance) -> Figure:
    families = sum(name is not None for name in instance.family_names)
    return "Jobs", f"{len(instance.jobs):,}", f"in {counted(families, 'family', 'families')}" if families else ""


def _rules(instance: Instance) -> dict[str, list[str | None]]:
    """Return the job table's columns that charts have no use for."""
    everywhere, terms, jobs = len(instance.machines), Terms(instance), instance.jobs
    return {
        "Comes after": [names(job.after) if job.after else None for job in instance.jobs],
        "Least wait": [terms.span(job.min_wait) if job.min_wait else None for job in jobs],
        "Longest wait": [None if job.max_wait is None else terms.span(job.max_wait) for job in jobs],
        "Pickup": [terms.time(job.pickup, year=False) if job.pickup else None for job in jobs],
        "May be left for later": [None if job.skip_cost is None else "Yes" for job in jobs],
        "Only on": [
            names(job.machines) if job.machines and len(job.machines) < everywhere else None for job in instance.jobs
        ],
    }


def _dates(terms: Terms) -> list[Figure]:
    instance = terms.instance
    dates = [date for job in instance.jobs for date in (job.deadline, job.due) if date is not None]
    return [
        ("Longest", terms.span(instance.durations.max()), f"shortest {terms.span(instance.durations.min())}"),
        ("First due", terms.due(min(dates)), f"last {terms.due(max(dates))}") if dates else ("Due dates", "None", ""),
    ]


def _load(instance: Instance) -> Figure:
    if (share := load_share(instance)) is None:
        return "Load", "No room", "no machine is ever open", True
    return "Load", f"{share:.0%} of capacity", "in full batches, without heating", share > 1


def _prices(terms: Terms) -> list[Figure]:
    instance, unit = terms.instance, f"{terms.instance.currency}/kWh" if terms.instance.currency else "per kWh"
    prices, edges = instance.prices, instance.edges

    def extreme(label: str, place: int) -> Figure:
        return label, f"{prices[place]:.4g} {unit}", terms.time(edges[place], year=False)

    mean = ("Mean", f"{np.average(prices, weights=np.diff(edges)):.4g} {unit}", span(terms))
    return [extreme("Lowest", int(prices.argmin())), mean, extreme("Highest", int(prices.argmax()))]


def _site(terms: Terms, part: str) -> list[Figure]:
    site = terms.instance.site
    assert site
    load = site.series("base_load", terms.instance.horizon) * (-1 if part == "solar" else 1)
    highest = ("Highest", terms.power(load.max()), terms.time(site.interval * int(load.argmax()), year=False))
    figures: list[Figure] = [("Mean", terms.power(load.mean()), ""), highest]
    if part == "meter" and isinstance(site.limit, int | float):
        room = site.limit - float(load.max())
        figures.append(("Left for the machines", terms.power(max(room, 0)), "at least, under the limit", room <= 0))
    return figures


def columns(data: dict[str, Any], folder: Folder) -> dict[str, Any]:
    """Return the job table's headers, and the one that each field is found in unasked, and the values of short ones."""
    headers: list[str] = []
    found: dict[str, str] = {}
    values: dict[str, list[str]] = {}
    with suppress(InputError):
        folder.files(data, "jobs")
        table = job_table(section := JobSection(entry(data, "jobs"), folder.path, None), [])
        headers = [name for name in dict.fromkeys(table.header) if name]
        cells = {name: set(map(text, table.column(table.header.index(name)))) - {""} for name in headers}
        values = {name: sorted(own) for name, own in cells.items() if len(own) <= _MOST_VALUES}
        index = JobColumns(table, section).index
        found = {field: table.header[place] for field, place in index.items() if field not in section.columns}
    return {"headers": headers, "columns": found, "values": values}


def curves(machine: Any) -> dict[str, Any]:
    """Return what a batch draws in each of a machine's programmes; nothing while that cannot be read."""
    given = (
        {key: one for key, one in machine.items() if plain_key(key) in _CURVE_KEYS} if isinstance(machine, dict) else {}
    )
    try:
        read = read_machines(_whole_steps(given) | {"id": "typed", "capacity": "1"}, read_zone("UTC"), None)[0].machine
    except InputError:
        return {"curves": [], "hold": HOLD_MINUTES}
    found = []
    for family in (None, *read.programmes):
        heating, power, cooling = read.programme(family)
        steps = [*heating, (HOLD_MINUTES, power), *cooling]
        name = family or ("Other families" if read.programmes else "Any family")
        found.append({"name": name, "steps": steps, "energy": number(round(sum(t * kw for t, kw in steps) / 60, 1))})
    return {"curves": found, "hold": HOLD_MINUTES}


def _whole_steps(value: Any) -> Any:
    """Return a machine's keys without the steps that are still being typed, and without its equipment."""
    if isinstance(value, list):
        return [step for step in value if entry(step, "duration") and entry(step, "power")]
    if isinstance(value, dict):
        return {key: _whole_steps(one) for key, one in value.items() if key != "uses"}
    return value
