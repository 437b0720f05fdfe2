"""Money, times and powers as all reports write them. charts/words.js does the same in a browser."""

import math
import re
from collections.abc import Callable, Sequence
from functools import cached_property

from tsched.model import Instance, PeakCharge, words
from tsched.reports.curves import forecast_spans
from tsched.reports.plan import is_plant

# Not strftime's, which follow the locale while the sentences around them are English.
DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
# The name of each field of `Costs`.
COST_PARTS = {
    "energy": "Energy",
    "peak": "Peak charges",
    "setup": "Change-overs",
    "late": "Late orders",
    "resources": "Crew and equipment",
    "skipped": "Work that waits",
}
_UNENCODABLE = re.compile("[\ud800-\udfff\ufffe\uffff]")


def encodable(text: str) -> str:
    """Return text without the non-characters that JSON can hold and UTF-8 or XML cannot."""
    return _UNENCODABLE.sub("\ufffd", text)


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def number(value: float) -> str:
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def kg(carbon: float) -> str:
    return f"{carbon:,.0f} kg" if carbon >= 100 else f"{carbon:.3g} kg"


def quantity(value: float) -> str:
    """Return a size or an amount as it was typed, without the noise of adding."""
    return f"{value:,.10g}"


def adding_up(parts: Sequence[float], total: float, decimals: int) -> list[float]:
    """Return parts rounded so that they add up to their rounded total, and then that. The nearest give way."""
    scale: int = 10**decimals
    *exact, whole = (round(value * scale, 6) for value in (*parts, total))
    cents = [round(part) for part in exact]
    missing = round(whole) - sum(cents)
    step = 1 if missing > 0 else -1
    for place in sorted(range(len(cents)), key=lambda place: step * (cents[place] - exact[place]))[: abs(missing)]:
        cents[place] += step
    return [count / scale for count in (*cents, round(whole))]


class Terms:
    """The words and units of one instance, whose plans cost about `largest` at most.

    Attributes
    ----------
    begins
        When the plan begins. Before it lies only the lead-in of the batches that were carried over.
    decimals
        How many a sum of money gets.
    for_planner
        The reader plans a plant, and is told of plans where a researcher is told of points and a front.
    """

    def __init__(self, instance: Instance, largest: float = 0) -> None:
        self.instance, self.begins = instance, instance.handover.start
        self.time_unit = "min" if instance.time_unit == "min" else "steps"
        self.energy_unit = "kWh" if instance.time_unit == "min" else None
        self.power_unit = "kW" if instance.time_unit == "min" else ""
        self.decimals = min(20, 3 - math.floor(math.log10(largest))) if 0 < largest < 1 else 2
        self.for_planner = is_plant(instance)
        self.point_name = "plan" if self.for_planner else "point"

    def amount(self, value: float, rounding: Callable[[float], int] = round) -> str:
        return f"{self.rounded(value, rounding):,.{self.decimals}f}"

    def money(self, value: float, rounding: Callable[[float], int] = round) -> str:
        return f"{self.amount(value, rounding)} {self.instance.currency or ''}".rstrip()

    def rounded(self, value: float, rounding: Callable[[float], int] = round) -> float:
        scale: int = 10**self.decimals
        return rounding(round(value * scale, 6)) / scale

    def power(self, value: float) -> str:
        return f"{f'{value:,.0f}' if abs(value) >= 100 else f'{value:.4g}'} {self.power_unit}".rstrip()

    def rate(self, price: float) -> str:
        """Return a price for each unit of a peak."""
        return " ".join(filter(None, (f"{price:,.5g}", self.instance.currency, "per", self.power_unit or "unit")))

    def charge(self, charge: PeakCharge) -> str:
        """Name a peak charge by its billing period and its hours."""
        hours = charge.hours or ("all hours" if charge.windows is None or charge.period else "its own hours")
        if charge.is_scaled:
            return f"this plan's share of the peak charge ({hours})"
        return f"the peak charge for {charge.period or 'the billing period'} ({hours})"

    def span(self, length: float) -> str:
        return words.span(self.instance, round(length))

    def time(self, time: float, *, year: bool = True) -> str:
        if not self.instance.has_clock:
            return f"{number(time)} min" if self.time_unit == "min" else f"step {number(time)}"
        try:
            moment = self.instance.clock_time(round(time))
        except OverflowError:
            return "after 9999" if time > 0 else "before the year 1"
        day = f"{DAYS[moment.weekday()]} {moment.day} {MONTHS[moment.month - 1]}"
        return f"{day} {moment.year}, {moment:%H:%M}" if year else f"{day} {moment:%H:%M}"

    @property
    def period(self) -> str:
        """From when to when is planned."""
        return f"{self.time(self.begins)} to {self.time(self.instance.horizon)}"

    def after(self, earlier: float, time: float) -> str:
        """Return a time without its date, if that is the date of an earlier one."""
        told = self.time(time, year=False)
        day, _, hour = told.rpartition(" ")
        return hour if self.instance.has_clock and self.time(earlier, year=False).startswith(day) else told

    def due(self, time: float) -> str:
        """Return a date that work must meet. Midnight is the end of the day before, and is told as that day."""
        told = self.time(time, year=False)
        return self.time(time - 1, year=False).rpartition(" ")[0] if told.endswith(" 00:00") else told

    def in_currency(self, label: str) -> str:
        return f"{label} ({self.instance.currency})" if self.instance.currency else label

    @cached_property
    def forecast_from(self) -> float | None:
        """When the first price that is not yet published begins."""
        return next((start for start, _ in forecast_spans(self.instance)), None)

    @property
    def forecast_times(self) -> str:
        """When the prices are a forecast. After planning again, the past keeps those that it was planned with."""
        spans = forecast_spans(self.instance)
        told = [
            f"from {self.time(start, year=False)}" + f" to {self.time(end, year=False)}" * (end < self.instance.horizon)
            for start, end in spans
        ]
        return " and ".join(told if len(told) <= 3 else [told[0], "at times after that"])

    @property
    def cost_label(self) -> str:
        if self.instance.billed_periods:
            return self.in_currency("Shift-average cost")
        return self.in_currency("Cost" if self.for_planner else "Electricity cost")

    @property
    def price_label(self) -> str:
        currency = self.instance.currency
        if self.energy_unit:
            return f"Price ({currency}/kWh)" if currency else "Price per kWh"
        return self.in_currency("Price")

    @property
    def load_label(self) -> str:
        label = "Load on the meter" if self.instance.site else "Load of the machines"
        return f"{label} ({self.power_unit})" if self.power_unit else label

    @property
    def zone(self) -> str:
        return self.instance.timezone or str(self.instance.clock_time(0).tzinfo)

    @property
    def time_label(self) -> str:
        return f"Time ({self.zone if self.instance.has_clock else self.time_unit})"
