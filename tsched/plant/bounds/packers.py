"""Machines that can hold the same batches share their knapsacks, and so do start times that lie close together."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tsched.model import Ints
from tsched.plant.bounds.goods import NEVER
from tsched.plant.bounds.kilns import Kiln
from tsched.plant.bounds.knapsacks import ITEM, WINDOW, Stock
from tsched.plant.demand import spread

# Widths of windows that divide an hour or a day, so that round dates stay exact.
_WIDTHS = (1, 2, 3, 5, 10, 15, 30, 60, 120, 240, 480, *(1440 << n for n in range(15)))


class Packer:
    """Some kilns, and an item for each job that one batch of theirs could hold."""

    def __init__(self, kilns: list[Kiln], link_of: Ints) -> None:
        kiln, goods = kilns[0], kilns[0].goods
        self.kilns, self.room, self.staff, self.arcs = kilns, kiln.room, kiln.staff, kiln.free_arcs
        self.may_start: NDArray[np.bool_] = np.any([each.may_start for each in kilns], axis=0)
        most = np.where(goods.weights > 0, self.room // np.maximum(goods.weights, 1), goods.counts)
        kinds = np.repeat(np.arange(len(most)), np.minimum(goods.counts, most) * goods.allowed[kiln.place])
        modes = goods.modes[kinds]
        self.items = items = np.zeros(len(kinds), ITEM)
        items["kind"], items["mode"], items["arc"], items["link"] = kinds, modes, kiln.arc_of[modes], link_of[kinds]
        items["family"], items["duration"] = goods.families[modes], goods.durations[modes]
        items["length"], items["longest"] = goods.lengths[kiln.place, modes], goods.longest[kinds]
        items["weight"], items["due"] = goods.weights[kinds], goods.dues[kinds]
        items["fee"], items["rate"] = goods.fees[kinds], goods.rates[kinds]
        items["release"] = self.staff.unload[goods.releases[kinds]]
        items["deadline"] = self.staff.load[goods.deadlines[kinds]]
        self.height = int(np.bincount(items["family"], minlength=1).max()) + 1

    @cached_property
    def window_work(self) -> float:
        """The microseconds that the knapsacks of one window take, about."""
        items, horizon = self.items, len(self.may_start)
        share = np.maximum(items["deadline"] - items["release"], 0) / horizon
        # A table is made again for each longer mode, if its jobs pay by the time of their end.
        modes = np.bincount(self.kilns[0].goods.families)[items["family"]]
        is_timed = (items["link"] >= 0) | (items["due"] < NEVER) | (items["longest"] < NEVER)
        return (30 + self.arcs + float(share @ np.where(is_timed, (1 + modes) / 2, 1.7)) * (8 + self.room / 8)) / 1000

    def stock(self, most: int, eras: Ints, stage: Ints) -> tuple[Stock, Ints]:
        """Cut time into about so many windows. Return their jobs, and the window of each start."""
        items, times = self.items, np.flatnonzero(self.may_start)
        cuts = np.union1d(self._cuts(times, most), eras)
        # With one window for each batch that a machine has time for, blurred pay gives each another content.
        stride = max(int(items["length"].sum() / max(len(items), 1)), len(times) // max(most - len(cuts), 1), 1)
        cuts = np.union1d(cuts, times[::stride]) if 2 * len(cuts) < len(times) // stride else cuts
        places = np.unique(np.searchsorted(times, cuts))
        places = places[places < len(times)]
        firsts, lasts = times[places], times[np.append(places[1:], len(times))[: len(places)] - 1]
        low = np.searchsorted(lasts, items["release"])
        high = np.searchsorted(firsts, items["deadline"] - items["length"], side="right")
        spans = np.where(items["release"] + items["length"] <= items["deadline"], np.maximum(high - low, 0), 0)
        owners = np.repeat(np.arange(len(items), dtype=np.int32), spans)
        window_of = np.arange(len(owners)) + np.repeat(low - np.cumsum(spans) + spans, spans)
        sizes = np.bincount(window_of, minlength=len(firsts))
        suited = owners[np.argsort(window_of.astype(np.min_scalar_type(len(firsts))), kind="stable")]
        windows = np.zeros(len(firsts), WINDOW)
        windows["first"], windows["era"] = firsts, np.searchsorted(eras, firsts, side="right") - 1
        windows["loaded"] = stage[self.staff.load[lasts]]
        windows["begin"], windows["end"] = np.cumsum(sizes) - sizes, np.cumsum(sizes)
        window_at = np.searchsorted(firsts, np.arange(len(self.may_start)), side="right") - 1
        return Stock(items, windows, suited, self.staff.unload, stage, self.room), window_at

    def _cuts(self, times: Ints, most: int) -> Ints:
        """Return the starts at which a batch's pay may change; if they are too many, those of a grid around them."""
        items, horizon = self.items, len(self.may_start) - 1
        lengths = np.array(spread(items["length"], 16), dtype=np.int64)
        dues = self.staff.load[items["due"][(items["due"] >= 0) & (items["due"] < horizon)]]
        dates = np.union1d(dues, items["deadline"][items["deadline"] < self.staff.load[horizon]])
        sliding = items["due"][items["rate"] > 0].min(initial=NEVER) - lengths.max(initial=0)
        changes = [items["release"], np.subtract.outer(dates + 1, lengths).ravel()]
        changes.append(times if (items["link"] >= 0).any() else times[times >= sliding])
        places = np.unique(np.searchsorted(times, np.concatenate(changes)))
        exact = times[places[places < len(times)]]
        for width in _WIDTHS:
            cuts = np.union1d(exact // width, -(-exact // width)) * width
            if len(np.unique(np.searchsorted(times, cuts))) <= max(most, 2):
                break
        releases = np.unique(items["release"])
        return np.union1d(cuts, releases) if len(releases) <= most / 2 else cuts


def packers_of(kilns: list[Kiln], link_of: Ints) -> list[Packer]:
    sharing: dict[object, list[Kiln]] = {}
    for kiln in kilns:
        goods = kiln.goods
        rows = goods.allowed[kiln.place], goods.lengths[kiln.place], kiln.arc_of
        sharing.setdefault((kiln.room, kiln.machine.unstaffed, *(row.tobytes() for row in rows)), []).append(kiln)
    return [Packer(group, link_of) for group in sharing.values()]
