"""A finished log as the base load or the solar power of a horizon, and the questions that it leaves open."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np

from tsched.model import Floats, Ints
from tsched.model.faults import Choice, Fault
from tsched.model.horizon import Horizon
from tsched.model.wall_clock import HOUR, local, told
from tsched.readers.faults import Faults, plain_key, under
from tsched.readers.tables.table import one_of
from tsched.tariffs.log import Log
from tsched.tariffs.typical import LOW, History, idle_level, may_hold_a_machine, spike_level

# Past so many days from a log's nearest, the sun is that of another season.
_SEASON = 45
_ANSWERS = {
    "includes_machines": {
        "true": "it is the main meter: its quiet weeks give the load without the machines",
        "false": "the machines are not in it",
    },
    "includes_solar": {
        "true": "the panels feed in behind this meter: their power is not taken off again",
        "false": "the panels are newer than the readings, or are metered apart",
    },
    "holes": {"typical": "other days of the file stand in", "zero": "no power flows where the file has no reading"},
    "spikes": {"ignore": "faults of the meter, which count as holes", "keep": "the power was real"},
    "other_season": {"use": "the sun is much the same here all year"},
    "regular_peaks": {"keep": "other loads make this peak, and it comes whatever the plan"},
}
ANSWER_KEYS = {"base_load": tuple(_ANSWERS), "solar": ("holes", "spikes", "other_season")}


def read_answers(section: object) -> dict[str, str]:
    """Return what the keys of a log's section say about the log as a whole."""
    given = {plain_key(key): value for key, value in section.items() if value} if isinstance(section, dict) else {}
    answers = {}
    for key, meanings in _ANSWERS.items():
        words = {word: word for word in meanings} | ({"yes": "true", "no": "false"} if "true" in meanings else {})
        with under(key):
            if word := one_of(given, key, words):
                answers[key] = word
    return answers


def question(load: str, key: str, doubt: str, *others: Choice, without: str = "") -> Fault:
    """Return the question that a key under `base_load` or `solar` settles."""
    values = {"true": True, "false": False}
    own = (Choice((load, key), values.get(word, word), said) for word, said in _ANSWERS[key].items() if word != without)
    return Fault(doubt, key=(load, key), choices=(*own, *others))


@dataclass(frozen=True)
class Stakes:
    """What a wrong load would spoil: whether the site has a limit or a peak charge, and its machines' powers."""

    has_peaks: bool
    powers: list[float]


