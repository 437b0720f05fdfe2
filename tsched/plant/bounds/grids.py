"""Time cut into windows that share their knapsacks, and the kernels' data for it."""

from typing import NamedTuple

import numpy as np

from tsched.model import Ints
from tsched.plant.bounds.kilns import Kiln
from tsched.plant.bounds.knapsacks import Shelf, Stock
from tsched.plant.bounds.packers import Packer
from tsched.plant.bounds.paths import Network

_MOST_WINDOWS, _MOST_VALUES = 4_000, 20_000_000


class Part(NamedTuple):
    """A packer and its kilns on one grid, and the microseconds that its knapsacks take."""

    stock: Stock
    shelf: Shelf
    networks: list[tuple[Kiln, Network]]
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

    def __init__(self, packers: list[Packer], eras: Ints, stage: Ints, work: float) -> None:
        each = sum(packer.window_work for packer in packers)
        windows = min(work / each, _MOST_WINDOWS, _MOST_VALUES / (1 + sum(packer.arcs for packer in packers)))
        height, room = max(packer.height for packer in packers), max(packer.room for packer in packers)
        zero = max(int(packer.items["weight"].max(initial=0)) for packer in packers)
        rows, stacked = np.zeros((height + 1, zero + room + 1)), np.zeros(height + 1, dtype=np.int64)
        rows[:, :zero] = -np.inf
        self.parts = []
        for packer in packers:
            stock, window_at = packer.stock(int(windows), eras, stage)
            shape = len(stock.windows), packer.arcs
            shelf = Shelf(rows, stacked, zero, np.zeros(shape), *np.zeros((2, *shape), np.int32))
            networks = [(kiln, kiln.network(window_at)) for kiln in packer.kilns]
            self.parts.append(Part(stock, shelf, networks, len(stock.windows) * packer.window_work))
        self.work = sum(part.work for part in self.parts)
        self.making = 2 * self.work + 8 * sum(kiln.work for packer in packers for kiln in packer.kilns)
