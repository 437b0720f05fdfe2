"""Between two batches a machine idles, or is turned off and on again."""

import math
from functools import partial
from typing import Any

import numpy as np

from tsched_cpsat.intervals.furnace import Furnace
from tsched_cpsat.intervals.timing import Timing, spells, total, weighted
from tsched_cpsat.intervals.variables import Option, Variables
from tsched_cpsat.shop import Floats, Ints

# On a site, a machine idles only where that is cheaper than turning on by more than this.
_IDLING_MARGIN = 1e-9
# With numbers of 14 digits here, the presolve of CP-SAT 9.15 calls feasible models infeasible.
_LARGEST = 2**30


def waiting(variables: Variables) -> None:
    for furnace, options in variables.machines():
        if furnace.switches:
            waits = _Waits(variables, furnace, options)
            if furnace.line.idle_power:
                waits.idle()
            # Elsewhere the cheapest plan takes the cheaper by itself.
            if variables.instance.site and furnace.line.pays_for_waiting:
                waits.choose_by_price()


class _Waits:
    def __init__(self, variables: Variables, furnace: Furnace, options: list[Option]) -> None:
        self._variables, self._model, self._furnace, self._options = variables, variables.model, furnace, options
        self._busy = variables.busy[options[0].machine]
        self._ready: dict[Option, Any] = {}
        self._turns_on = {option: self._turn_on(option) for option in options}

    def _turn_on(self, option: Option) -> Timing:
        self._variables.look_at_clock()
        model, member, warm_up = self._model, option.member, self._furnace.machine.warm_up
        turns_on, earliest = model.new_bool_var(""), member.earliest + warm_up
        # The first start for which the machine could be turned on.
        self._ready[option] = ready = model.new_int_var(0, self._variables.instance.horizon + earliest + 1, "")
        model.add(member.start >= ready).only_enforce_if(turns_on)
        for before, follows in option.before.items():
            soonest = before.end + max(warm_up, 1) if before else earliest
            if before and before.member.group.fixed:
                soonest = max(_fixed_end(before) + max(warm_up, 1), earliest)
            model.add(ready == soonest).only_enforce_if(follows)
        model.add(turns_on >= total(self._was_off(option)))
        timing = option.timing.where(turns_on)
        self._variables.draw(self._furnace, timing, self._furnace.turning_on, -warm_up)
        return timing

    def _was_off(self, option: Option) -> list[Any]:
        """Return the arcs after which a batch must turn on. Only a fixed batch can end before `now`."""
        now = self._variables.instance.now
        cold = self._furnace.machine.cold and option.timing.first[0] >= now
        return [
            follows
            for before, follows in option.before.items()
            if not before or (cold and before.member.group.fixed and _fixed_end(before) < now)
        ]

    def idle(self) -> None:
        """A machine idles while it is on and runs no batch."""
        model, variables, marks = self._model, self._variables, self._variables.plant.marks
        turns_off = {option: option.timing.where(model.new_bool_var("")) for option in self._options}
        events = []
        for option, turns_on in self._turns_on.items():
            variables.look_at_clock()
            for before, follows in option.before.items():
                if before:
                    model.add(turns_off[before].present == turns_on.present).only_enforce_if(follows)
            events += [(turns_on, 0, 1), (option.timing, 0, -1)]
            events += [(option.timing, option.length, 1), (turns_off[option], option.length, -1)]
        model.add(total([t.present for t in turns_off.values()]) == total([t.present for t in self._turns_on.values()]))
        prices = self._furnace.line.idle_power * self._furnace.line.price_at(marks)
        for cell, variable, time, most in spells(model, marks, events):
            variables.cost.add([variable], [time * prices[cell]], most)
            variables.meter.add(int(marks[cell]), variable, time * self._furnace.machine.idle_power, most)
            if (busy := self._busy.get(cell)) is not None:
                model.add(time * variable + busy <= int(marks[cell + 1] - marks[cell]))

    def choose_by_price(self) -> None:
        """The periods' prices choose between the two, though the meter might favour the other."""
        model, furnace, options = self._model, self._furnace, self._options

        def idled(shift: int, start: Ints) -> Floats:
            return furnace.line.idle_power * furnace.line.price_over(np.zeros_like(start), start + shift)

        def less_turning_on(start: Ints) -> Floats:
            return idled(0, start) - furnace.paid(furnace.turning_on, start - furnace.machine.warm_up)

        ends = [option.timing.weights(partial(idled, option.length)) for option in options]
        starts = [option.timing.weights(less_turning_on) for option in options]
        widths = np.concatenate([option.timing.most for option in options] * 2)
        scale, doubt = _scale(np.concatenate([*ends, *starts]), widths, 60 * max(furnace.machine.warm_up, 1))

        def whole(option: Option, weights: Floats) -> Any:
            return weighted(option.timing.variables, np.round(scale * weights).astype(np.int64).tolist())

        at_end = {option: model.new_int_var(-3 * _LARGEST, 3 * _LARGEST, "") for option in options}
        for option, end, start in zip(options, ends, starts, strict=True):
            self._variables.look_at_clock()
            model.add(at_end[option] == whole(option, end))
            since, fits = model.new_int_var(-3 * _LARGEST, 3 * _LARGEST, ""), model.new_bool_var("")
            for before, follows in option.before.items():
                model.add(since == (at_end[before] if before else 0)).only_enforce_if(follows)
            dearer, turns_on = whole(option, start) - since, self._turns_on[option].present
            by_choice = [turns_on, *(~arc for arc in self._was_off(option))]
            model.add(dearer >= math.ceil(-_IDLING_MARGIN * scale - doubt)).only_enforce_if(by_choice)
            model.add(dearer <= math.floor(-_IDLING_MARGIN * scale + doubt)).only_enforce_if([fits, ~turns_on])
            model.add(option.member.start < self._ready[option]).only_enforce_if([~fits, option.present])


def _scale(weights: Floats, most: Ints, first: int) -> tuple[float, float]:
    """Return a scale that makes the weights whole, and the doubt that rounding leaves in a difference of two costs.

    Within the doubt both idling and turning on are allowed, so that bounds stay true.
    """
    largest = max(float(np.abs(weights * most).max()), _IDLING_MARGIN)
    scale = first * 10.0 ** math.floor(math.log10(1 / (first * largest)))
    while scale * largest <= _LARGEST:
        if np.abs(weights * scale - np.round(weights * scale)).max() <= 1e-13 * scale * largest:
            return scale, 1e-6 * _IDLING_MARGIN * scale
        scale *= 10
    return _LARGEST / largest, 1 + float(most.max())


def _fixed_end(option: Option) -> int:
    return int(option.timing.first[0]) + option.length
