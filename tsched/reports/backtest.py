"""A backtest for people and programs: its sentences, `backtest.csv` and its page."""

import base64
import hashlib
import math
from collections import Counter
from dataclasses import astuple
from datetime import datetime
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np

from tsched.atomic import atomic_path
from tsched.model import Backtest
from tsched.model.price_errors import LEVEL
from tsched.model.words import names
from tsched.reports.folder import writing_to
from tsched.reports.folder_csv import write_csv
from tsched.reports.terms import COST_PARTS, MONTHS, adding_up, counted, encodable

TABLE, PAGE = "backtest.csv", "report.html"
PLANS = {"baseline": "Ignoring prices", "forecast": "Planned with the forecast", "hindsight": "With hindsight"}
_DAILY = {"daily": "Planned again each day"}
# Fewer weeks do not span the seasons.
_A_YEAR_OF_WEEKS = 40
_REASONS_SHOWN = 5
_WIDTH, _HEIGHT, _LEFT, _TOP, _BOTTOM = 1000, 320, 64, 12, 40


class BacktestWords:
    """What is said of a backtest, in the terminal and on its page."""

    def __init__(self, study: Backtest, decimals: int | None = None) -> None:
        self.study = study
        self.plans = PLANS | (_DAILY if study.daily_gain is not None else {})
        self._without_peaks = study.yearly_cost("baseline") - study.yearly("baseline").peak
        self.unit = "week" if study.days == 7 else f"{study.days}-day period"
        is_large = any(abs(week.baseline_cost) >= 200 for week in study.weeks)
        self.decimals = (0 if is_large else 2) if decimals is None else decimals
        # The savings are those of the costs as they are shown, so that headline and table agree.
        usual, planned = self._shown("baseline"), self._shown("forecast")
        self._peak_saving = usual[1] - planned[1] if study.yearly_peak_saving > 0 else 0.0
        self._saving = usual[-1] - planned[-1] - self._peak_saving

    def _shown(self, plan: str) -> list[float]:
        return adding_up(astuple(self.study.yearly(plan)), self.study.yearly_cost(plan), self.decimals)

    def amount(self, value: float) -> str:
        return f"{round(value, self.decimals) + 0.0:,.{self.decimals}f}"

    def money(self, value: float) -> str:
        return f"{self.amount(value)} {self.study.currency or ''}".rstrip()

    @staticmethod
    def day(start: datetime) -> str:
        return f"{start.day} {MONTHS[start.month - 1]} {start.year}"

    def headline(self) -> str:
        saving, baseline = self._saving, self._without_peaks
        share = f" ({abs(saving / baseline):.1%})" if baseline else ""
        amount = f"{self.money(abs(saving))} a year{share}"
        aside = ", peak charges aside" * (self.study.yearly_peak_saving > 0)
        return f"Planning by prices would have {f'saved {amount}' if saving >= 0 else f'cost {amount} more'}{aside}."

    def basis(self) -> str:
        weeks = self.study.weeks
        return (
            f"That is {counted(len(weeks), self.unit)} from {self.day(weeks[0].start)} to {self.day(weeks[-1].start)}, "
            "scaled to 365 days, against a well-run shop that ignores prices. Each was planned with the prices to the "
            "end of its first day and a forecast after that, and is billed at the real prices."
        )

    def figures(self) -> list[tuple[str, str, str]]:
        study, savings = self.study, np.array([week.saving for week in self.study.weeks])
        baseline = self._without_peaks
        low, middle, high = np.quantile(savings, [0.1, 0.5, 0.9]).tolist()
        possible = f"hindsight saves {self.money(study.saving_of('hindsight'))} a year"
        losses = int((savings < -0.005).sum())
        return [
            ("Saving a year", self.money(self._saving), f"on {self.money(baseline)} when ignoring prices"),
            (f"In a typical {self.unit}", self.money(middle), f"8 of 10 save {self.amount(low)} to {self.money(high)}"),
            (
                f"In the worst {self.unit}",
                self.money(savings.min()),
                f"{losses or 'none'} of {len(savings)} lost money",
            ),
            ("Kept of hindsight's saving", "n/a" if study.kept is None else f"{study.kept:.0%}", possible),
            *[("Peak saving a year", self.money(self._peak_saving), f"on {self._charges()}")]
            * (study.yearly_peak_saving > 0),
            *self._daily(),
            *self._ranges(),
        ]

    def _daily(self) -> list[tuple[str, str, str]]:
        if (gain := self.study.daily_gain) is None:
            return []
        saved = f"against planning once; that way saves {self.money(self.study.saving_of('daily'))} a year"
        return [("Gained by planning again each day", f"{self.money(gain)} a year", saved)]

    def _ranges(self) -> list[tuple[str, str, str]]:
        (cost, costs), (saving, savings) = (self.study.ranges_held(figure) for figure in ("cost", "saving"))
        other = f"the saving's in {saving} of {savings}; " * bool(savings)
        meant = f"{other}ranges are meant to hold {10 * LEVEL:.0f} times in 10"
        return [("The cost's range held", f"in {cost} of {counted(costs, self.unit)}", meant)] * bool(costs)

    def _charges(self) -> str:
        peaks = [peak for week in self.study.weeks for peak in week.peaks.get("baseline", ())]
        told = (
            f"the {'monthly' if peak.periods > 1 else 'yearly'} charge ({peak.hours or 'all hours'})" for peak in peaks
        )
        return names(list(dict.fromkeys(told)) or ["peak charges"])

    def cautions(self) -> list[str]:
        study, said = self.study, list(self.study.warnings)
        if study.unfinished:
            said.append(f"The backtest is not finished: {counted(study.unfinished, self.unit)} were still to do.")
        said += self.if_too_few(len(study.weeks))
        if study.yearly_peak_saving > 0:
            said.append(
                "The peak saving counts only if the shop would otherwise ignore its peak charge. "
                "Hold the year's peak charges against a real bill."
            )
        return said

    def if_too_few(self, weeks: int) -> list[str]:
        is_rough = 0 < weeks * self.study.days < 7 * _A_YEAR_OF_WEEKS
        return ["Prices change with the seasons, so a year's figure from less than a year is rough."] * is_rough

    def remarks(self) -> list[str]:
        study, reasons = self.study, Counter(reason for _, reason in self.study.left_out)
        first = {reason: start for start, reason in reversed(study.left_out)}
        said = [
            f"Left out: {counted(count, self.unit)}, {'first ' * (count > 1)}from {self.day(first[reason])}. {reason}"
            for reason, count in reasons.most_common(_REASONS_SHOWN)
        ]
        if rest := sum(count for _, count in reasons.most_common()[_REASONS_SHOWN:]):
            said.append(f"Left out for other reasons: {counted(rest, self.unit)}.")
        if any(week.peaks.get("baseline") for week in study.weeks):
            said.append(
                f"A {self.unit}'s cost and saving leave out peak charges. A year's figures bill them as a supplier "
                "does: once for each billing period, for its highest load."
            )
        return said

    def parts(self) -> list[list[str]]:
        """Return a year's costs, a row for each part that any plan has."""
        rows = zip((*COST_PARTS.values(), "Total"), *map(self._shown, self.plans), strict=True)
        return [[name, *map(self.amount, (*costs, costs[0] - costs[1]))] for name, *costs in rows if any(costs)]


