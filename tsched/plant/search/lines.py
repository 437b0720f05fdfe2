"""The order of the batches on a machine, and the set-ups that it calls for."""

from tsched.auto.jit import part
from tsched.plant.search.journal import touch
from tsched.plant.search.state import State
from tsched.plant.search.tables import NONE, Machine, Setup, Tables


@part
def last_before(state: State, m: int, time: int) -> int:
    """Return the machine's last batch or sentinel whose middle is not after `time`."""
    plan = state.plan
    batches, time, b = plan.batches, max(min(time, plan.limit - 1), 0), plan.line_cursors[m]
    if batches[b].machine != m:
        b = 2 * m
    while batches[b].start + batches[b].length // 2 > time:
        b = batches[b].previous
    while True:
        following = batches[batches[b].next]
        if following.start + following.length // 2 > time:
            plan.line_cursors[m] = b
            return b
        b = batches[b].next


@part
def programme_of(tables: Tables, machine: Machine, j: int) -> int:
    return machine.first_programme + machine.programme_stride * tables.jobs[j].family


@part
def setup_between(tables: Tables, machine: Machine, programme: int, following: int) -> Setup:
    row, column = tables.programmes[programme].setup_state, tables.programmes[following].setup_state
    return tables.setups[machine.first_setup + row * machine.setup_states + column]


@part
def _update_setup(state: State, b: int) -> None:
    tables, batches = state.tables, state.plan.batches
    if tables.has_setups and b >= state.plan.first_slot:
        touch(state, b)
        batch = batches[b]
        setup = setup_between(
            tables, tables.machines[batch.machine], batches[batch.previous].programme, batch.programme
        )
        batch.setup_time, batch.setup_cost = setup.duration, setup.cost


@part
def update_programme(state: State, b: int) -> None:
    """Give a touched batch in a line the programme of its family, and it and the next their set-ups."""
    tables, batch = state.tables, state.plan.batches[b]
    batch.programme = programme_of(tables, tables.machines[batch.machine], batch.leader)
    _update_setup(state, b)
    _update_setup(state, batch.next)


@part
def relink(state: State, b: int, previous: int) -> None:
    """Take a batch from its line, if it is in one, and put it after `previous`, unless that is NONE."""
    batches = state.plan.batches
    batch = batches[b]
    touch(state, b)
    if batch.machine != NONE:
        touch(state, batch.previous)
        touch(state, batch.next)
        batches[batch.previous].next = batch.next
        batches[batch.next].previous = batch.previous
        _update_setup(state, batch.next)
    batch.machine = NONE
    if previous != NONE:
        following = batches[previous].next
        touch(state, previous)
        touch(state, following)
        batch.machine = batch.target = batches[previous].machine
        batch.previous, batch.next = previous, following
        batches[previous].next = batches[following].previous = b
        update_programme(state, b)
