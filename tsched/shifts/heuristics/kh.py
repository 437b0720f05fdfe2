"""KH (Fig. 3.3): each period of the list in turn is filled as full as the remaining batches allow."""

from tsched.model import Ints
from tsched.shifts.heuristics.packing import Fill, Stock, SuccessivePacker

# A knapsack keeps a bit for each unit of room and each distinct length. This many take 250 MB.
MAX_KNAPSACK_BITS = 2_000_000_000
_MOST_WORDS_KNOWN = 8_000_000


def kh_packer(batch_lengths: Ints) -> SuccessivePacker:
    """Return KH for batch lengths in non-increasing order."""
    # After the period that a limit cuts, neighbouring limits soon leave the same batches again.
    known: dict[tuple[int, ...], Fill] = {}

    def rule(stock: Stock, room: int) -> tuple[Fill, Fill]:
        key = (room, *stock.counts)
        fill = known.get(key)
        if fill is None:
            fill = fullest_fill(stock, room)
            if len(known) * (len(key) + len(fill) + 20) > _MOST_WORDS_KNOWN:
                known.clear()
            known[key] = fill
        return fill, ()

    return SuccessivePacker(batch_lengths, rule)


def fullest_fill(stock: Stock, room: int) -> Fill:
    """Solve the knapsack P_KP. Of equally full answers, return the one with the longest batches."""
    lengths, counts, kinds = stock.lengths, stock.counts, stock.kinds()
    # Bit f of free[i] says that the i shortest kinds can leave exactly f of the room free.
    bits = 1 << room
    free = [bits]
    for kind in reversed(kinds):
        shift, rest = lengths[kind], counts[kind]
        copies = 1
        while rest > copies and shift <= room:
            bits |= bits >> shift
            rest -= copies
            copies *= 2
            shift *= 2
        bits |= bits >> lengths[kind] * rest
        free.append(bits)

    # The bit that the kinds still to come must reach; each batch taken moves it up.
    wanted = (free.pop() & -bits).bit_length() - 1
    fill: list[int] = []
    for kind in kinds:
        if wanted == room:
            break
        length, shorter = lengths[kind], free.pop()
        copies = min(counts[kind], (room - wanted) // length)
        while copies and not shorter >> wanted + copies * length & 1:
            copies -= 1
        fill += [kind] * copies
        wanted += copies * length
    return tuple(fill)
