"""The plant file's own keys."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import tzinfo
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from tsched.model import Feature, InputError, Job, Machine, Site
from tsched.model.faults import Choice, Fault
from tsched.model.horizon import Horizon
from tsched.model.instance import GOALS
from tsched.model.resources import Resource
from tsched.model.wall_clock import as_date, told
from tsched.readers.changes import changes_in, sets
from tsched.readers.doubts import thousands_questions
from tsched.readers.entries import read_flag
from tsched.readers.extras import read_extra
from tsched.readers.faults import Faults, in_key, keyed, listed, nearest, plain_key, shown, under
from tsched.readers.holidays import Holidays
from tsched.readers.jobs.section import JobSection, PlantNames
from tsched.readers.jobs.shop import Late, Shop
from tsched.readers.machine_entries import ALWAYS, MachineEntry, read_machines
from tsched.readers.past import Past
from tsched.readers.prices.tariff import TariffSection
from tsched.readers.resource_entries import CREW, ResourceEntry, read_resources, used_by, with_crew
from tsched.readers.series.hints import Hints
from tsched.readers.site.section import SiteSection
from tsched.readers.site.warm_ups import with_warm_ups
from tsched.readers.source import locate
from tsched.readers.values.cells import folded
from tsched.readers.values.dates import date_order, read_moment, split_stamp
from tsched.readers.values.durations import plain_minutes
from tsched.readers.values.zones import read_zone
from tsched.readers.working_time import NO_HOLIDAYS, read_working_time, with_shifts
from tsched.registry import Problem, Registry
from tsched.registry.declarations import extra_kinds

PLANT_KEYS = (
    *("problem", "goal", "timezone", "start", "end", "start_step", "jobs", "late", "later"),
    *("machines", "shifts", "workdays", "holidays", "resources", "tariff", "site", "extra"),
)
_DEFAULT_PROBLEM = "plant"
_DEFAULT_GOAL = "cheapest"
_OR_PLANT = ", or use the problem 'plant'."


def find_problem(name: str, registry: Registry) -> Problem:
    """Return the problem that a file names, in any letter case."""
    return registry.problems.pick(
        name.lower() if name not in registry.problems and name.lower() in registry.problems else name
    )


class PlantKeys:
    """The plant file's own keys, all checked before any other file is opened."""

    def __init__(
        self,
        data: Any,
        path: Path,
        registry: Registry,
        problem: str | None,
        overrides: dict[str, str],
        past: Past | None = None,
        left_out: Sequence[str] = (),
    ) -> None:
        self.data, self.path, self.past, self.left_out = data, path, past, left_out
        self._faults = faults = Faults()
        self.notes: list[str] = []
        required = ["timezone", "machines"] + [
            k for k, o in (("jobs",) * 2, ("tariff", "prices")) if o not in overrides
        ]
        given = keyed(data, PLANT_KEYS, required, faults)
        is_contract = sets(changes_in(overrides), "tariff.bands") and _tariff_entry(given.get("tariff"), "bands")
        if is_contract and "prices" in overrides:
            # One study may hold a contract against the market's prices.
            self.notes.append(f"plant.tariff is a contract, so the prices in {overrides['prices']} play no part.")
            overrides = {key: value for key, value in overrides.items() if key != "prices"}
        self.zone: tzinfo = read_zone("UTC")
        of_job = of_machine = of_plant = extra_kinds(())
        with faults.catch(), under("problem"):
            self.problem = find_problem(problem or str(given.get("problem", _DEFAULT_PROBLEM)), registry)
            declared = self.problem.job_extra, self.problem.machine_extra, self.problem.instance_extra
            of_job, of_machine, of_plant = map(extra_kinds, declared)
            if self.problem.calendar == "shifts" and not given.get("shifts"):
                shifts = Choice(("shifts",), ["06:00-14:00", "14:00-22:00"], is_example=True)
                cause = f"{self._problem} plans shift by shift, and there are no shifts. Add them{_OR_PLANT}"
                faults.add(Fault(cause, key=shifts.key, choices=(shifts,)))
        with faults.catch("timezone"):
            self.zone = read_zone(given.get("timezone", "UTC"))
            if not isinstance(self.zone, ZoneInfo):
                cause = f"{self.zone} has no name. Give the plant's zone, like Asia/Kolkata."
                raise InputError(Fault(cause, key=("timezone",)))
        self._order = _date_order(given)
        self.start, self.end = (self._bound(key, overrides, given) for key in ("start", "end"))
        if past:
            self.start = past.instant(0)
            if self.end is not None and self.end <= (now := past.instant(past.now)):
                cause = f"now is {told(now, self.zone)}, and the horizon ends at {told(self.end, self.zone)}."
                typed = "The command line takes it too, with end=."
                faults.add(Fault(f"{cause} Give a later end.", key=("end",), typed=typed))
        self.working = read_working_time(given, faults)
        self.resources: list[ResourceEntry] = []
        self.machines: list[MachineEntry] = []
        with faults.catch():
            with in_key("resources"):
                self.resources = read_resources(
                    given.get("resources", {}), self.working.has_crew, self.zone, self._order
                )
            if "machines" in given:
                names = [resource.id for resource in self.resources]
                self.machines = read_machines(given["machines"], self.zone, self._order, of_machine, names)
        self._has_crew = any(resource.id == CREW for resource in self.resources)
        self.start_step, self.later = 1, False
        with faults.in_key("start_step"):
            self.start_step = plain_minutes(given.get("start_step", "1")) or 1
        with faults.in_key("later"):
            self.later = read_flag(given.get("later", "false"))
        self._billed_holidays = None if "holidays" in given else _tariff_entry(given.get("tariff"), "holidays")
        with faults.in_key("goal"):
            self.goal = folded(str(given.get("goal", _DEFAULT_GOAL)))
            if self.goal not in GOALS:
                raise InputError(f"{shown(given['goal'])} is unknown. {nearest(self.goal, GOALS)}")
        with faults.in_key("late"):
            self._late = Late.from_keys(given["late"]) if "late" in given else None
        if "jobs" in given or "jobs" in overrides:
            with faults.in_key("jobs"):
                self.jobs = JobSection(given.get("jobs", {}), path.parent, overrides.get("jobs"), of_job, self._names())
        if "tariff" in given or "prices" in overrides:
            with faults.in_key("tariff"):
                plant = Hints(self.zone, past.prices_wanted if past else self.start, self.end)
                self.tariff = TariffSection(given.get("tariff", {}), path, overrides.get("prices"), plant)
        with faults.in_key("site"):
            self.site = SiteSection(given.get("site"), path, Hints(self.zone, self.start, self.end), registry)
        with faults.in_key("extra"):
            self.extra = read_extra(given.get("extra", {}), of_plant)
        faults.add(*thousands_questions(given))
        faults.stop()
        self._refuse_unknown_rules()
        self.price_file = _price_file(given.get("tariff"), path.parent, overrides.get("prices"))

    @property
    def _problem(self) -> str:
        return f"the problem {shown(self.problem.name)}"

    def _refuse_unknown_rules(self) -> None:
        """The problem refuses what the instance shows of them, but these keys may leave no trace in one week."""
        rules = {
            "start_step": (Feature.START_STEP, self.start_step > 1, "start_step"),
            "later": (Feature.OPTIONAL_JOBS, self.later, "work that is left for later"),
            "shifts": (Feature.RESOURCES, self.working.has_crew, "crew"),
            "resources": (Feature.RESOURCES, any(one.capacity is not None for one in self.resources), "resources"),
        }
        for key, (feature, is_used, name) in rules.items():
            if is_used and feature not in self.problem.features:
                self._faults.add(Fault(f"{self._problem} knows no {name}. Remove that{_OR_PLANT}", (key,), (key,)))
        self._faults.stop()

    def ask_holidays(self, days: range) -> None:
        """Ask a plant that rests on some weekdays whether it rests on its tariff's holidays among these days too."""
        if self._billed_holidays is None or not self.working.has_days_off:
            return
        holidays = Holidays(self._billed_holidays)
        if worked := [as_date(day) for day in days if self.working.shifts_on(day) and day in holidays]:
            key = ("holidays",)
            choices = (
                Choice(key, self._billed_holidays, "no shift begins on the tariff's holidays"),
                Choice(key, NO_HOLIDAYS, "the plant works on holidays"),
            )
            cause = f"the tariff has a holiday on a working day: {listed(worked, 6)}. Does the plant work on holidays?"
            raise InputError(Fault(cause, key=key, choices=choices))

    def _names(self) -> PlantNames:
        machines = [entry.machine for entry in self.machines]
        measures = dict.fromkeys(name for machine in machines for name in machine.capacities)
        return PlantNames(
            machines=[machine.id for machine in machines],
            size=self.machines[0].size_name if machines else "size",
            size_unit=max((entry.size_unit for entry in self.machines), default=""),
            measures=list(measures),
            resources=[resource.id for resource in self.resources],
            is_complete=bool(machines),
        )

    def shop(self) -> Shop:
        families = {entry.machine.id: entry.families for entry in self.machines if entry.families is not None}
        named = dict.fromkeys(name for entry in self.machines for name in entry.named_families)
        earlier = self.past.jobs if self.past else ()
        machines = [entry.machine for entry in self.machines]
        return Shop(machines, families, self._late, named, earlier, used_by(machines))

    def machines_for(self, jobs: list[Job], horizon: Horizon, site: Site | None, notes: list[str]) -> list[Machine]:
        """Return the machines with the jobs' families and the horizon's calendar."""
        # Set-ups also lead from the families of the batches that have run.
        families = dict.fromkeys([*(self.past.families if self.past else ()), *(job.family for job in jobs)])
        entries = []
        for place, entry in enumerate(self.machines):
            with under("machines", place, "setups"):
                entries.append(entry.for_families(families, notes))
        entries = with_warm_ups(entries, site.interval, notes) if site else entries
        machines = [(entry.in_horizon(horizon), entry.staff != ALWAYS) for entry in entries]
        if self._has_crew:
            machines = [(with_crew(machine), alone) for machine, alone in machines]
        closed = self.working.closed(horizon)
        if self.problem.calendar == "shifts" and (alone := next((one for one, timed in machines if timed), None)):
            cause = f"machine {shown(alone.id)} has staff, and {self._problem} runs nothing outside shifts. Remove it"
            raise InputError(Fault(cause + _OR_PLANT, key=("machines", machines.index((alone, True)), "staff")))
        if self.problem.calendar == "none" and closed:
            cause = (
                f"shifts, workdays or holidays close the plant at {told(horizon.start + 60 * closed[0][0], self.zone)}"
                f", and {self._problem} has no closed time. Remove them{_OR_PLANT}"
            )
            raise InputError(Fault(cause, key=("problem",)))
        if off := [as_date(day) for day in horizon.days if day in self.working.holidays]:
            notes.append(f"No shift begins on these holidays: {listed(off)}.")
        if not closed and any(timed for _, timed in machines):
            notes.append("Somebody is there at all times, so staff plays no part. Give shifts to say when.")
        if self.problem.calendar == "shifts" or not closed:
            return [machine for machine, _ in machines]
        return with_shifts(machines, self.working, horizon)

    def resources_for(
        self, jobs: list[Job], machines: list[Machine], horizon: Horizon, notes: list[str]
    ) -> list[Resource]:
        """Return the resources in the horizon's calendar."""
        used = used_by(machines) | {use.resource for job in jobs for use in job.uses}
        if CREW in used:
            notes.append("Each set-up, loading and unloading takes one of the crew, unless a machine's uses say more.")
        elif self._has_crew:
            notes.append("No set-up, loading or unloading takes time, so the size of the crew plays no part.")
        if unused := [one.id for one in self.resources if one.id not in (*used, CREW)]:
            notes.append(f"No machine and no job uses these resources: {listed(unused)}.")
        return [one.in_horizon(horizon, self.working) for one in self.resources if one.id != CREW or CREW in used]

    def _bound(self, key: str, overrides: dict[str, str], given: dict[str, Any]) -> int | None:
        if (value := overrides.get(key, given.get(key))) is not None:
            with self._faults.catch(f"{key}= on the command line" if key in overrides else key), under(key):
                first, last = read_moment(str(value), self.zone, None if key in overrides else self._order)
                if first != last:
                    choices = f"{told(first, self.zone)} or {told(last, self.zone)}"
                    raise InputError(f"the clock shows {shown(value)} twice that night. Write {choices}.")
                if first % 60:
                    raise InputError(f"{shown(value)} has seconds. Give whole minutes.")
                if key == "end" and (stamp := split_stamp(str(value))) and not stamp[1]:
                    self.notes.append(f"end is 00:00 on {value}, so that day is not planned. Add a time to change it.")
                return first
        return None


def _tariff_entry(tariff: Any, key: str) -> Any:
    return {plain_key(name): value for name, value in tariff.items()}.get(key) if isinstance(tariff, dict) else None


def _price_file(tariff: Any, folder: Path, override: str | None) -> Path | None:
    if override is not None:
        return locate(override, Path())
    name = _tariff_entry(tariff, "file") or tariff
    return locate(name, folder) if isinstance(name, str) else None


def _date_order(given: dict[str, Any]) -> str | None:
    """Return the order of day and month, if start or end shows it."""
    stamps = [split_stamp(str(given.get(key))) for key in ("start", "end")]
    with suppress(InputError):
        return (
            date_order([stamp[0] for stamp in stamps if stamp and "." not in stamp[0]], None, lambda *_: None) or None
        )
    return None
