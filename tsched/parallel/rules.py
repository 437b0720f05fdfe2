"""What `parallel` accepts, and what is plain from the data alone."""

from tsched.model import InputError, Instance
from tsched.model.instance import room_in
from tsched.model.magnitudes import refuse_wide_range
from tsched.problems.fields import drop_waiting_costs, refuse, refuse_plant_fields


def accept(instance: Instance) -> Instance:
    refuse_plant_fields(instance)
    first = instance.machines[0]
    other = f"another capacity than {first.id}"
    refuse(instance, instance.machines, lambda machine: machine.capacity != first.capacity, other, "plant")
    for number, period in enumerate(instance.periods, 1):
        if period.closed:
            raise InputError(f"period {number} is closed, and problem=parallel has no closed time. Use problem=plant.")
    instance = drop_waiting_costs(instance)
    refuse_wide_range(instance)
    return instance


def limits(instance: Instance) -> tuple[int, int]:
    return 1, len(instance.machines)


def obstacle(instance: Instance) -> str | None:
    capacity, unit = instance.machines[0].capacity, instance.time_unit
    largest = instance.jobs[int(instance.sizes.argmax())]
    if largest.size > room_in(capacity):
        return (
            f"Job {largest.id} has size {largest.size}, too large for the machines' capacity of {capacity}. Split it."
        )
    longest = instance.jobs[int(instance.durations.argmax())]
    speeds = [machine.exact_speed for machine in instance.machines]
    if longest.duration > instance.horizon * max(speeds):
        return (
            f"Job {longest.id} takes {float(longest.duration / max(speeds)):g} {unit} on the fastest machine, longer "
            f"than the horizon of {instance.horizon} {unit}. Extend the horizon."
        )
    needed = float(instance.sizes @ instance.durations) / room_in(capacity) / float(sum(speeds))
    if needed > instance.horizon * (1 + 1e-9):
        return (
            f"The jobs do not fit: even in full batches on all machines they take {needed:g} {unit}, and the horizon "
            f"has {instance.horizon} {unit}. Extend the horizon or add a machine."
        )
    return None
