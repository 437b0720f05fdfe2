"""What the machines share: the site's meter and the resources.

A capacity is a penalty that grows where it is broken, and a peak charge one on all load near the top. A move changes
the intervals' use at once and notes each draw, so that it can be undone.
"""

import numpy as np

from tsched.auto.jit import part
from tsched.plant.search.journal import kept
from tsched.plant.search.phases import phase_end, phase_rate, span_of
from tsched.plant.search.state import FOLLOWS, IDLES, METER, Batch, Profile, Profiles, State, is_placed
from tsched.plant.search.tables import FAR, NONE

# What to do with a draw: take it away, only return what adding it would cost, or add it.
REMOVE, QUOTE, ADD = -1, 0, 1
_BISECTIONS = 14


@part
def _rise(state: State, profile: Profile, i: int, use: float, counts: bool) -> float:
    """Return what another use in an interval adds to the costs and penalties. If it `counts`, the move has them."""
    profiles, interval = state.profiles, state.profiles.intervals[i]
    was, capacity = interval.use, interval.capacity
    more, cost = (use > capacity) - (was > capacity), 0.0
    penalty = interval.weight * (max(use - capacity, 0.0) - max(was - capacity, 0.0) + more * profile.offset)
    if i < len(profiles.billings):
        billing = profiles.billings[i]
        cost = billing.price * (min(use, billing.priced) - min(was, billing.priced))
        for place in range(billing.first_peak, billing.end_peak):
            peak = profiles.peaks[profiles.interval_peaks[place]]
            level = peak.level - billing.base
            penalty += peak.weight * (max(use, level) - max(was, level))
    if counts:
        state.move.penalty += penalty
        state.move.change.cost += cost
        state.move.change.overloaded_intervals += more
    return cost + penalty


