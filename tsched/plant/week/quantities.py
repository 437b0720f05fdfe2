"""Match the pieces of an order in a new job list with those of an earlier plan."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count, islice

from tsched.model import InputError, Job
from tsched.model.faults import Choice, Fault
from tsched.readers.plan_table import order_of

MEANINGS = ("total", "left")
_MOST_NAMED = 5


@dataclass(frozen=True)
class Progress:
    """The jobs of an earlier plan in the order of their starts; those that have `begun`, are `done`, or are `held`.

    A held job has not begun, but has its place: it is frozen or pinned. `links` has each job's predecessors.
    """

    planned: Sequence[str]
    begun: Collection[str]
    done: Collection[str]
    held: Collection[str]
    links: Mapping[str, Sequence[str]]


def open_pieces(listed: Sequence[Job], progress: Progress, meaning: str | None, notes: list[str]) -> list[Job]:
    """Return the new list, with the pieces of each order that is under way named as in the earlier plan."""
    old, new = by_order(progress.planned), by_order(job.id for job in listed)
    by_id = {job.id: job for job in listed}
    renamed: dict[str, list[str]] = {}
    unclear = []
    for order, pieces in new.items():
        before = old.get(order, [])
        begun = [job for job in before if job in progress.begun]
        if not _is_one_order(order, [by_id[piece] for piece in pieces]) or before == pieces == [order]:
            continue
        total, quantity = len(before), len(pieces)
        left = {total - len(begun), total - sum(job in progress.done for job in before)}
        if not begun or meaning == "total":
            total = quantity
        elif meaning == "left":
            total = len(begun) + quantity
        elif quantity not in (total, *left):
            unclear.append(f"{order} has {quantity} in the list, with {len(begun)} of its {total} pieces begun")
        if before:
            renamed[order] = _names(order, before, pieces, max(total, len(begun)), progress)
        if begun:
            notes.append(f"Pieces of the order {order}: {len(begun)} begun, {max(total - len(begun), 0)} still to do.")
    if unclear:
        more = f"; and so for {len(unclear) - _MOST_NAMED:,} more" * (len(unclear) > _MOST_NAMED)
        raise InputError(
            Fault(
                f"The order {'; '.join(unclear[:_MOST_NAMED])}{more}. "
                "Are the list's quantities the whole orders, or what is left?",
                key=("quantities",),
                choices=tuple(Choice(("quantities",), meaning) for meaning in MEANINGS),
                typed="Give quantities=total, or quantities=left for the pieces that have not begun.",
            )
        )
    jobs = [job for job in listed if order_of(job.id) not in renamed]
    rows = {name: row for order, names in renamed.items() for name, row in _rows(names, new[order], progress).items()}
    jobs += [replace(by_id[rows.get(name, new[order][0])], id=name) for order in renamed for name in renamed[order]]
    # The pieces of an order that is under way are followed by the jobs that followed them before.
    under_way = {order for order, names in renamed.items() if set(names) == set(old[order])} & by_order(
        progress.begun
    ).keys()

    def after(job: Job) -> Iterator[str]:
        named, before = set(job.after), by_order(progress.links.get(job.id, ()))
        for order, pieces in by_order(job.after).items():
            if order not in renamed:
                yield from pieces
            elif order in under_way and order in before:
                yield from before[order]
            else:
                # An order that is named stands for all its pieces.
                yield from (name for name in renamed[order] if named.issuperset(new[order]) or rows.get(name) in named)

    return [replace(job, after=tuple(o for o in after(job) if o != job.id)) if job.after else job for job in jobs]


def by_order(jobs: Iterable[str]) -> dict[str, list[str]]:
    orders: dict[str, list[str]] = {}
    for job in jobs:
        orders.setdefault(order_of(job), []).append(job)
    return orders


def _is_one_order(order: str, pieces: list[Job]) -> bool:
    """Say whether jobs are what one row with a quantity makes. Rows of their own may have such ids too."""
    names = [order] if len(pieces) == 1 else [f"{order}#{number}" for number in range(1, len(pieces) + 1)]
    # Lots may differ in size, and each may follow its own.
    kinds = {(job.duration, job.family, job.release, job.deadline, job.due) for job in pieces}
    return [job.id for job in pieces] == names and len(kinds) == 1


def _names(order: str, before: list[str], listed: list[str], total: int, progress: Progress) -> list[str]:
    """Return the ids of so many pieces: first those with a place, then the earliest planned, then new ones."""
    known = dict.fromkeys([*before, *(job for job in listed if job in progress.held)])
    ranked = sorted(known, key=lambda job: (job not in progress.begun, job not in progress.held))
    fresh = (name for number in count(1 + (order in known)) if (name := f"{order}#{number}") not in known)
    chosen = ranked[:total] + list(islice(fresh, max(total - len(ranked), 0)))
    return sorted(chosen, key=lambda name: (len(name), name))


def _rows(names: list[str], listed: list[str], progress: Progress) -> dict[str, str]:
    """Return the piece of the list that each name stands for. Where it has fewer, they are the open ones."""
    if len(names) == len(listed):
        return dict(zip(names, listed, strict=True))
    return dict(zip(sorted(names, key=lambda name: name in progress.begun), listed, strict=False))
