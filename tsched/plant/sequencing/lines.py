"""In a plain job shop, a plan is the line of batches on each machine. It is a ring, closed by what stands before it."""

from tsched.auto.jit import part
from tsched.plant.sequencing.state import NONE, State, take_mode


@part
def link(state: State, b: int, mode: int, after: int) -> None:
    batches, batch = state.batches, state.batches[b]
    take_mode(state, batch, mode)
    batch.previous, batch.next = after, batches[after].next
    batches[batch.next].previous = batches[after].next = b


@part
def unlink(state: State, b: int) -> None:
    batch = state.batches[b]
    state.batches[batch.previous].next, state.batches[batch.next].previous = batch.next, batch.previous


@part
def line_up(state: State) -> None:
    """Make the lines anew from the order, with each batch in the mode that it wishes, or else in its last."""
    count = len(state.order)
    for b in range(count, len(state.batches)):
        state.batches[b].previous = state.batches[b].next = b
    for place in range(count):
        b = state.order[place]
        batch = state.batches[b]
        batch.place, mode = place, batch.mode if batch.wish == NONE else batch.wish
        link(state, b, mode, state.batches[count + state.shop.modes[mode].machine].previous)
        batch.wish = mode


@part
def end_of(state: State, b: int) -> int:
    return state.batches[b].start + state.batches[b].length
