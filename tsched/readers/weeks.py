"""Move a plant file's horizon and its jobs' dates through its price file."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

from tsched.model import InputError, Instance, Job, PeakCharge, Site
from tsched.model.backtest import BilledPeak
from tsched.model.faults import Fault
from tsched.model.horizon import Horizon
from tsched.model.wall_clock import DAY, HOUR, first_reached, local, offset_at, told
from tsched.readers.changes import PLANT, still_held
from tsched.readers.faults import Caution, Faults, answerable, at, under
from tsched.readers.jobs.table import read_jobs
from tsched.readers.plant_file import open_plant_file, plant_instance, read_site
from tsched.readers.plant_keys import PlantKeys
from tsched.readers.prices.past_errors import with_price_errors
from tsched.readers.prices.sources import MarketPrices
from tsched.registry import Registry
from tsched.tariffs.forecast import LEAST_HISTORY_DAYS
from tsched.tariffs.prices import Tariff

_WEEK = 7 * DAY
_MORE_PRICES = "Give a year of market prices, with prices= or under tariff."
# So many weeks stay within the limit on a meter's intervals.
_MOST_ASKED_ABOUT = 98 * _WEEK
# From a market, a year is fetched, and what its first forecast needs.
_HISTORY_DAYS = 366 + 56
NO_HISTORY = f"A forecast needs the prices of {LEAST_HISTORY_DAYS} days."
Span = tuple[int, int]


def _opened(path: Path, registry: Registry, overrides: dict[str, str]) -> PlantKeys:
    if path.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"{path}: a backtest needs a plant file (.yaml), which has a calendar and a price file.")
    return open_plant_file(path, registry, "plant", overrides)


def market_span(path: Path, registry: Registry, overrides: dict[str, str]) -> Span | None:
    """Return the instants between which a plant has prices; None for a contract."""
    plant = _opened(path, registry, overrides)
    with answerable(plant.data), under("tariff"):
        return plant.tariff.open(registry, [], history=_HISTORY_DAYS).span


class Weeks:
    """A plant file with its files read. `shifts` are the moves of its horizon, on the clock, that the prices cover.

    A contract is taken only as a case of a study. It is tried in `span`, or else in that of the `prices` that it
    replaces, or else for a year from the plant's start.
    """

    def __init__(self, path: Path, registry: Registry, overrides: dict[str, str], span: Span | None = None) -> None:
        self._plant = _opened(path, registry, overrides)
        with answerable(self._plant.data):
            self._read(path, registry, overrides, span)

    def _read(self, path: Path, registry: Registry, overrides: dict[str, str], span: Span | None) -> None:
        plant, notes = self._plant, self._plant.notes.copy()
        with at(str(path)), under("start" if plant.start is None else "end"):
            if plant.start is None or plant.end is None:
                raise InputError("a backtest repeats the horizon of one week's work. Give its start and its end.")
            horizon = Horizon(plant.start, plant.end, plant.zone)
        with under("tariff"):
            prices = plant.tariff.open(registry, notes, history=_HISTORY_DAYS)
        if not (prices.span or span or any(key.startswith(PLANT) for key in overrides)):
            cause = "a contract's prices are known beforehand, so one plan shows what it saves."
            raise InputError(Fault(cause, (str(path),), ("tariff",), typed=_MORE_PRICES))
        if not (prices.span or span) and "prices" in overrides:
            span = market_span(
                path, registry, still_held(overrides, [f"{PLANT}tariff"]) | {"prices": overrides["prices"]}
            )
        self._span = prices.span or span or (horizon.start - _WEEK, horizon.end + 51 * _WEEK + HOUR)
        self._prices, self.currency = prices, prices.unit.currency
        self._meter = read_site(plant, prices, notes, faults := Faults())
        with at(f"{path}: site"), under("site"):
            self._horizon = self._meter.cut(horizon, notes)
        self._jobs = read_jobs(plant.jobs, self._horizon, plant.shop(), notes)
        self.notes = tuple(dict.fromkeys(map(str, notes)))
        self.warnings = tuple(dict.fromkeys(str(note) for note in notes if isinstance(note, Caution)))
        start, end = self._wall(self._horizon.start), self._wall(self._horizon.end)
        step, (first, last) = -(-(end - start) // _WEEK) * _WEEK, self._span
        self.days = step // DAY
        self.shifts = range(-((start - self._wall(first)) // step) * step, self._wall(last) - end + 1, step)
        if not any(map(self._has_history, self.shifts)):
            cause = (
                f"its prices cover {told(first, plant.zone)} to {told(last, plant.zone)}, which holds no whole "
                f"horizon after {LEAST_HISTORY_DAYS} days of history."
            )
            source = prices.series.source if isinstance(prices, MarketPrices) else str(path)
            raise InputError(Fault(cause, (source,), ("tariff", "file"), typed=_MORE_PRICES))
        with faults.catch(str(path)):
            plant.ask_holidays(range(self._wall(first) // DAY, self._wall(last) // DAY + 1))
        self._ask_about_site(faults)

    def _ask_about_site(self, faults: Faults) -> None:
        """Ask at once what the site leaves open in any week, such as the peaks that other months have paid for."""
        weeks = [self._horizon_at(shift) for shift in self.shifts if self._has_history(shift)]
        span = replace(weeks[0], end=min(weeks[-1].end, weeks[0].start + _MOST_ASKED_ABOUT))
        with faults.catch(f"{self._plant.path}: site"), under("site"):
            self._meter.within(self._meter.cut(span, []), None, [], self._horizon.start)
        faults.stop()

    def _wall(self, instant: int) -> int:
        return instant + offset_at(instant, self._plant.zone)

    def _moved(self, instant: int, shift: int) -> int:
        return first_reached(self._wall(instant) + shift, self._plant.zone) if shift else instant

    def _horizon_at(self, shift: int) -> Horizon:
        old = self._horizon
        return self._meter.cut(Horizon(self._moved(old.start, shift), self._moved(old.end, shift), old.zone), [])

    def start(self, shift: int) -> datetime:
        return local(self._moved(self._horizon.start, shift), self._plant.zone)

    def _known_until(self, shift: int) -> int:
        """Return the end of the day on which a horizon that is moved so far begins."""
        return first_reached((self._wall(self._horizon.start) + shift) // DAY * DAY + DAY, self._plant.zone)

    def _has_history(self, shift: int) -> bool:
        return self._wall(self._known_until(shift)) - self._wall(self._span[0]) >= LEAST_HISTORY_DAYS * DAY

    def instances(self, shift: int, daily: bool = False) -> tuple[dict[int, Instance], Instance]:
        """Return a week as it was known, by the minute from which that was so, and as it was.

        That minute is 0 and, if `daily`, the same time of each later day. Raises InputError if prices are lacking.
        """
        if not self._has_history(shift):
            raise InputError(NO_HISTORY)
        old, horizon = self._horizon, self._horizon_at(shift)

        def moved(minute: int | None) -> int | None:
            return None if minute is None else horizon.minute(self._moved(old.start + 60 * minute, shift))

        def in_week(job: Job) -> Job:
            release, pickup = (time and max(moved(time) or 0, 0) for time in (job.release, job.pickup))
            return replace(job, release=release, pickup=pickup, deadline=moved(job.deadline), due=moved(job.due))

        def instance(tariff: Tariff) -> Instance:
            with answerable(self._plant.data):
                return plant_instance(self._plant, tariff, jobs, self._site(horizon, tariff), [])

        jobs, real, known = list(map(in_week, self._jobs)), self._prices.real(horizon), {}
        for day in range(shift, shift + (self.days * DAY if daily else 1), DAY):
            if (minute := max(horizon.minute(self._moved(old.start, day)), 0)) < horizon.minutes:
                known[minute] = instance(self._prices.known(horizon, self._known_until(day)))
        known[0] = with_price_errors(known[0], self._prices, min(self._known_until(shift), self._span[1]))
        return known, instance(real)

    def whole_stretch(self, shift: int) -> Instance:
        """Return the site and the real prices from a week's start to the next one's. Raises InputError."""
        start = self._horizon.start
        horizon = Horizon(self._moved(start, shift), self._moved(start, shift + self.days * DAY), self._plant.zone)
        tariff = self._prices.real(horizon := self._meter.cut(horizon, []))
        return plant_instance(self._plant, tariff, self._jobs, self._site(horizon, tariff), [])

    @property
    def has_billing_periods(self) -> bool:
        """Whether a peak of one week may be paid for in the next."""
        return any(charge.per != "day" and not charge.paid.is_typical for charge in self._meter.bill.charges)

    def full_charges(self, shift: int) -> list[tuple[BilledPeak, PeakCharge]]:
        """Return a week's peak charges at their full price, for each billing period that it touches."""
        site = self._site(horizon := self._horizon_at(shift), None)
        return self._meter.in_full(site, horizon, self._horizon.start) if site else []

    def _site(self, horizon: Horizon, tariff: Tariff | None) -> Site | None:
        with at(f"{self._plant.path}: site"), under("site"):
            return self._meter.within(horizon, tariff, [], self._horizon.start)