class Load:
    """The log under `key`, which is `base_load` or `solar`, in intervals of `step` seconds."""

    def __init__(
        self, key: str, source: str, log: Log, answers: Mapping[str, str], step: int, stakes: Stakes, zone: tzinfo
    ) -> None:
        self._key, self.source, self._answers, self._step, self._stakes = key, source, answers, step, stakes
        self._is_solar, self.has_machines = key == "solar", answers.get("includes_machines") == "true"
        self._spike = spike_level(log, strict=stakes.has_peaks and not self._is_solar)
        power, (first, last) = log.power, log.span
        if answers.get("holes") == "zero":
            power = np.where((first <= log.edges[:-1]) & (log.edges[1:] <= last), np.nan_to_num(power), power)
        if answers.get("spikes") == "ignore":
            power = np.where(np.abs(power) > self._spike, np.nan, power)
        self.log = Log(log.edges, power)
        self.has_exports = not self._is_solar and bool(((power < 0) & (power >= -self._spike)).any())
        self._history = History(self.log, zone, step, is_solar=self._is_solar)

    def within(self, horizon: Horizon, notes: list[str], faults: Faults) -> Floats:
        """Return the kW in each interval. What is in doubt is added to `faults`."""
        starts = np.arange(horizon.start, horizon.end, self._step)
        power, bridged = (np.full(len(starts), np.nan), 0) if self.has_machines else self._history.readings(starts)
        if bridged:
            notes.append(f"{self.source}: short holes, {bridged} intervals in all, are bridged by a line.")
        if (missing := np.isnan(power)).any():
            power[missing] = self._typical(starts[missing], horizon, notes, faults)

        def at(place: np.intp) -> str:
            return f"{power[place]:,.0f} kW at {told(starts[place], horizon.zone)}"

        if np.abs(power).max() > self._spike and "spikes" not in self._answers:
            farthest = at(np.abs(power).argmax())
            doubt = f"{self.source} gives {farthest}, far above its other readings. Is that a spike of the meter?"
            faults.add(question(self._key, "spikes", doubt))
        elif (
            self.has_machines
            and self._stakes.has_peaks
            and "regular_peaks" not in self._answers
            and may_hold_a_machine(power, self.log, self._stakes.powers)
        ):
            faults.add(self._is_a_machine(at(power.argmax())))
        return power

    def _is_a_machine(self, peak: str) -> Fault:
        doubt = (
            f"even in its quiet weeks {self.source} has {peak}. If a machine ran then in most weeks, it is "
            "still in the base load and would count twice. Is this the load without the machines?"
        )
        if self.has_exports:
            # One number would drop the solar surplus, and the log's quiet hours are merely its sunny ones.
            return question(self._key, "regular_peaks", f"{doubt} If not, give a sub-meter's file in its place.")
        fixed = Choice((self._key,), round(idle_level(self.log)), "kW without the machines, in place of the file", True)
        return question(self._key, "regular_peaks", doubt, fixed)

    def _typical(self, starts: Ints, horizon: Horizon, notes: list[str], faults: Faults) -> Floats:
        history, (first, last), answer = self._history, self.log.span, self._answers.get("holes")
        typical = history.sun(starts) if self._is_solar else history.week(starts, LOW if self.has_machines else 0.5)
        is_hole = (first <= starts) & (starts + self._step <= last) & ~typical.is_dark & (not self.has_machines)
        doubted, unknown = is_hole | typical.is_borrowed, np.isnan(typical.power)
        if unknown.any() and answer != "zero":
            gap = self._told(starts[unknown], horizon)
            doubt = f"{self.source} has no reading for {gap}, nor for that time on any other day. Export whole days."
            faults.add(question(self._key, "holes", doubt, without="typical"))
        elif doubted.any() and not answer:
            lack = "a hole in its readings" if is_hole.any() else "no readings of a like day"
            doubt = f"{self.source} has {lack} for {self._told(starts[doubted], horizon)}."
            faults.add(question(self._key, "holes", f"{doubt} Export it again, or say what holds then."))
        is_zero = typical.is_dark | (doubted if answer == "zero" else unknown)
        if is_zero.any():
            notes.append(f"{self.source}: where it has no value{' at night' * (answer != 'zero')}, the power is 0.")
        if not is_zero.all():
            notes.append(self._how(self._told(starts[~is_zero], horizon), typical.days))
        is_far = history.days_from_season(starts) > _SEASON
        if is_far.any() and (self._is_solar or self.has_exports) and "other_season" not in self._answers:
            doubt = (
                f"{self.source} has no days near {local(starts[is_far.argmax()], horizon.zone):%B}, and the solar "
                "power in it is that of another season. Export a whole year, or the last few weeks."
            )
            plain = 0 if self._is_solar else round(idle_level(self.log))
            meaning = "count on no sun" if self._is_solar else "kW, in place of the file"
            faults.add(
                question(self._key, "other_season", doubt, Choice((self._key,), plain, meaning, not self._is_solar))
            )
        return np.where(is_zero, 0, typical.power)

    def _how(self, gap: str, days: int) -> str:
        if self._is_solar:
            return (
                f"{self.source} does not cover {gap}, so a typical day of that season is taken from it: the median "
                f"of its {days} nearest days. The real sun will differ."
            )
        over = f"over {days} week{'s' * (days > 1)} nearest in season" if days else "over its other days"
        if self.has_machines:
            return (
                f"{self.source} includes the machines, so the base load is a typical week without them: for each time "
                f"of the week, a low quantile ({LOW:.0%}) {over}."
            )
        return (
            f"{self.source} does not cover {gap}, so a typical week is taken from it: for each time of the week, the "
            f"median {over}. Real peaks may be higher."
        )

    def _told(self, starts: Ints, horizon: Horizon) -> str:
        if len(starts) * self._step == horizon.end - horizon.start:
            return "the horizon"
        whole = starts[-1] - starts[0] == (len(starts) - 1) * self._step
        span = f"{told(starts[0], horizon.zone)} to {told(starts[-1] + self._step, horizon.zone)}"
        return span if whole else f"{len(starts) * self._step / HOUR:g} hours from {span}"
