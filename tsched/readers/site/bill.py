"""The peak charges of a horizon, from the site's keys or the tariff's file, and the questions that they leave open."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from tsched.model import InputError, PeakCharge, Site
from tsched.model.backtest import BilledPeak
from tsched.model.faults import Choice, Fault, Key
from tsched.model.horizon import Horizon
from tsched.model.wall_clock import as_date, local
from tsched.readers.faults import Caution, Faults, at, listed, under
from tsched.readers.holidays import Holidays
from tsched.readers.limits import MAX_PEAK_CHARGES
from tsched.readers.prices.sources import ContractPrices, PriceSource
from tsched.readers.prices.units import Unit
from tsched.readers.site.charge_keys import Entry, read_charges, read_paid
from tsched.readers.tables.table import one_of
from tsched.readers.values.numbers import plain_number
from tsched.tariffs.charges import PERIODS_A_YEAR, Billing, BillingPeriod, Charge, Paid, Share, rises, shares

BILL_KEYS = (
    *("peak_charges", "already", "contracted", "billing_day", "holidays"),
    *("power_factor", "daily_demand", "demand_tier", "other_demand_rules"),
)
_LAST_BILLING_DAY = 28
_DAILY = {"month": "the month's highest load is paid for on each of its days", "day": "each day pays for its own"}
NO_CHARGES = Choice(("peak_charges",), [], "plan as if there were no demand charge")
_SOME_KW = 250


class BillKeys:
    """The keys under `site` that are about peaks."""

    def __init__(self, given: dict[str, Any], faults: Faults) -> None:
        with faults.catch():
            self.paid = read_paid(given)
        with faults.catch():
            self.entries = read_charges(given["peak_charges"]) if "peak_charges" in given else None
        with faults.in_key("holidays"):
            self.holidays = Holidays(given["holidays"]) if "holidays" in given else None
        with faults.in_key("billing_day"):
            self.billing_day = plain_number(given.get("billing_day", 1))
            if self.billing_day not in range(1, _LAST_BILLING_DAY + 1):
                raise InputError(f"give the day of the month on which a bill begins, from 1 to {_LAST_BILLING_DAY}.")
        with faults.in_key("power_factor"):
            self.power_factor = plain_number(given["power_factor"]) if "power_factor" in given else None
            if self.power_factor is not None and not 0.1 <= self.power_factor <= 1:
                raise InputError("give the kW for each kVA at your peak, from 0.1 to 1.")
        with faults.in_key("demand_tier"):
            self.tier = plain_number(given["demand_tier"]) if "demand_tier" in given else None
            if self.tier is not None and (self.tier < 1 or self.tier % 1):
                raise InputError("give the number of a tier, from 1.")
        with faults.catch(), under("daily_demand"):
            self.daily = one_of(given, "daily_demand", {word: word for word in _DAILY})
        with faults.catch(), under("other_demand_rules"):
            self.ignores_rules = bool(one_of(given, "other_demand_rules", {"ignore": "ignore"}))


class Bill:
    """The charges that count: the site's, or else the tariff's. `questions` are those that no horizon changes.

    Attributes
    ----------
    interval
        The minutes over which the tariff measures its charges, if it says so.
    """

    def __init__(self, keys: BillKeys, source: PriceSource | None, notes: list[str]) -> None:
        self._keys, self._currency = keys, source.unit.currency if source else None
        self._contract = source if isinstance(source, ContractPrices) else None
        self._holidays = keys.holidays or (self._contract.holidays if self._contract else ())
        self.questions: list[Fault] = []
        self.interval: int | None = None
        demand = self._contract.terms.get("demand", {}) if self._contract else {}
        if keys.entries is not None and demand.get("peak_charges"):
            notes.append("The site's peak charges replace the tariff's own demand charges.")
        self._entries = self._from_tariff(demand, notes) if keys.entries is None else keys.entries
        self.charges = list(map(self._completed, self._entries))
        if keys.entries is None and not self.charges and keys.paid != Paid():
            notes.append(Caution("The site says what peak is paid for, but has no peak charge, so peaks cost nothing."))

    def _from_tariff(self, demand: Mapping[str, Any], notes: list[str]) -> list[Entry]:
        with at("the tariff's demand charges"):
            entries = read_charges(demand.get("peak_charges", []))
        if entries:
            notes.append("The peak charges are the tariff's demand charges, which add up.")
            self.interval = demand.get("interval")
        rules = " ".join(demand.get("warnings", ()))
        if rules and self._keys.ignores_rules:
            notes.append(Caution(f"{rules} The plan and its cost leave that out."))
        elif rules:
            own = [{"price": 25, "per": "month"}, {"price": 10, "per": "month", "hours": "16:00-21:00"}]
            choices = (
                Choice(("other_demand_rules",), "ignore", "it does not change this bill, or too little to plan for"),
                Choice(("peak_charges",), own, "all charges on peaks, as your bill has them", is_example=True),
            )
            self._ask(f"{rules} A plan cannot take that from the tariff's file.", *choices)
        if entries and demand.get("has_ratchet"):
            ratchet = "The tariff has a demand ratchet: it bills at least a share of earlier months' peaks."
            notes.append(Caution(f"{ratchet} What a new high would add to later bills is not in the cost."))
            if self._keys.paid.contracted is None:
                least = Choice(("contracted",), _SOME_KW, "the least kW that you are billed for now", is_example=True)
                self._ask(f"{ratchet} How many kW is that?", least, Choice(("contracted",), 0, "none"))
        return entries

    def _ask(self, doubt: str, *choices: Choice) -> None:
        self.questions.append(Fault(doubt, key=choices[0].key, choices=choices))

    def _completed(self, entry: Entry) -> Charge:
        """Return a charge in kW, with what the site's keys say of it. A guess stands in for an open question."""
        charge, keys = entry.charge, self._keys
        if not Unit(entry.currency).agrees(Unit(self._currency)):
            cause = f"a peak charge is in {entry.currency}, and the tariff in {self._currency}."
            self.questions.append(Fault(f"{cause} Use one; nothing is converted.", key=(*entry.key, "price")))
        if entry.is_per_kva and not keys.power_factor:
            usual = Choice(("power_factor",), 0.95, "the kW for each kVA at your peak; the bill has it", True)
            self._ask("a demand charge is per kVA. What is your power factor?", usual)
        if not (charge.per or keys.daily):
            choices = (Choice(("daily_demand",), word, meaning) for word, meaning in _DAILY.items())
            self._ask("a demand charge is priced per day. Is it on the month's peak, or on each day's?", *choices)
        per, factor = charge.per or keys.daily or "month", (keys.power_factor or 1) if entry.is_per_kva else 1
        paid = charge.paid if _says_already(charge.paid) else keys.paid
        if per == "day" and paid is keys.paid and not isinstance(paid.already, Mapping):
            # The site's one number is a month's or a year's peak, which a new day has not reached.
            paid = Paid()
        contracted = keys.paid.contracted if charge.paid.contracted is None else charge.paid.contracted
        tiers = tuple((above * factor, price / factor) for above, price in charge.tiers)
        return replace(charge, tiers=tiers, per=per, paid=replace(paid, contracted=contracted))

    def within(
        self, site: Site, horizon: Horizon, today: int, reach: float, notes: list[str], faults: Faults
    ) -> tuple[PeakCharge, ...]:
        """Return the charges for a site whose machines draw at most `reach`. `today` is in the present period."""
        billing, horizon = self._billing(horizon, today)
        if (days := [as_date(day) for day in horizon.days if day in billing.holidays]) and any(
            charge.bands for charge in self.charges
        ):
            notes.append(f"For the peak charges, holidays count as Sundays: {listed(days)}.")
        found: list[PeakCharge] = []
        falling: list[Charge] = []
        unknown: dict[Key, list[tuple[Charge, BillingPeriod]]] = defaultdict(list)
        for number, (charge, entry) in enumerate(zip(self.charges, self._entries, strict=True), 1):
            own: list[PeakCharge] = []
            for share in shares(charge, billing, horizon):
                if share.period and share.free is None and any(price for _, price in charge.tiers):
                    unknown[entry.key if _says_already(entry.charge.paid) else ()].append((charge, share.period))
                    continue
                parts, falls = self._tiered(charge, share, site, horizon.minutes, reach)
                own += parts
                falling += [charge] * falls
            money = f" {self._currency}" if self._currency else ""
            said = [f"Peak charge {number}, {_counted(one, money)}." for one in own]
            notes += said[:4] or [f"Peak charge {number} costs nothing in this horizon."]
            found += own
        for key, lacking in unknown.items():
            faults.add(self._which_peak(key, lacking, billing))
        if falling and not self._keys.tier:
            faults.add(self._which_tier(falling[0]))
        elif falling:
            notes.append(f"The peak is taken to end in tier {self._keys.tier}. The tiers below it are not in the cost.")
        return tuple(found)

    def _billing(self, horizon: Horizon, today: int) -> tuple[Billing, Horizon]:
        """A contract's hours and periods lie on its own clock."""
        horizon = replace(horizon, zone=self._contract.zone) if self._contract else horizon
        return Billing(local(today, horizon.zone).date(), self._holidays, int(self._keys.billing_day)), horizon

    def _tiered(
        self, charge: Charge, share: Share, site: Site, minutes: int, reach: float
    ) -> tuple[list[PeakCharge], bool]:
        """Return a share's charges, and whether its price falls within the peak's reach, so that one tier stands in."""
        base = float(site.series("base_load", minutes)[site.charged(share.priced(0), minutes)].max(initial=0))
        limit = float(site.series("limit", minutes).max())
        changes = rises(charge.tiers, max(share.free or 0, base), min(base + reach, limit))
        if falls := any(change < 0 for _, change in changes):
            changes = [charge.tiers[min(int(self._keys.tier or 1), len(charge.tiers)) - 1]]
        return [share.priced(price, above) for above, price in changes], falls

    def _which_tier(self, charge: Charge) -> Fault:
        choices = (
            Choice(("demand_tier",), number, f"above {above:g} kW, at {price:g} for each kW")
            for number, (above, price) in enumerate(charge.tiers, 1)
        )
        doubt = "a demand charge has tiers, and gets cheaper as the peak grows. In which tier does your peak end?"
        return Fault(doubt, key=("demand_tier",), choices=tuple(choices))

    def _which_peak(self, key: Key, lacking: list[tuple[Charge, BillingPeriod]], billing: Billing) -> Fault:
        periods = list(dict.fromkeys(period for _, period in lacking))
        already, names = lacking[0][0].paid.already, listed(periods, 3)
        doubt = (
            f"a peak charge bills only what a plan adds to the peak that is already paid for. What is that in {names}?"
        )
        known: dict[str, float] = {}
        if already is not None and not isinstance(already, Mapping):
            known = {billing.period(charge.per).key: already for charge, _ in lacking}
            doubt = f"the {already:g} kW already reached hold for one billing period. What is paid for in {names}?"
        # A period that has not begun has no peak yet.
        filled = {period.key: 0 if period.first >= billing.today else _SOME_KW for period in periods}
        is_example = any(filled.values())
        meaning = "the highest kW that each period has reached, or will reach anyway"
        choices = [
            Choice((*key, "already"), dict(sorted((known | filled).items())), meaning, is_example),
            Choice((*key, "contracted"), max(known.values(), default=_SOME_KW), "kW paid for in every period", True),
            Choice((*key, "already"), "typical", "the horizon stands for a typical stretch, and pays its share"),
        ]
        if len(periods) > 3:
            del choices[0]
        if self._keys.entries is None:
            choices.append(NO_CHARGES)
        return Fault(doubt, key=(*key, "already"), choices=tuple(choices))

    def in_full(
        self, site: Site, horizon: Horizon, today: int, reach: float
    ) -> Iterator[tuple[BilledPeak, PeakCharge]]:
        """Yield the charges of a horizon as a supplier bills them: at their full price, in each billing period."""
        billing, horizon = self._billing(horizon, today)
        for number, charge in enumerate(self.charges):
            for share in shares(replace(charge, paid=replace(charge.paid, is_typical=False)), billing, horizon):
                assert share.period
                period, count = share.period.first.toordinal(), PERIODS_A_YEAR[charge.per]
                for tier, part in enumerate(self._tiered(charge, share, site, horizon.minutes, reach)[0]):
                    yield BilledPeak(number + tier * MAX_PEAK_CHARGES, period, count, part.price), part


def _says_already(paid: Paid) -> bool:
    return paid.is_typical or paid.already is not None


def _counted(charge: PeakCharge, money: str) -> str:
    said = f"{charge.period}{f' ({charge.hours})' if charge.hours else ''}: {charge.price:.5g}{money} for each kW"
    said += f" above {charge.free:g} kW" * (charge.free > 0)
    return said + (", which is the horizon's share of the price, and counts once" if charge.is_scaled else ", in full")
