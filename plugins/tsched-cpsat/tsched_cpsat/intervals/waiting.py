"""Between two batches a machine idles, or is turned off and on again."""

import math
from functools import partial
from typing import Any

import numpy as np

from tsched_cpsat.intervals.furnace import Furnace
from tsched_cpsat.intervals.timing import Timing, spells, total, weighted
from tsched_cpsat.intervals.variables import Option, Variables
from tsched_cpsat.shop import Floats, Ints

# With numbers of 14 digits here, the presolve of CP-SAT 9.15 calls feasible models infeasible.
_LARGEST = 2**30


def waiting(variables: Variables) -> None:
    for furnace, options in variables.machines():
        if furnace.switches:
            waits = _Waits(variables, furnace, options)
            if furnace.transitions.idle_rate:
                waits.idle()
            # Elsewhere the cheapest plan takes the cheaper by itself.
            if variables.plant.compiled.idling_margin and furnace.pays_for_waiting:
                waits.choose_by_price()


class _Waits:
    def __init__(self, variables: Variables, furnace: Furnace, options: list[Option]) -> None:
        self._variables, self._model, self._furnace, self._options = variables, variables.model, furnace, options
        self._busy = variables.busy[options[0].machine]
        self._plant, self._transitions = variables.plant.compiled, furnace.transitions
        self._was_off = {option: self._arcs_from_off(option) for option in options}
        self._ready: dict[Option, Any] = {}
        self._turns_on = {option: self._turn_on(option) for option in options}

    def _turn_on(self, option: Option) -> Timing:
        self._variables.look_at_clock()
        model, member, warm_up = self._model, option.member, self._transitions.warm_up
        turns_on, earliest = model.new_bool_var(""), member.earliest + warm_up
        # The first start for which the machine could be turned on.
        self._ready[option] = ready = model.new_int_var(0, 2 * self._plant.never + earliest, "")
        model.add(member.start >= ready).only_enforce_if(turns_on)
        for before, follows in option.before.items():
            soonest = earliest
            if before or self._transitions.is_hot:
                soonest = self._free(before) + max(warm_up, 1)
                # Only what is fixed can end before `now`.
                if not before or before.member.group.fixed:
                    model.add_max_equality(later := model.new_int_var(0, _LARGEST, ""), [soonest, earliest])
                    soonest = later
            model.add(ready == soonest).only_enforce_if(follows)
        model.add(turns_on >= total(self._was_off[option]))
        timing = option.timing.where(turns_on)
        self._variables.draw(self._furnace, timing, self._furnace.turning_on, -warm_up)
        return timing

    def _free(self, option: Option | None) -> Any:
        """Return when the machine begins to idle or is off. A hot one does so at 0."""
        if option is None:
            return 0
        return option.member.unload - self._furnace.calendar.unloading if option.opened else option.end

    def _arcs_from_off(self, option: Option) -> list[Any]:
        """Return literals for the arcs after which a batch must turn on."""
        model, now, arcs = self._model, self._plant.now, []
        is_cold = self._transitions.is_cold and 0 < now <= option.timing.first[0]
        for before, follows in option.before.items():
            if not before and (is_cold or not self._transitions.is_hot):
                arcs.append(follows)
            elif before and is_cold and before.member.group.fixed:
                was_free = model.new_bool_var("")
                model.add(self._free(before) < now).only_enforce_if(was_free)
                model.add(self._free(before) >= now).only_enforce_if(~was_free)
                arcs.append(self._variables.both(follows, was_free))
        return arcs

    def idle(self) -> None:
        """A machine idles while it is on and runs no batch."""
        model, variables, marks = self._model, self._variables, self._variables.plant.marks
        turns_off = {option: option.freed[0].where(model.new_bool_var("")) for option in self._options}
        events, switched_on = [], [timing.present for timing in self._turns_on.values()]
        for option, turns_on in self._turns_on.items():
            variables.look_at_clock()
            for before, follows in option.before.items():
                if before:
                    model.add(turns_off[before].present == turns_on.present).only_enforce_if(follows)
                elif self._transitions.is_hot:
                    switched_on.append(variables.both(follows, ~turns_on.present))
                    events.append((Timing(model, switched_on[-1], marks[:1], marks[:1]), 0, 1))
            events += [(turns_on, 0, 1), (option.timing, 0, -1)]
            events += [(*option.freed, 1), (turns_off[option], option.freed[1], -1)]
        model.add(total([timing.present for timing in turns_off.values()]) == total(switched_on))
        for cell, variable, time, most in spells(model, marks, events):
            variables.draw_in_cell(cell, variable, time * self._transitions.idle_rate, most)
            if (busy := self._busy.get(cell)) is not None:
                model.add(time * variable + busy <= int(marks[cell + 1] - marks[cell]))

    def choose_by_price(self) -> None:
        """The periods' prices choose between the two, though the meter might favour the other."""
        model, furnace, options, margin = self._model, self._furnace, self._options, self._plant.idling_margin

        def idled(shift: int, start: Ints) -> Floats:
            return self._transitions.idle_rate * self._plant.prices.over(np.zeros_like(start), start + shift)

        def less_turning_on(start: Ints) -> Floats:
            return idled(0, start) - furnace.paid(furnace.turning_on, start - self._transitions.warm_up)

        ends = [option.freed[0].weights(partial(idled, option.freed[1])) for option in options]
        starts = [option.timing.weights(less_turning_on) for option in options]
        widths = np.concatenate([*(each.freed[0].most for each in options), *(each.timing.most for each in options)])
        scale, doubt = _scale(np.concatenate([*ends, *starts]), widths, 60 * max(self._transitions.warm_up, 1), margin)

        def whole(timing: Timing, weights: Floats) -> Any:
            return weighted(timing.variables, np.round(scale * weights).astype(np.int64).tolist())

        at_end = {option: model.new_int_var(-3 * _LARGEST, 3 * _LARGEST, "") for option in options}
        for option, end, start in zip(options, ends, starts, strict=True):
            self._variables.look_at_clock()
            model.add(at_end[option] == whole(option.freed[0], end))
            since, fits = model.new_int_var(-3 * _LARGEST, 3 * _LARGEST, ""), model.new_bool_var("")
            for before, follows in option.before.items():
                model.add(since == (at_end[before] if before else 0)).only_enforce_if(follows)
            dearer, turns_on = whole(option.timing, start) - since, self._turns_on[option].present
            by_choice = [turns_on, *(~arc for arc in self._was_off[option])]
            model.add(dearer >= math.ceil(-margin * scale - doubt)).only_enforce_if(by_choice)
            model.add(dearer <= math.floor(-margin * scale + doubt)).only_enforce_if([fits, ~turns_on])
            model.add(option.member.start < self._ready[option]).only_enforce_if([~fits, option.present])


def _scale(weights: Floats, most: Ints, first: int, margin: float) -> tuple[float, float]:
    """Return a scale that makes the weights whole, and the doubt that rounding leaves in a difference of two costs.

    Within the doubt both idling and turning on are allowed, so that bounds stay true.
    """
    largest = max(float(np.abs(weights * most).max()), margin)
    scale = first * 10.0 ** math.floor(math.log10(1 / (first * largest)))
    while scale * largest <= _LARGEST:
        if np.abs(weights * scale - np.round(weights * scale)).max() <= 1e-13 * scale * largest:
            return scale, 1e-6 * margin * scale
        scale *= 10
    return _LARGEST / largest, 1 + float(most.max())
