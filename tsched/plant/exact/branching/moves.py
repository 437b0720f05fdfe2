"""The moves of a network: each batch on each machine, after each set-up, with the machine off or idling before it."""

import numpy as np

from tsched.auto.records import Array
from tsched.model import Floats, Ints
from tsched.plant.exact.branching.state import MACHINE, Move, Phase
from tsched.plant.exact.machine_costs import Entry
from tsched.plant.exact.runs import Runs
from tsched.plant.exact.sharing import Draw, Sharing


class Moves:
    """Collects the moves as they are asked for. The first two are PASS and SKIP.

    Attributes
    ----------
    runs, costs, rows
        For each move: its batch, its cost for each start, and the rows of its traits.
    """

    def __init__(self, sharing: Sharing, machines: int, times: int) -> None:
        self._sharing, self._starts = sharing, np.arange(times)
        self._rows: dict[bytes, int] = {}
        self._known: dict[tuple[Runs, int, Entry, bool], list[int]] = {}
        self._phases: list[tuple[int, int, int, float]] = []
        zero, last = self._row(0 * self._starts), self._row(0 * self._starts + times - 1)
        self.runs: list[Runs | None] = [None, None]
        self.costs: list[Floats] = [np.zeros(times)] * 2
        self.rows = [[zero] * MACHINE] * 2
        self._moves = [(machines, False, 0, last, zero, 0, 0)] * 2

    def __len__(self) -> int:
        return len(self._moves)

    def _row(self, times: Ints) -> int:
        return self._rows.setdefault(times.astype(np.int64).tobytes(), len(self._rows) * len(times))

    def of(self, runs: Runs, machine: int, entry: Entry, is_first: bool) -> list[int]:
        """Return the moves of a batch, without the cost of its set-up."""
        key = runs, machine, entry._replace(cost=0), is_first
        if key not in self._known:
            self._known[key] = []
            for turns_on in (False, True):
                latest, costs = runs.machine.waits_of_a_kind(entry, is_first, turns_on)
                costs = np.where(runs.extras < np.inf, costs + runs.own + runs.loading + runs.unloading, np.inf)
                if costs.min() < np.inf:
                    self._known[key].append(len(self))
                    self._add(runs, machine, latest, costs, turns_on)
        return self._known[key]

    def _add(self, runs: Runs, machine: int, latest: Ints, costs: Floats, turns_on: bool) -> None:
        starts, own, first = self._starts, runs.machine, len(self._phases)
        wait = own.waiting(latest, starts, np.full(len(starts), turns_on))[not turns_on]
        draws: list[Draw] = self._sharing.shared([wait, *own.draws(runs.contents, starts)])
        draws = sorted((draw for draw in draws if (draw.begin < draw.end).any()), key=lambda draw: draw.of)
        for of, begin, end, rate in draws:
            self._phases.append((list(self._sharing.profiles).index(of), self._row(begin), self._row(end), rate))
        begins = np.min([starts, *(draw.begin for draw in draws)], axis=0)
        self.rows.append([*map(self._row, (begins, runs.loads, starts, runs.ends, runs.unloads))])
        idles = not turns_on and own.minds_waiting
        place = len(self.costs) * len(starts)
        self._moves.append((machine, idles, place, self._row(latest), self._row(runs.frees), first, len(self._phases)))
        self.runs.append(runs)
        self.costs.append(costs)

    def clock(self) -> Array[int]:
        return Array(int, np.frombuffer(b"".join(self._rows), dtype=np.int64))

    def records(self) -> tuple[Array[Move], Array[Phase]]:
        return Array(Move, self._moves), Array(Phase, self._phases)
