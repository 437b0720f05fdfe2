"""The site's meter. Its limit is a penalty that grows where it is broken, and a peak one on all load near the top."""

from tsched.auto.jit import part
from tsched.plant.search.records import FOLLOWS, IDLES, NONE, Record, kept

_BISECTIONS = 14


@part
def _price(w: Record, cell: Record, energy: float) -> float:
    """Return what the machines' energy in an interval costs beyond the periods' prices, penalties included."""
    price = -cell.gain * min(energy, cell.surplus)
    if energy > cell.room:
        price += cell.weight * (energy - cell.room + w.cell_step)
    for k in range(cell.first_charge, cell.last_charge):
        charge = w.charges[w.cell_charges[k]]
        price += charge.weight * max(energy + cell.base - charge.level, 0.0)
    return float(price)


@part
def _draw(w: Record, begin: int, end: int, rate: float, sign: int) -> float:
    """Add a draw to the move's changes, or take it away. With a `sign` of 0, return what adding it would cost."""
    c, quote = max(begin, 0) // w.interval, 0.0
    while begin < end and rate > 0 and c < w.cell_count:
        cell, until = w.cells[c], min(end, (c + 1) * w.interval)
        energy = rate * (until - begin)
        if sign == 0:
            present = cell.energy + cell.change
            quote += _price(w, cell, present + energy) - _price(w, cell, present)
        else:
            cell.change += sign * energy
            if cell.stamp != w.stamp:
                cell.stamp, cell.touched, w.touched_cell = w.stamp, w.touched_cell, c
        begin, c = until, c + 1
    return quote


@part
def draw_run(w: Record, course: Record, start: int, length: int, sign: int) -> float:
    quote = 0.0
    for k in range(course.first_phase, course.last_phase):
        end = start + (length - course.extra if k == course.hold_phase else w.phases[k].duration)
        quote += _draw(w, start, end, w.phases[k].power, sign)
        start = end
    return quote


@part
def draw_wait(w: Record, batch: Record, sign: int) -> None:
    machine = w.machines[batch.machine]
    if batch.wait != FOLLOWS:
        begin, end, rate = batch.free, batch.start, machine.idle
        if batch.wait != IDLES:
            begin, rate = batch.start - machine.warm_up, machine.turn_on / max(machine.warm_up, 1)
            end = max(end, begin + 1)
        _draw(w, begin, end, rate, sign)


@part
def redraw(w: Record, b: int) -> None:
    """Bring the meter up to date with a touched batch. One that is in no line must not be drawn twice in a move."""
    batch, was = w.batches[b], kept(w, b)
    is_placed = 0 <= batch.machine < w.nowhere and batch.first != NONE
    stays = is_placed and batch.drawn and batch.machine == was.machine and batch.start == was.start
    same_run = stays and batch.length == was.length and batch.course == was.course
    same_wait = stays and batch.wait == was.wait and (batch.free == was.free or batch.wait != IDLES)
    for sign in range(-1 if batch.drawn else 1, 2 if is_placed else 0, 2):
        which = was if sign < 0 else batch
        if not same_run:
            draw_run(w, w.courses[which.course], which.start, which.length, sign)
        if not same_wait:
            draw_wait(w, which, sign)
    batch.drawn = is_placed


@part
def reprice_cells(w: Record) -> float:
    """Return by how much the move's changes raise the price of the intervals."""
    rise, c = 0.0, w.touched_cell
    while c != NONE:
        cell = w.cells[c]
        energy = cell.energy + cell.change
        rise += _price(w, cell, energy) - _price(w, cell, cell.energy)
        w.trial_cost -= cell.gain * (min(energy, cell.surplus) - min(cell.energy, cell.surplus))
        w.trial_overloaded += int(energy > cell.room) - int(cell.energy > cell.room)
        c = cell.touched
    return rise


@part
def close_cells(w: Record, keep: bool) -> None:
    """Keep or drop the move's changes, and follow the true peaks."""
    c, has_changed = w.touched_cell, keep and w.touched_cell != NONE
    while c != NONE:
        cell = w.cells[c]
        if keep:
            cell.energy += cell.change
            for k in range(cell.first_charge, cell.last_charge):
                charge = w.charges[w.cell_charges[k]]
                if cell.energy + cell.base > charge.top:
                    charge.top, charge.top_cell = cell.energy + cell.base, c
        cell.change, c = 0.0, cell.touched
    w.touched_cell = NONE
    if has_changed:
        w.peak_cost = 0.0
        for k in range(w.charge_count):
            charge = w.charges[k]
            highest = w.cells[max(charge.top_cell, 0)]
            if charge.top_cell != NONE and highest.energy + highest.base < charge.top:
                charge.top, charge.top_cell = charge.free, NONE
                for place in range(charge.first_cell, charge.last_cell):
                    cell = w.cells[w.charge_cells[place]]
                    if cell.energy + cell.base > charge.top:
                        charge.top, charge.top_cell = cell.energy + cell.base, w.charge_cells[place]
            w.peak_cost += charge.price * (charge.top - charge.free)


@part
def review_cells(w: Record) -> None:
    """Weigh the limit anew, and set each charge's level so that it prices the mean of its `spread` highest loads."""
    for c in range(w.cell_count):
        cell = w.cells[c]
        weight = cell.weight * (w.growth if cell.energy > cell.room else w.decay)
        cell.weight = min(max(weight, w.cell_weight), 1e6 * w.cell_weight)
    for k in range(w.charge_count):
        charge = w.charges[k]
        low, high = charge.free, charge.top
        for _ in range(_BISECTIONS if high > low else 0):
            middle, above = (low + high) / 2, 0
            for place in range(charge.first_cell, charge.last_cell):
                cell = w.cells[w.charge_cells[place]]
                above += cell.energy + cell.base > middle
            low, high = (middle, high) if above > w.spread else (low, middle)
        charge.level, charge.weight = low if low == charge.free else high, charge.price / w.spread
