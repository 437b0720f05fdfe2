"""What is said of a study, in the terminal, on its page and in the app."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from tsched.model.result import OPTIMAL
from tsched.model.words import names
from tsched.reports.backtest import BacktestWords
from tsched.reports.terms import Terms, adding_up, counted
from tsched.studies.cases import Case
from tsched.studies.years import Year

# For each case's name, its values of the keys that differ.
Settings = Mapping[str, Mapping[str, object]]
Compared = TypeVar("Compared", bound=Case | Year)
# A longer value, such as a whole tariff, gets a short name in the table.
_WIDEST_VALUE = 24
_REASONS_SHOWN = 10
_FEES = "A standing fee, or what a larger connection or another shift costs by itself, is in none of these figures."


@dataclass(frozen=True)
class Findings:
    """A study in words. `rows` has one for each case, whose first `left` cells name it."""

    headline: str
    basis: str
    header: list[str]
    rows: list[list[str]]
    left: int
    remarks: list[str]
    cheapest: int | None


def of_cases(cases: Sequence[Case], settings: Settings | None = None) -> Findings:
    terms = {case.name: Terms(case.result.instance) for case in cases if case.result}
    planned = [case for case in cases if case.cost is not None]
    first = planned[0] if planned else None

    def signed(case: Case, amount: float | None) -> str:
        return "" if amount is None else "+" * (terms[case.name].rounded(amount) > 0) + terms[case.name].amount(amount)

    def difference(case: Case) -> float | None:
        """Of the costs as they are shown, so that the table adds up to the cent."""
        if case.difference is None or first is None:
            return None
        return terms[case.name].rounded(case.cost or 0) - terms[first.name].rounded(first.cost or 0)

    def with_other_load(case: Case) -> float | None:
        if (own := difference(case)) is None or first is None:
            return None
        return own + case.other_load_cost - first.other_load_cost

    columns: dict[str, Callable[[Case], str]] = {
        "cost": lambda case: terms[case.name].money(case.cost or 0),
        "peak": lambda case: "" if case.peak is None else terms[case.name].power(case.peak),
        "late orders": lambda case: f"{case.late_orders:,}",
        "difference": lambda case: signed(case, difference(case)),
        "proved": lambda case: "" if case.difference is None else "yes" if case.is_proved else "no",
    }
    remarks = []
    prices_differ = len({round(case.other_load_cost, 2) for case in planned}) > 1
    if prices_differ:
        columns["with other load"] = lambda case: signed(case, with_other_load(case))
        remarks.append("The site's other load costs more in some cases. With other load is the difference with that.")
    if any(case.waiting_jobs for case in planned):
        columns["jobs that wait"] = lambda case: f"{case.waiting_jobs:,}"
    columns["finishes"] = lambda case: terms[case.name].time(case.makespan or 0, year=False)
    if any(case.difference is not None and not case.is_proved for case in cases):
        remarks.append("A difference that is not proved may be the luck of the search. A longer search may settle it.")
    if taken := [f"{case.name} (from {case.taken_from})" for case in cases if case.taken_from]:
        remarks.append(f"These cases run a plan that was found for another: {names(taken)}.")
    if any(case.result and case.result.selected != len(case.result.front) - 1 for case in planned):
        remarks.append("Some chosen plans are not the cheapest of their case, as they were chosen to end sooner.")
    if any(each.forecast_from is not None for each in terms.values()):
        remarks.append("Some prices are a forecast. Costs and proofs hold at those prices.")
    headline, best = "No case has a plan.", _cheapest(planned, with_other_load)
    if first and best:
        money = terms[best.name].money
        headline = f"{_named(best, settings)} is the cheapest, at {money(best.cost or 0)}."
        if best is not first and prices_differ:
            saved = money(-(with_other_load(best) or 0))
            headline = f"{_named(best, settings)} costs the whole site least: {saved} less than case {first.name}."
        elif best is not first:
            proved = "proved" if best.is_proved else "not proved"
            headline += f" That is {money(-(difference(best) or 0))} less than case {first.name}, which is {proved}."
        gaps = {case.name: with_other_load(case) for case in planned if case is not best}
        least = round(with_other_load(best) or 0, 2)
        tied = [name for name, gap in gaps.items() if gap is not None and round(gap, 2) == least]
        if tied and len(tied) == len(gaps):
            same = "the whole site the same" if prices_differ else f"the same: {money(best.cost or 0)}"
            headline = f"Cases {names([best.name, *tied])} cost {same}."
        elif tied:
            headline += f" It costs the same as case{'s' * (len(tied) > 1)} {names(tied)}."
        if rivals := _rivals(best, planned):
            headline += f" A longer search may find a cheaper plan for case{'s' * (len(rivals) > 1)} {names(rivals)}."
    basis = "Each case's chosen plan" + (f", and its difference from case {first.name}." if first else ".")
    return _findings(cases, settings, columns, best, headline, basis, remarks)


def _rivals(best: Case, planned: Sequence[Case]) -> list[str]:
    """Name the cases whose bounds leave room for a plan that costs the whole site less than the best case's."""
    to_beat = (best.cost or 0) + best.other_load_cost - OPTIMAL * abs(best.cost or 0)
    return [
        case.name
        for case in planned
        if case is not best
        and (case is planned[0] or case.difference is not None)
        and (case.least_cost is None or case.least_cost + case.other_load_cost < to_beat)
    ]