def write_backtest(study: Backtest, folder: Path, *, report: bool = True) -> None:
    """Write the table, and the page if any week is finished."""
    daily = [] if study.daily_gain is None else ["daily_cost", "daily_peak"]
    header = ["start", *(f"{plan}_cost" for plan in PLANS), "saving", *(f"{plan}_peak" for plan in PLANS), *daily]
    header += ["cost_in_range", "saving_in_range"]
    rows = []
    for week in study.weeks:
        cells = {"start": week.start.isoformat(), "saving": round(week.saving, 9)}
        cells |= {"cost_in_range": week.cost_in_range, "saving_in_range": week.saving_in_range}
        for plan in PLANS | _DAILY:
            cells[f"{plan}_cost"] = getattr(week, f"{plan}_cost")
            cells[f"{plan}_peak"] = max((peak.highest for peak in week.peaks.get(plan, ())), default=None)
        rows.append([cells[name] for name in header])
    with writing_to(folder):
        write_csv(header, rows, folder / TABLE)
        if report and study.weeks:
            words = BacktestWords(study)
            shown = {"words": words, "study": study, "plans": words.plans.values(), "chart": _chart(words)}
            write_plain_page("backtest.html.jinja", folder / PAGE, **shown)


def write_plain_page(template: str, path: Path, **shown: Any) -> None:
    """Write a page that has no script."""
    import jinja2

    folder = resources.files("tsched.reports").joinpath("templates")
    template, *styles = (
        folder.joinpath(name).read_text(encoding="utf-8") for name in (template, "report.css", "backtest.css")
    )
    style = "\n".join(styles)
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    style_hash = base64.b64encode(hashlib.sha256(style.encode()).digest()).decode()
    page = environment.from_string(template).render(**shown, style=style, style_hash=style_hash)
    with atomic_path(path) as partial:
        partial.write_text(encodable(page), encoding="utf-8")


def _chart(words: BacktestWords) -> dict[str, Any]:
    """Lay out a bar for each week's saving, within an outline for hindsight's."""
    study = words.study
    savings = [(week.saving, week.baseline_cost - week.hindsight_cost) for week in study.weeks]
    low, high = min(0, *map(min, savings)), max(0, *map(max, savings))
    rough = (high - low or 1) / 5
    step = next(step for m in (1, 2, 5, 10) if (step := m * 10 ** math.floor(math.log10(rough))) >= rough)
    ticks = [step * n for n in range(math.floor(low / step), max(math.ceil(high / step), 1) + 1)]

    def y(value: float) -> float:
        return float(round(_TOP + (_HEIGHT - _TOP - _BOTTOM) * (ticks[-1] - value) / (ticks[-1] - ticks[0]), 1))

    places = [(week.start.date() - study.weeks[0].start.date()).days // study.days for week in study.weeks]
    width = (_WIDTH - _LEFT) / max(places[-1] + 1, 12)
    bars, months = [], dict[tuple[int, int], float]()
    for week, place, pair in zip(study.weeks, places, savings, strict=True):
        x = round(_LEFT + (place + 0.12) * width, 1)
        months.setdefault((week.start.year, week.start.month), x)
        spans = [(min(y(value), y(0)), round(abs(y(value) - y(0)), 1)) for value in pair]
        title = f"{words.day(week.start)}: saved {words.money(pair[0])}; hindsight {words.money(pair[1])}"
        bars.append({"x": x, "saved": spans[0], "possible": spans[1], "lost": pair[0] < 0, "title": title})
    return {
        "size": (_WIDTH, _HEIGHT, _LEFT),
        "width": round(0.76 * width, 1),
        "bars": bars,
        "ticks": [(y(tick), f"{tick:,.10g}", not tick) for tick in ticks],
        "months": [(x, MONTHS[month - 1], year) for (year, month), x in months.items()][:: math.ceil(len(months) / 14)],
    }
