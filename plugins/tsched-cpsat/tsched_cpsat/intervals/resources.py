"""Crews and shared equipment: a cumulative constraint for each, and what its time costs."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from tsched.plant.compiled import Span
from tsched_cpsat.intervals.variables import Option, Variables
from tsched_cpsat.shop import Floats


class _Claim(NamedTuple):
    begin: Any
    end: Any
    amount: float
    present: Any


def resources(variables: Variables) -> None:
    model, plant, limit = variables.model, variables.plant, variables.limit
    for place, resource in enumerate(plant.compiled.resources):
        supply, intervals, demands = plant.supplies[place][:limit], [], []
        most = int(supply.max(initial=0))
        for begin, end, value in _steps(supply):
            if value < most:
                intervals.append(model.new_fixed_size_interval_var(begin, end - begin, ""))
                demands.append(most - int(value))
        for claim in (
            each for _, options in variables.machines() for o in options for each in _claims(variables, o, place)
        ):
            variables.look_at_clock()
            length = model.new_int_var(0, limit, "")
            intervals.append(model.new_optional_interval_var(claim.begin, length, claim.end, claim.present, ""))
            demands.append(plant.amounts[place][claim.amount])
            for begin, end, price in _steps(resource.price[:limit]):
                if price:
                    variables.cost.add([_overlap(variables, claim, begin, end)], [price * claim.amount], end - begin)
        model.add_cumulative(intervals, demands, most)


def _claims(variables: Variables, option: Option, resource: int) -> Iterator[_Claim]:
    member, calendar = option.member, variables.plant.furnaces[option.machine].calendar
    heated = member.start + option.programme.heating_time
    spans = {
        Span.SETUP: (option.begin, member.load),
        Span.LOADING: (member.load, member.load + calendar.loading),
        Span.HEATING: (member.start, heated),
        Span.HOLD: (heated, heated + option.hold),
        Span.COOLING: (heated + option.hold, option.end),
        Span.UNLOADING: (member.unload - calendar.unloading, member.unload),
        Span.RUN: (member.start, option.end),
        Span.STAY: (member.load, member.unload),
    }
    uses = variables.jobs.uses[:, resource]
    riders = variables.riders(option) if uses.any() else ()
    users = [(option.programme.uses[resource], option.present)]
    users += [(uses[job].tolist(), is_in) for each, is_in in [(member, option.present), *riders] for job in each.jobs]
    for amounts, is_in in users:
        yield from (_Claim(*spans[span], amounts[span], is_in) for span in Span if amounts[span])


def _steps(values: Floats | Any) -> Iterator[tuple[int, int, float]]:
    """Yield the beginning, the end and the value of each run of equal values."""
    begins = np.flatnonzero(np.diff(values, prepend=np.nan)).tolist()
    for begin, end in zip(begins, [*begins[1:], len(values)], strict=False):
        yield begin, end, float(values[begin])


def _overlap(variables: Variables, claim: _Claim, begin: int, end: int) -> Any:
    """Return the time that a claim spends in a stretch; 0 if it is absent."""
    model, far = variables.model, variables.plant.compiled.never * 4
    ends = []
    for time in claim.begin, claim.end:
        model.add_max_equality(raised := model.new_int_var(begin, far, ""), [time, begin])
        model.add_min_equality(clipped := model.new_int_var(begin, end, ""), [raised, end])
        ends.append(clipped)
    overlap = model.new_int_var(0, end - begin, "")
    model.add(overlap == ends[1] - ends[0]).only_enforce_if(claim.present)
    model.add(overlap == 0).only_enforce_if(~claim.present)
    return overlap
