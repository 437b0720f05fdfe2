"""From its set-up to its unloading, a batch has its machine to itself, in open time."""

from collections.abc import Iterator

from tsched.plant.checker.timeline import Fault, Timeline, touches


def faults(times: Timeline) -> Iterator[Fault]:
    begin, unload, previous = times.begin, times.unload, times.previous
    yield from times.blame("horizon", (begin < 0) | (unload > times.instance.horizon), "is outside the horizon")
    if len(times.shop.closed_periods):
        yield from times.blame("closed", touches(times.shop.closed_periods, begin, unload), "runs in a closed period")
    for machine, windows in times.shop.closed.items():
        closed = (times.machine == machine) & touches(windows, begin, unload)
        yield from times.blame("closed", closed, f"runs while {times.instance.machines[machine].id} is closed")

    def overlap(batch: int) -> str:
        what = "its set-up" if begin[batch] < times.load[batch] else "loading"
        before = previous[batch]
        return (
            f"overlaps the {times.name(before)}: that is unloaded at {times.at(unload[before])}, "
            f"and {what} begins at {times.at(begin[batch])}"
        )

    yield from times.blame("overlap", (previous >= 0) & (begin < unload[previous]), overlap)