@part
def _interval_at(profile: Profile, time: int) -> int:
    """Return the place of a time's interval, counted from the profile's first. Dividing is slow."""
    return time if profile.interval == 1 else int(np.int64(np.uint32(time) // np.uint32(profile.interval)))


@part
def _draw(state: State, number: int, begin: int, end: int, rate: float, action: int) -> float:
    profiles, profile = state.profiles, state.profiles.each[number]
    intervals, length, counts = profiles.intervals, profile.interval, action != QUOTE
    begin, end, rise = max(begin, 0), min(end, profile.horizon), 0.0
    if begin >= end or rate == 0:
        return rise
    place = _interval_at(profile, begin)
    i, until = profile.first + place, (place + 1) * length
    if counts:
        rate *= action
        draw = profiles.draws[profiles.draw_count]
        draw.profile, draw.begin, draw.end, draw.rate = number, begin, end, rate
        profiles.draw_count += 1
    while begin < end:
        interval = intervals[i]
        was = interval.use
        use = was + rate * (min(until, end) - begin)
        if use > interval.free or was > interval.free:
            rise += _rise(state, profile, i, use, counts)
        interval.use = use if counts else was
        begin, until, i = until, until + length, i + 1
    return rise


@part
def draw_run(state: State, batch: Batch, action: int) -> float:
    """Draw a batch's energy from its start on, and all that it and its jobs use. One to remove is as it was kept."""
    tables, members, rise = state.tables, state.plan.members, 0.0
    programme, begin = tables.programmes[batch.programme], batch.start
    for place in range(programme.first_phase, programme.end_phase if state.profiles.each[METER].horizon else 0):
        end = phase_end(tables, batch, place, begin)
        rise += _draw(state, METER, begin, end, phase_rate(tables, batch, place, end - begin), action)
        begin = end
    first, stop, j = programme.first_use, programme.end_use, batch.first_job if tables.has_job_uses else NONE
    while True:
        for place in range(first, stop):
            use = tables.uses[place]
            begin, end = span_of(programme, batch, use.span)
            rise += _draw(state, use.profile, begin, end, use.amount, action)
        if j == NONE:
            return rise
        first, stop = tables.jobs[j].first_use, tables.jobs[j].end_use
        j = members[j].kept_next if action == REMOVE else members[j].next


@part
def draw_wait(state: State, batch: Batch, action: int) -> None:
    """Draw the idling or the turning on before a batch."""
    machine = state.tables.machines[batch.machine]
    if batch.wait != FOLLOWS:
        begin, end, rate = batch.free_since, batch.start, machine.idle_rate
        if batch.wait != IDLES:
            begin, rate = batch.start - machine.warm_up, machine.turn_on_energy / max(machine.warm_up, 1)
            end = max(end, begin + 1)
        _draw(state, METER, begin, end, rate, action)


@part
def redraw(state: State, b: int) -> None:
    """Bring the profiles up to date with a touched batch. One that is in a line must not be drawn twice in a move."""
    tables, batch, was = state.tables, state.plan.batches[b], kept(state, b)
    draws = is_placed(tables, batch) and batch.first_job != NONE
    stays = draws and batch.is_drawn and batch.machine == was.machine and batch.start == was.start
    same_run = stays and batch.length == was.length and batch.programme == was.programme
    same_run &= batch.load == was.load and batch.unload == was.unload and batch.setup_time == was.setup_time
    same_run &= not (batch.is_refilled and tables.draws_by_contents)
    same_wait = stays and batch.wait == was.wait and (batch.free_since == was.free_since or batch.wait != IDLES)
    # Remove the old draws if there are any, and then add the new.
    for action in range(REMOVE if batch.is_drawn else ADD, ADD + draws, ADD - REMOVE):
        which = was if action == REMOVE else batch
        if not same_run:
            draw_run(state, which, action)
        if not same_wait:
            draw_wait(state, which, action)
    batch.is_drawn = draws


@part
def close_draws(profiles: Profiles, keep: bool) -> None:
    """Undo the move's draws; or keep them, and follow the true peaks."""
    count, profiles.draw_count = profiles.draw_count, 0
    if keep and len(profiles.peaks) == 0:
        return
    for place in range(count):
        draw = profiles.draws[place]
        profile = profiles.each[draw.profile]
        begin, end, rate, length = draw.begin, draw.end, draw.rate, profile.interval
        i = profile.first + _interval_at(profile, begin)
        until = (i - profile.first + 1) * length
        while begin < end and not keep:
            profiles.intervals[i].use -= rate * (min(until, end) - begin)
            begin, until, i = until, until + length, i + 1
        if keep and rate > 0 and draw.profile == METER:
            _raise_peaks(profiles, i, _interval_at(profile, end - 1) + 1)
    if keep and count:
        _lower_peaks(profiles)


@part
def _load(profiles: Profiles, i: int) -> float:
    return profiles.intervals[i].use + profiles.billings[i].base


@part
def _raise_peaks(profiles: Profiles, first: int, end: int) -> None:
    for i in range(first, end):
        for place in range(profiles.billings[i].first_peak, profiles.billings[i].end_peak):
            peak = profiles.peaks[profiles.interval_peaks[place]]
            if _load(profiles, i) > peak.highest:
                peak.highest, peak.highest_interval = _load(profiles, i), i


@part
def _lower_peaks(profiles: Profiles) -> None:
    """Find each peak anew whose interval has lost load, and add up the charges."""
    profiles.peak_cost = 0.0
    for number in range(len(profiles.peaks)):
        peak = profiles.peaks[number]
        if peak.highest_interval != NONE and _load(profiles, peak.highest_interval) < peak.highest:
            peak.highest, peak.highest_interval = peak.free, NONE
            for place in range(peak.first_interval, peak.end_interval):
                i = profiles.peak_intervals[place]
                if _load(profiles, i) > peak.highest:
                    peak.highest, peak.highest_interval = _load(profiles, i), i
        profiles.peak_cost += peak.price * (peak.highest - peak.free)


@part
def level_peaks(profiles: Profiles, spread: float) -> None:
    """Set each charge's level and weight so that it prices the mean of its `spread` highest loads."""
    for i in range(len(profiles.billings)):
        profiles.intervals[i].free = -FAR if profiles.billings[i].price else profiles.intervals[i].capacity
    for number in range(len(profiles.peaks)):
        peak = profiles.peaks[number]
        low, high = peak.free, peak.highest
        for _ in range(_BISECTIONS if high > low else 0):
            middle, above = (low + high) / 2, 0
            for place in range(peak.first_interval, peak.end_interval):
                above += _load(profiles, profiles.peak_intervals[place]) > middle
            low, high = (middle, high) if above > spread else (low, middle)
        peak.level, peak.weight = low if low == peak.free else high, peak.price / spread
        for place in range(peak.first_interval, peak.end_interval):
            i = profiles.peak_intervals[place]
            profiles.intervals[i].free = min(profiles.intervals[i].free, peak.level - profiles.billings[i].base)
