"""Place jobs in turn: the most urgent one joins or leads a batch, and the steps that are tied to it follow at once."""

import bisect
import heapq
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import islice

from tsched.plant.compiled import UNBOUNDED
from tsched.plant.dispatch.next_batch import Choice, Chooser, Rule
from tsched.plant.dispatch.plan import Plan

# The most tries at an order whose steps are tied; and after how many it is put off by more than it must be.
_TRIES, _FINE_TRIES = 100, 40
# After so many tries, an order that is barred from a batch is replaced by no other.
_REFILLS = 2
# So many waiting jobs are looked at as company for a further step.
_BORROWED = 48


class Loader:
    """Places jobs in the order given, but each after those that it must follow. One that fits nowhere stays out.

    Nothing is loaded before `since`. See `Chooser` for `hasty`.
    """

    def __init__(self, plan: Plan, rule: Rule, jobs: Sequence[int], hasty: bool = False, since: int = 0) -> None:
        self._plan, self._orders, self._rule, self._hasty, self._since = plan, plan.orders, rule, hasty, since
        self._chooser = Chooser(plan, rule, hasty)
        self._jobs, self._put_off = list(jobs), set[int]()
        self._turn = {job: turn for turn, job in enumerate(jobs)}
        self._blockers = {job: sum(other in plan.missing for other in plan.orders.awaits[job]) for job in jobs}
        self._next: list[int] = []
        self._waiting: dict[int, list[int]] = {}
        # For the steps of the order that is being placed: how late each must end for the next to find room in time.
        self._first_ends: dict[int, int] = {}
        self._leader: Loader | None = None

    def run(self, must_stop: Callable[[], bool] = bool) -> None:
        self._admit_first()
        while not must_stop() and (lead := self._next_lead()) is not None:
            self._release(lead, self._place_order(lead))

    def _follow(self, leader: "Loader") -> tuple[list[int], int | None]:
        """Place the further steps of the orders that another loader has begun, up to the first that finds no room.

        Return the jobs placed, which include any company from the other's queues, and that step.
        """
        self._leader, self._first_ends, self._put_off = leader, leader._first_ends, set(self._jobs)
        self._admit_first()
        every: list[int] = []
        while (lead := self._next_lead()) is not None:
            if not (placed := self._place(lead)):
                return every, lead
            self._release(lead, placed)
            every += placed
        return every, next((job for job in self._jobs if job in self._plan.missing), None)

    def _admit_first(self) -> None:
        for job in self._jobs:
            if not self._blockers[job]:
                self._admit(job)

    def _admit(self, job: int) -> None:
        self._set_window(job)
        heapq.heappush(self._next, self._turn[job])
        bisect.insort(self._waiting.setdefault(self._orders.family[job], []), self._turn[job])
        self._plan.work += 1

    def _set_window(self, job: int) -> None:
        window = self._plan.window([job])
        if self._since or job in self._first_ends:
            first_end = max(window.first_end, self._first_ends.get(job, 0))
            window = window._replace(ready=max(window.ready, self._since), first_end=first_end)
        self._chooser.windows[job] = window

    def _dismiss(self, job: int) -> None:
        queue, turn = self._waiting.get(self._orders.family[job], []), self._turn.get(job, -1)
        if (place := bisect.bisect_left(queue, turn)) < len(queue) and queue[place] == turn:
            del queue[place]

    def _next_lead(self) -> int | None:
        while self._next:
            lead = self._jobs[turn := heapq.heappop(self._next)]
            if lead in self._plan.missing and self._turn[lead] == turn:
                self._dismiss(lead)
                return lead
        return None

    def _release(self, lead: int, placed: Sequence[int]) -> None:
        """Take placed jobs from their queues, and admit those that waited for them."""
        for job in placed:
            if job != lead:
                self._dismiss(job)
            for other in self._orders.frees[job]:
                if other in self._blockers and other in self._plan.missing:
                    self._blockers[other] -= 1
                    if not self._blockers[other]:
                        self._admit(other)

    def _place_order(self, lead: int) -> Sequence[int]:
        """Place a job, its company, and all steps that are tied to them; or nothing. Return the jobs placed."""
        turn, placed = self._turn[lead], self._try_order(lead, set())
        if not placed and self._first_ends and self._turn[lead] == turn:
            # It may be its company that left its own steps no room.
            self._first_ends.clear()
            self._set_window(lead)
            placed = self._try_order(lead, set(self._waiting_beside(lead)))
        if self._first_ends:
            self._first_ends.clear()
            self._set_window(lead)
        return placed

    def _try_order(self, lead: int, barred: set[int]) -> Sequence[int]:
        """Where a step of its company finds no room, that order is barred. Where one of its own does, it goes later."""
        plan, steps_of, mark = self._plan, self._orders.steps, self._plan.mark
        for tries in range(_TRIES):
            placed = self._place(lead, barred)
            steps = list(dict.fromkeys(step for job in placed for step in steps_of[job] if step in plan.missing))
            if not steps:
                return placed
            follower = Loader(plan, self._rule, steps, self._hasty)
            followed, stuck = follower._follow(self)
            if stuck is None:
                return [*placed, *followed]
            is_own = steps_of[stuck] is steps_of[lead]
            goes_later = is_own and follower._make_way(stuck, max(tries - _FINE_TRIES, 0) ** 2)
            plan.undo(mark)
            if goes_later:
                self._set_window(lead)
            elif not is_own:
                barred.update(steps_of[stuck])
                if tries >= _REFILLS:
                    barred.update(job for job in self._waiting_beside(lead) if job not in placed)
            elif company := set(placed) - {lead}:
                barred |= company
            else:
                break
        return []

    def _waiting_beside(self, lead: int) -> Iterator[int]:
        """Yield the waiting jobs of a job's family. A further step may also take along jobs that are tied to none."""
        yield from (self._jobs[turn] for turn in self._waiting.get(self._orders.family[lead], ()))
        if leader := self._leader:
            for job in islice(leader._waiting_beside(lead), _BORROWED):
                if len(self._orders.steps[job]) == 1 and job in self._plan.missing:
                    self._chooser.windows[job] = leader._chooser.windows[job]
                    yield job

    def _make_way(self, stuck: int, more: int) -> bool:
        """Put off the steps before one that found no room in time, so that it would. Say whether any was put off."""
        plan, windows = self._plan, self._chooser.windows
        if stuck not in windows:
            return False
        windows[stuck] = windows[stuck]._replace(last_start=UNBOUNDED)
        if (first := self._chooser.first_start(stuck)) is None:
            return False
        starts, is_put_off = [(stuck, first + more)], False
        for job, start in starts:
            for other, lag in self._orders.tied_to.get(job, ()):
                slot = plan.slot_of[other]
                if slot and not slot.is_fixed and start - lag > max(slot.end, self._first_ends.get(other, 0)):
                    self._first_ends[other], is_put_off = start - lag, True
                    starts.append((other, start - lag - slot.charge.length))
        return is_put_off

    def _place(self, lead: int, barred: Collection[int] = ()) -> Sequence[int]:
        """Put a job into a batch. Return it and the company that it took along; nothing if it stays out for now."""
        waiting = self._waiting_beside(lead)
        joined, led = self._chooser.choices(lead, (job for job in waiting if job not in barred) if barred else waiting)
        if led and self._is_lost(lead, led):
            self._put_off.add(lead)
            self._turn[lead] = len(self._jobs)
            self._jobs.append(lead)
            self._admit(lead)
            return []
        if not (choice := led if not joined or (led and led.score < joined.score) else joined):
            return []
        if choice.host:
            self._plan.remove(choice.host)
        self._plan.put(choice.jobs, choice.machine, choice.times)
        return [lead] if choice.host else choice.jobs

    def _is_lost(self, job: int, choice: Choice) -> bool:
        """Say whether a job pays its fee anyway and nothing for the time, so that others had better go first."""
        orders = self._orders
        is_free = not orders.rate[job] and orders.deadline[job] == orders.horizon
        return choice.times[2] > orders.due[job] and is_free and job not in self._put_off
