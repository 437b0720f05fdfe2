"""Loading and unloading, and all else that needs somebody to be there."""

from collections.abc import Iterator

from tsched.plant.checker.timeline import Fault, Timeline, meets, touches


def faults(times: Timeline) -> Iterator[Fault]:
    yield from times.blame("handling", times.loaded > times.start, "is not loaded by its start")
    yield from times.blame("handling", times.opened < times.end, "is unloaded before its end")
    early = times.unload < times.pickup
    yield from times.blame("handling", early, lambda b: f"is unloaded before its pickup at {times.at(times.pickup[b])}")
    for machine, windows in times.shop.unstaffed.items():
        here, needed = times.machine == machine, times.instance.machines[machine].staff_at
        if "start" in needed:
            yield from times.blame("staff", here & meets(windows, times.start, times.start), "starts with nobody there")
        if "end" in needed:
            yield from times.blame("staff", here & meets(windows, times.end, times.end), "ends with nobody there")
        yield from times.blame("staff", here & touches(windows, times.begin, times.load), "is set up with nobody there")
        yield from times.blame("staff", here & meets(windows, times.load, times.loaded), "is loaded with nobody there")
        alone = here & meets(windows, times.opened, times.unload)
        yield from times.blame("staff", alone, "is unloaded with nobody there")
