"""Put one batch at the end of its machine's line, as early as its calendar, the meter and the resources allow."""

from tsched.auto.jit import part
from tsched.plant.sequencing.state import (
    ANCHORS,
    BEGIN,
    IDLE,
    LOAD,
    NONE,
    OPENED,
    START,
    WARMED,
    WARMING,
    Batch,
    Claim,
    Mode,
    Shop,
    State,
    take_mode,
)


@part
def _earliest(shop: Shop, window: int, time: int, length: int) -> int:
    """Return the first time from this one at which a task fits into one of the windows from this one on."""
    while max(time, shop.windows[window].opens) + length > shop.windows[window].closes:
        window += 1
    return max(time, shop.windows[window].opens)


@part
def _latest(shop: Shop, window: int, time: int, length: int) -> int:
    """Return the last such time up to this one."""
    latest = NONE
    while shop.windows[window].opens <= time:
        if shop.windows[window].opens + length <= shop.windows[window].closes:
            latest = min(time, shop.windows[window].closes - length)
        if shop.windows[window].closes >= time + length:
            break
        window += 1
    return latest


@part
def _fit_calendar(shop: Shop, batch: Batch, setup: int) -> None:
    """Raise a batch's loading, start and unloading to the first that its machine's calendar allows."""
    machine, step = shop.machines[batch.machine], shop.step if batch.pin == NONE else 1
    loading, unloading = machine.loading, machine.unloading
    while batch.unload <= shop.latest:
        while shop.windows[batch.shift].closes < batch.load - setup:
            batch.shift += 1
        shifts = batch.shift
        load = batch.load = _earliest(shop, shifts, batch.load - setup, setup + loading) + setup
        start = max(batch.start, load + loading)
        start = batch.start = start + (-start % step if step > 1 else 0)
        end = start + batch.length
        batch.unload = _earliest(shop, shifts, max(end, batch.unload - unloading), unloading) + unloading
        if machine.staffed_start:
            batch.start = _earliest(shop, shifts, start, 0)
        if machine.staffed_end:
            batch.start = _earliest(shop, shifts, batch.start + batch.length, 0) - batch.length
        if not shop.modes[batch.mode].chooses_handling:
            batch.load = _latest(shop, shifts, start - loading, loading)
        if batch.load == load and batch.start == start:
            while shop.windows[batch.stretch].closes < batch.unload:
                batch.stretch += 1
            batch.load = max(load, shop.windows[batch.stretch].opens + setup)
            if batch.load == load:
                return


@part
def _set_anchors(state: State, b: int, setup: int, is_off: bool) -> None:
    shop, batch, anchors, at = state.shop, state.batches[b], state.anchors, b * ANCHORS
    machine, start, free = shop.machines[batch.machine], batch.start, state.batches[batch.previous].free
    anchors[at + BEGIN], anchors[at + LOAD], anchors[at + START] = batch.load - setup, batch.load, start
    anchors[at + OPENED] = batch.unload - machine.unloading
    batch.free = anchors[at + OPENED] if shop.modes[batch.mode].keeps_hot else start + batch.length
    if machine.idle_rate > 0 or machine.turn_on_rate > 0:
        warming, warmed = start - machine.warm_up, start + (machine.warm_up == 0)
        idles, turns_on = not is_off, is_off
        if not is_off and free < start and warming >= max(free, shop.now * (batch.pin == NONE)):
            paid, last = shop.paid, shop.horizon
            saving = machine.turn_on_rate * (paid[min(warmed, last)] - paid[min(warming, last)]) - shop.idling_margin
            saving -= machine.idle_rate * (paid[min(start, last)] - paid[min(free, last)])
            # Where rounding could decide, there must be room for either.
            noise = shop.paid_noise * (machine.idle_rate + machine.turn_on_rate)
            idles, turns_on = saving > -noise, saving <= noise
        anchors[at + IDLE] = free if idles else start
        anchors[at + WARMING], anchors[at + WARMED] = warming, warmed if turns_on else warming


@part
def _shortfall(state: State, b: int, claim: Claim) -> int:
    """Return how much later a claim must begin to leave the last cell that has no room for it; 0 if all have."""
    begin, end = _span(state, b, claim)
    first, rooms, interval = claim.first_cell, state.rooms, claim.interval
    state.work += 10
    if interval == 1:
        for time in range(end - 1, begin - 1, -1):
            if rooms[first + time] < claim.rate:
                state.work += end - time
                return time + 1 - begin
        return 0
    cell = (end - 1) // interval
    while begin < end:
        if rooms[first + cell] < claim.rate * (end - max(begin, cell * interval)):
            return max((cell + 1) * interval - int(rooms[first + cell] / claim.rate) - begin, 1)
        cell, end = cell - 1, cell * interval
    return 0


