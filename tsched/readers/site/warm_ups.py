"""Give each turn-on the time that it takes, since a meter sees no energy that is drawn in an instant."""

import math
from dataclasses import replace

from tsched.model import Machine
from tsched.readers.machine_entries import MachineEntry


def with_warm_ups(entries: list[MachineEntry], interval: int, notes: list[str]) -> list[MachineEntry]:
    return [replace(entry, machine=_with_warm_up(entry.machine, interval, notes)) for entry in entries]


def highest_power(machine: Machine) -> float:
    highest = max(machine.idle_power, 60 * machine.turn_on_energy / machine.warm_up if machine.warm_up else 0)
    for heating, hold, cooling in map(machine.programme, (None, *machine.programmes)):
        highest = max(highest, hold, *(power for _, power in (*heating, *cooling)))
    return highest


def _with_warm_up(machine: Machine, interval: int, notes: list[str]) -> Machine:
    if machine.warm_up or not machine.turn_on_energy:
        return machine
    highest = highest_power(machine)
    minutes = math.ceil(round(min(60 * machine.turn_on_energy / highest, 1e7), 9)) or 1 if highest else interval
    how = f"at its highest power, {highest:g} kW" if highest else "one interval of the meter"
    notes.append(
        f"{machine.id} has no warm-up time, so its {machine.turn_on_energy:g} kWh from cold are drawn over "
        f"{minutes} minutes ({how})."
    )
    return replace(machine, warm_up=minutes)
