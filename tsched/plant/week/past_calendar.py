"""Give a new instance the calendar, resources and site that an earlier one had before a moment."""

from collections.abc import Collection
from dataclasses import replace

from tsched.model import Instance, Machine, Resource, Site
from tsched.model.fields import Windows
from tsched.plant.week.shifting import as_steps
from tsched.readers.values.cells import folded


def joined_site(old: Instance, new: Instance, now: int) -> Site | None:
    """Return the new site, with the old figures in the intervals that are over. Peak charges are the new ones."""
    before, site = old.site, new.site
    if not (before and site and before.interval == site.interval):
        return site
    past = min(now, old.horizon) // site.interval
    changed = {}
    for name in ("base_load", "limit", "export_price"):
        if None not in (getattr(before, name), getattr(site, name)):
            values, earlier = site.series(name, new.horizon), before.series(name, old.horizon)[:past]
            if (values[:past] != earlier).any():
                changed[name] = (*earlier.tolist(), *values[past:].tolist())
    return replace(site, **changed)  # type: ignore[arg-type]


def joined_resources(old: Instance, new: Instance, now: int, gone: Collection[str]) -> tuple[Resource, ...]:
    """Return the new resources with the old figures before `now`, and those that the machines that are `gone` used."""
    before, until = {resource.id: resource for resource in old.resources}, min(now, old.horizon)
    resources = {}
    for resource in new.resources:
        series = [resource.series(name, new.horizon).copy() for name in ("capacity", "price")]
        for name, values in zip(("capacity", "price"), series, strict=True):
            values[:until] = before.get(resource.id, resource).series(name, until)
        resources[resource.id] = Resource(resource.id, *map(as_steps, series))
    uses = (m.setting(family, "uses") for m in old.machines if m.id in gone for family in (None, *m.programmes))
    return tuple(
        (resources | {u.resource: resources.get(u.resource, before[u.resource]) for us in uses for u in us}).values()
    )


def joined_machines(
    old: Instance, new: Instance, now: int, busy: dict[str, int], hot: Collection[str], keeps_state: bool
) -> list[Machine]:
    """Return the new machines with the old calendar before `now`.

    `busy` tells until when each machine has batches that stay. One that has left the plant file is closed from then.
    With `keeps_state`, each is also hot and set up at time 0 as the old one was.
    """
    before, until = {machine.id: machine for machine in old.machines}, min(now, old.horizon)
    machines = [_with_calendar(before.get(machine.id, machine), machine, until) for machine in new.machines]
    if keeps_state:
        spellings = {folded(family): family for family in new.family_names if family}
        states = (before.get(machine.id, machine) for machine in machines)
        machines = [
            replace(machine, hot=was.hot, set_for=spellings.get(folded(was.set_for or ""), was.set_for))
            for machine, was in zip(machines, states, strict=True)
        ]
    for name, end in busy.items():
        if name not in new.machine_places:
            gone = [(max(now, end), new.horizon)] * (max(now, end) < new.horizon)
            machines.append(replace(before[name], closed=(*_cut(before[name].closed, until), *gone)))
    return [replace(machine, cold=now > 0 and machine.id not in hot) for machine in machines]


def _with_calendar(old: Machine, new: Machine, until: int) -> Machine:
    # Somebody is there at a window's edge, so the new one that holds this moment begins just before it.
    unstaffed = _joined(old.unstaffed, new.unstaffed, until, until - 1)
    return replace(new, closed=_joined(old.closed, new.closed, until, until), unstaffed=unstaffed)


def _cut(windows: Windows, until: int) -> Windows:
    return tuple((begin, min(end, until)) for begin, end in windows if begin < until)


def _joined(old: Windows, new: Windows, until: int, since: int) -> Windows:
    later = [(max(begin, since if begin < until else until), end) for begin, end in new if end > until]
    joined = list(_cut(old, until))
    # The two halves of a window that spans the moment are one.
    spanning = any(begin < until < end for begin, end in new)
    if spanning and joined and joined[-1][1] == until:
        joined[-1] = joined[-1][0], later.pop(0)[1]
    return (*joined, *later)
