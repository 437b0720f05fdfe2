"""What needs somebody to be there."""

from collections.abc import Iterator

from tsched.plant.checker.timeline import Fault, Timeline, touches


def faults(times: Timeline) -> Iterator[Fault]:
    for machine, windows in times.shop.unstaffed.items():
        here, needed = times.machine == machine, times.instance.machines[machine].staff_at
        if "start" in needed:
            yield from times.blame("staff", here & (times.load != times.start), "starts with nobody there")
        if "end" in needed:
            yield from times.blame("staff", here & (times.unload != times.end), "ends with nobody there")
        yield from times.blame("staff", here & touches(windows, times.begin, times.load), "is set up with nobody there")
