"""Before each batch, its machine follows on at once, idles, or turns on."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from tsched.model import Ints
from tsched.plant.checker.timeline import Draws, Fault, Timeline


def faults(times: Timeline) -> Iterator[Fault]:
    hurried = _must_turn_on(times) & ~_can_turn_on(times) & (times.of_machine("warm_up") > 0)
    yield from times.blame("warm_up", hurried, "leaves no time to warm up")


class Waits:
    """For each batch, whether its machine `turns_on` for it or `idles` until it, and what either would draw."""

    def __init__(self, times: Timeline) -> None:
        start, free, warm_up = times.start, _free(times), times.of_machine("warm_up")
        rate = times.of_machine("turn_on_energy") / np.maximum(warm_up, 1)
        self.turning_on = Draws(start - warm_up, start + (warm_up == 0), rate)
        self.idling = Draws(
            np.minimum(free, start), start, times.of_machine("idle_power") * times.instance.energy_per_unit
        )
        on, idle = self.turning_on.costs(times.shop.tariff), self.idling.costs(times.shop.tariff)
        cheaper = idle < on - times.shop.idling_margin
        forced = _must_turn_on(times)
        self.idles: NDArray[np.bool_] = ~forced & (free < start) & (cheaper | ~_can_turn_on(times))
        self.turns_on: NDArray[np.bool_] = forced | ((free < start) & ~self.idles)
        self.cost = float(on[self.turns_on].sum() + idle[self.idles].sum())


def _free(times: Timeline) -> Ints:
    return np.where(times.previous < 0, 0, times.free[times.previous])


def _must_turn_on(times: Timeline) -> NDArray[np.bool_]:
    now = times.instance.now
    must: NDArray[np.bool_] = ((times.previous < 0) & ~times.of_machine("hot")) | (
        times.of_machine("cold") & (_free(times) < now) & (now <= times.start)
    )
    return must


def _can_turn_on(times: Timeline) -> NDArray[np.bool_]:
    can: NDArray[np.bool_] = times.start - times.of_machine("warm_up") >= np.maximum(_free(times), times.earliest)
    return can