def of_years(years: Sequence[Year], settings: Settings | None = None) -> Findings:
    planned = [year for year in years if year.cost is not None]
    decimals = max((BacktestWords(year.backtest).decimals for year in planned), default=0)
    words = {year.name: BacktestWords(year.backtest, decimals) for year in years}

    def parts(year: Year) -> list[float]:
        return adding_up([year.energy or 0, year.peak_charges or 0], year.bill or 0, decimals)

    def difference(year: Year) -> float:
        """Of the bills and other costs as they are shown, so that the table adds up."""
        own, other = (parts(each)[2] + round(each.other_costs or 0, decimals) for each in (year, planned[0]))
        return 0 if year.difference is None else round(own - other, decimals)

    columns: dict[str, Callable[[Year], str]] = {
        "a year's bill": lambda year: words[year.name].money(parts(year)[2]),
        "other costs": lambda year: words[year.name].amount(year.other_costs or 0),
        "peak": lambda year: f"{year.peak:,.0f} kW",
        "late orders": lambda year: f"{year.late_orders:,.0f}",
        "difference": lambda year: (
            "" if year.difference is None else "+" * (difference(year) > 0) + words[year.name].amount(difference(year))
        ),
        "energy": lambda year: words[year.name].amount(parts(year)[0]),
        "peak charges": lambda year: words[year.name].amount(parts(year)[1]),
    }
    if not any(year.other_costs for year in planned):
        del columns["other costs"]
    if not any(year.peak_charges for year in planned):
        del columns["energy"], columns["peak charges"]
    if not (best := _cheapest(planned, difference)):
        return _findings(years, settings, columns, None, "No case has a year's bill.", "", [])
    first, own = planned[0], words[best.name]
    headline = (
        f"{_named(best, settings)} would have been the cheapest, with a bill of {own.money(parts(best)[2])} a year."
    )
    if best is not first:
        headline += f" In all it costs {own.money(-difference(best))} less than case {first.name}."
    basis = (
        f"That is the same {counted(best.weeks, own.unit)} for each case, scaled to 365 days. Each was planned with "
        "the prices known on its first day, and is billed at the real ones, with the site's other load."
    )
    remarks = ["No difference is proved. A small one may be the luck of a search or of a forecast."]
    tried = {week.start for year in years for week in year.backtest.weeks}
    for year in planned:
        if failed := [reason for start, reason in year.backtest.left_out if start in tried]:
            remarks.append(f"Case {year.name} has no plan for {counted(len(failed), own.unit)}. {failed[0]}")
    remarks += own.if_too_few(best.weeks)
    return _findings(years, settings, columns, best, headline, basis, remarks)


def _cheapest(planned: Sequence[Compared], difference: Callable[[Compared], float | None]) -> Compared | None:
    """Of cases that cost the same to a cent, return the first."""
    return min(planned, key=lambda case: round(difference(case) or 0, 2), default=None)


def _named(case: Compared, settings: Settings | None) -> str:
    values = settings[case.name] if settings else {}
    told = ", ".join(f"{key}={_shown(key, value, settings or {})}" for key, value in values.items())
    return f"Case {case.name}" + f" ({told})" * bool(told)


def _shown(key: str, value: object, settings: Settings) -> str:
    if len(str(value)) <= _WIDEST_VALUE:
        return str(value)
    others = dict.fromkeys(str(values[key]) for values in settings.values())
    return f"{key.rpartition('.')[2]} {list(others).index(str(value)) + 1}"


def _findings(
    cases: Sequence[Compared],
    settings: Settings | None,
    columns: Mapping[str, Callable[[Compared], str]],
    best: Compared | None,
    headline: str,
    basis: str,
    remarks: list[str],
) -> Findings:
    settings = settings or {case.name: {} for case in cases}
    keys, rows, legend = list(next(iter(settings.values()), {})), list[list[str]](), dict[str, str]()
    for case in cases:
        values = [(_shown(key, value, settings), str(value)) for key, value in settings[case.name].items()]
        legend |= {short: f"{short} is {value}" for short, value in values if short != value}
        missing = [_without_plan(case), *[""] * (len(columns) - 1)]
        figures = missing if case.cost is None else [cell(case) for cell in columns.values()]
        rows.append([case.name, *(short for short, _ in values), *figures])
    reasons = [f"Case {case.name}: {case.reason}" for case in cases if case.reason][:_REASONS_SHOWN]
    said = [*legend.values(), *reasons, *remarks, *[_FEES] * bool(best)]
    cheapest = next((place for place, case in enumerate(cases) if case is best), None)
    return Findings(headline, basis, ["case", *keys, *columns], rows, 1 + len(keys), said, cheapest)


def _without_plan(case: Case | Year) -> str:
    if isinstance(case, Year):
        return "no bill"
    return (
        "not solved" if not case.result else "nothing fits" if case.result.status == "infeasible" else "no plan found"
    )
