"""Time cut into windows that share their knapsacks, and the kernels' data for it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsched.model import Ints
from tsched.plant.bounds.knapsacks import Knapsacks, KnapsackTables
from tsched.plant.bounds.machine_types import MachineType
from tsched.plant.bounds.packers import Packer
from tsched.plant.bounds.paths import Network

_MOST_WINDOWS, _MOST_VALUES = 4_000, 20_000_000


class Part(NamedTuple):
    """A packer and its types of machine on one grid, and the microseconds that its knapsacks take."""

    knapsacks: Knapsacks
    tables: KnapsackTables
    networks: list[tuple[MachineType, Network]]
    work: float


class Grid:
    """As many windows as the knapsacks can price in so many microseconds of `work`.

    Attributes
    ----------
    work
        What they do take. It is less where more windows would change nothing.
    making
        The microseconds that it took to make the grid, about.
    """

    def __init__(self, packers: list[Packer], eras: Ints, stages: NDArray[np.int32], work: float) -> None:
        each = sum(packer.window_work for packer in packers)
        windows = min(work / each, _MOST_WINDOWS, _MOST_VALUES / (1 + sum(packer.arcs for packer in packers)))
        height, room = max(packer.height for packer in packers), max(packer.room for packer in packers)
        zero = max(int(packer.items["weight"].max(initial=0)) for packer in packers)
        rows, stacked = np.zeros((height + 1, zero + room + 1)), np.zeros(height + 1, dtype=np.int64)
        rows[:, :zero] = -np.inf
        self.parts = []
        for packer in packers:
            knapsacks, window_at = packer.knapsacks(int(windows), eras, stages)
            shape = len(knapsacks.windows), packer.arcs
            modes, begins = np.zeros((2, *shape), np.int32)
            prices = np.zeros(knapsacks.own_uses.shape[1])
            tables = KnapsackTables(
                rows, stacked, zero, np.zeros(shape), modes, begins, prices, prices.astype(np.int64)
            )
            networks = [(machine, machine.network(window_at, eras)) for machine in packer.machines]
            self.parts.append(Part(knapsacks, tables, networks, len(knapsacks.windows) * packer.window_work))
        self.work = sum(part.work for part in self.parts)
        self.making = 2 * self.work + 8 * sum(machine.work for packer in packers for machine in packer.machines)
