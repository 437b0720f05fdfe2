"""Match the pieces of an order in a new job list with those of an earlier plan."""

from collections.abc import Collection, Iterable, Mapping, Sequence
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

    A held job has not begun, but has its place: it is frozen or pinned.
    """

    planned: Sequence[str]
    begun: Collection[str]
    done: Collection[str]
    held: Collection[str]


def open_pieces(listed: Sequence[Job], progress: Progress, meaning: str | None, notes: list[str]) -> list[Job]:
    """Return the new list, with the pieces of each order that is under way named as in the earlier plan."""
    old, new = _by_order(progress.planned), _by_order(job.id for job in listed)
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
    jobs += [replace(by_id[new[order][0]], id=name) for order, names in renamed.items() for name in names]
    return [replace(job, after=_after(job, new, renamed)) if job.after else job for job in jobs]


def _by_order(jobs: Iterable[str]) -> dict[str, list[str]]:
    orders: dict[str, list[str]] = {}
    for job in jobs:
        orders.setdefault(order_of(job), []).append(job)
    return orders


def _is_one_order(order: str, pieces: list[Job]) -> bool:
    """Say whether jobs are what one row with a quantity makes. Rows of their own may have such ids too."""
    names = [order] if len(pieces) == 1 else [f"{order}#{number}" for number in range(1, len(pieces) + 1)]
    return [job.id for job in pieces] == names and len({replace(job, id=order) for job in pieces}) == 1


def _names(order: str, before: list[str], listed: list[str], total: int, progress: Progress) -> list[str]:
    """Return the ids of so many pieces: first those with a place, then the earliest planned, then new ones."""
    known = dict.fromkeys([*before, *(job for job in listed if job in progress.held)])
    ranked = sorted(known, key=lambda job: (job not in progress.begun, job not in progress.held))
    fresh = (name for number in count(1 + (order in known)) if (name := f"{order}#{number}") not in known)
    chosen = ranked[:total] + list(islice(fresh, max(total - len(ranked), 0)))
    return sorted(chosen, key=lambda name: (len(name), name))


def _after(job: Job, listed: Mapping[str, list[str]], renamed: Mapping[str, list[str]]) -> tuple[str, ...]:
    """Return a job's predecessors by their new names. An order that is named stands for all its pieces."""
    named, after = set(job.after), list[str]()
    for order, pieces in _by_order(job.after).items():
        if order not in renamed:
            after += pieces
        else:
            after += renamed[order] if named >= set(listed[order]) else sorted(named.intersection(renamed[order]))
    return tuple(other for other in after if other != job.id)