@part
def _span(state: State, b: int, claim: Claim) -> tuple[int, int]:
    at = b * ANCHORS
    return state.anchors[at + claim.since] + claim.begin, state.anchors[at + claim.until] + claim.end


@part
def _draw(state: State, b: int, first_claim: int, end_claim: int, sign: int) -> None:
    """Take these claims from the rooms, or give them back."""
    for number in range(first_claim, end_claim):
        claim = state.shop.claims[number]
        begin, end = _span(state, b, claim)
        first, rooms, interval, rate = claim.first_cell, state.rooms, claim.interval, sign * claim.rate
        if interval == 1:
            for cell in range(first + begin, first + end):
                rooms[cell] -= rate
            state.work += 10 + max(end - begin, 0) // 2
            continue
        cell = begin // interval
        while begin < end:
            until = min(end, (cell + 1) * interval)
            rooms[first + cell] -= rate * (until - begin)
            cell, begin, state.work = cell + 1, until, state.work + 5


@part
def _claim(state: State, b: int) -> tuple[int, int]:
    """Take all that a batch claims. If something is short, take nothing, and return an anchor and its delay."""
    claims, mode = state.shop.claims, state.shop.modes[state.batches[b].mode]
    for number in range(mode.first_claim, mode.end_claim):
        delay = _shortfall(state, b, claims[number])
        if delay:
            return claims[number].since, delay
    for number in range(mode.first_claim, mode.end_claim):
        # Claims that fit one by one may not fit together.
        shares = number > mode.first_claim and claims[number].first_cell == claims[number - 1].first_cell
        delay = _shortfall(state, b, claims[number]) if shares else 0
        if delay:
            _draw(state, b, mode.first_claim, number, -1)
            return claims[number].since, delay
        _draw(state, b, number, number + 1, 1)
    return START, 0


@part
def _line_end(state: State, machine: int) -> Batch:
    """Return what stands before a machine's first batch. Its `previous` is the last batch."""
    return state.batches[len(state.order) + machine]


@part
def _setup(shop: Shop, last: Batch, mode: Mode) -> int:
    machine = shop.machines[mode.machine]
    return shop.setups[machine.first_setup + last.setup_state * machine.setup_states + mode.setup_state]


@part
def _soonest_mode(state: State, batch: Batch, ready: int) -> int:
    """Return the mode that would end first if there were no calendars and no claims."""
    best, soonest = NONE, 0
    for number in range(batch.first_mode, batch.end_mode):
        mode = state.shop.modes[number]
        last = state.batches[_line_end(state, mode.machine).previous]
        end = max(ready, last.unload + _setup(state.shop, last, mode)) + mode.length
        if best == NONE or end < soonest:
            best, soonest = number, end
    state.work += 5 * (batch.end_mode - batch.first_mode)
    return best


@part
def place(state: State, b: int, ready: int) -> bool:
    """Place a batch that may be loaded from `ready` on, unless it would end after the latest time."""
    shop, batch = state.shop, state.batches[b]
    take_mode(state, batch, _soonest_mode(state, batch, ready) if batch.wish == NONE else batch.wish)
    machine, line, now = shop.machines[batch.machine], _line_end(state, batch.machine), shop.now * (batch.pin == NONE)
    last = state.batches[line.previous]
    setup = _setup(shop, last, shop.modes[batch.mode])
    is_off = line.previous >= len(state.order) and not machine.is_hot
    is_off |= machine.is_cold and last.free < shop.now and not NONE < batch.pin < shop.now
    batch.previous, batch.load, batch.unload = line.previous, max(ready, max(last.unload, now) + setup), batch.pickup
    batch.start = max(batch.floor, batch.pin, max(last.free, now) + machine.warm_up if is_off else 0)
    batch.stretch, batch.shift, own_delay = last.stretch, last.shift, batch.delay
    while True:
        state.work += 30
        _fit_calendar(shop, batch, setup)
        if batch.unload > shop.latest:
            return False
        _set_anchors(state, b, setup, is_off)
        anchor, delay = _claim(state, b)
        if delay == 0:
            line.previous, state.placed[state.depth], state.depth = b, b, state.depth + 1
            if own_delay == 0:
                return True
            unplace(state)
            anchor, delay, own_delay = LOAD if shop.modes[batch.mode].chooses_handling else START, own_delay, 0
        if anchor <= LOAD:
            batch.load += delay
        elif anchor == OPENED:
            batch.unload += delay
        else:
            # Idling begins no later for a later start, but a longer gap may let the machine go off.
            batch.start += max(batch.start - last.free, 1) if anchor == IDLE else delay


@part
def unplace(state: State) -> int:
    """Take away the batch that was placed last, and return it."""
    state.depth -= 1
    b = state.placed[state.depth]
    batch = state.batches[b]
    mode = state.shop.modes[batch.mode]
    _draw(state, b, mode.first_claim, mode.end_claim, -1)
    _line_end(state, batch.machine).previous = batch.previous
    return b
