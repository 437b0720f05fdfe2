"""The site's meter. Its limit is a penalty that grows where it is broken, and a peak one on all load near the top."""

from tsched.auto.jit import part
from tsched.plant.search.journal import kept
from tsched.plant.search.state import FOLLOWS, IDLES, Batch, Interval, Meter, State, is_placed
from tsched.plant.search.tables import NONE

# What to do with a draw: take it from the move's changes, only return what adding it would cost, or add it.
REMOVE, QUOTE, ADD = -1, 0, 1
_BISECTIONS = 14


@part
def _price(state: State, interval: Interval, energy: float) -> float:
    """Return what the machines' energy in an interval costs beyond the periods' prices, penalties included."""
    price = -interval.discount * min(energy, interval.surplus)
    if energy > interval.capacity:
        price += interval.weight * (energy - interval.capacity + state.penalties.overload_offset)
    for place in range(interval.first_peak, interval.end_peak):
        peak = state.meter.peaks[state.meter.interval_peaks[place]]
        price += peak.weight * max(energy + interval.base - peak.level, 0.0)
    return price


@part
def _draw(state: State, begin: int, end: int, rate: float, action: int) -> float:
    meter, stamp = state.meter, state.journal.stamp
    i, quote = max(begin, 0) // meter.interval, 0.0
    while begin < end and rate > 0 and i < len(meter.intervals):
        interval, until = meter.intervals[i], min(end, (i + 1) * meter.interval)
        energy = rate * (until - begin)
        if action == QUOTE:
            present = interval.energy + interval.change
            quote += _price(state, interval, present + energy) - _price(state, interval, present)
        else:
            interval.change += action * energy
            if interval.stamp != stamp:
                interval.stamp, interval.next_touched, meter.first_touched = stamp, meter.first_touched, i
        begin, i = until, i + 1
    return quote


@part
def draw_run(state: State, number: int, start: int, length: int, action: int) -> float:
    """Draw the phases of the programme with this number."""
    programme, quote = state.tables.programmes[number], 0.0
    for place in range(programme.first_phase, programme.end_phase):
        phase = state.tables.phases[place]
        end = start + (length - programme.ramp_time if place == programme.hold_phase else phase.duration)
        quote += _draw(state, start, end, phase.rate, action)
        start = end
    return quote


@part
def draw_wait(state: State, batch: Batch, action: int) -> None:
    """Draw the idling or the turning on before a batch."""
    machine = state.tables.machines[batch.machine]
    if batch.wait != FOLLOWS:
        begin, end, rate = batch.previous_end, batch.start, machine.idle_rate
        if batch.wait != IDLES:
            begin, rate = batch.start - machine.warm_up, machine.turn_on_energy / max(machine.warm_up, 1)
            end = max(end, begin + 1)
        _draw(state, begin, end, rate, action)


@part
def redraw(state: State, b: int) -> None:
    """Bring the meter up to date with a touched batch. One that is in no line must not be drawn twice in a move."""
    batch, was = state.plan.batches[b], kept(state, b)
    draws = is_placed(state.tables, batch) and batch.first_job != NONE
    stays = draws and batch.is_metered and batch.machine == was.machine and batch.start == was.start
    same_run = stays and batch.length == was.length and batch.programme == was.programme
    same_wait = stays and batch.wait == was.wait and (batch.previous_end == was.previous_end or batch.wait != IDLES)
    # Remove the old draws if there are any, and then add the new.
    for action in range(REMOVE if batch.is_metered else ADD, ADD + draws, ADD - REMOVE):
        which = was if action == REMOVE else batch
        if not same_run:
            draw_run(state, which.programme, which.start, which.length, action)
        if not same_wait:
            draw_wait(state, which, action)
    batch.is_metered = draws


@part
def reprice_intervals(state: State) -> float:
    """Return by how much the move's changes raise the price of the intervals."""
    rise, change, i = 0.0, state.move.change, state.meter.first_touched
    while i != NONE:
        interval = state.meter.intervals[i]
        was, energy = interval.energy, interval.energy + interval.change
        rise += _price(state, interval, energy) - _price(state, interval, was)
        change.cost -= interval.discount * (min(energy, interval.surplus) - min(was, interval.surplus))
        change.overloaded_intervals += (energy > interval.capacity) - (was > interval.capacity)
        i = interval.next_touched
    return rise


@part
def close_intervals(meter: Meter, keep: bool) -> None:
    """Keep or drop the move's changes, and follow the true peaks."""
    i, has_changed = meter.first_touched, keep and meter.first_touched != NONE
    while i != NONE:
        interval = meter.intervals[i]
        if keep:
            interval.energy += interval.change
            for place in range(interval.first_peak, interval.end_peak):
                peak = meter.peaks[meter.interval_peaks[place]]
                if interval.energy + interval.base > peak.highest:
                    peak.highest, peak.highest_interval = interval.energy + interval.base, i
        interval.change, i = 0.0, interval.next_touched
    meter.first_touched = NONE
    if has_changed:
        _lower_peaks(meter)


@part
def _lower_peaks(meter: Meter) -> None:
    """Find each peak anew whose interval has lost load, and add up the charges."""
    meter.peak_cost = 0.0
    for number in range(len(meter.peaks)):
        peak = meter.peaks[number]
        interval = meter.intervals[max(peak.highest_interval, 0)]
        if peak.highest_interval != NONE and interval.energy + interval.base < peak.highest:
            peak.highest, peak.highest_interval = peak.free, NONE
            for place in range(peak.first_interval, peak.end_interval):
                i = meter.peak_intervals[place]
                load = meter.intervals[i].energy + meter.intervals[i].base
                if load > peak.highest:
                    peak.highest, peak.highest_interval = load, i
        meter.peak_cost += peak.price * (peak.highest - peak.free)


@part
def level_peaks(meter: Meter, spread: float) -> None:
    """Set each charge's level and weight so that it prices the mean of its `spread` highest loads."""
    for number in range(len(meter.peaks)):
        peak = meter.peaks[number]
        low, high = peak.free, peak.highest
        for _ in range(_BISECTIONS if high > low else 0):
            middle, above = (low + high) / 2, 0
            for place in range(peak.first_interval, peak.end_interval):
                interval = meter.intervals[meter.peak_intervals[place]]
                above += interval.energy + interval.base > middle
            low, high = (middle, high) if above > spread else (low, middle)
        peak.level, peak.weight = low if low == peak.free else high, peak.price / spread
