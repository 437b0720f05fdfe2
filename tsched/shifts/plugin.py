"""Registration of `single` and `onoff`."""

from tsched.registry import Problem
from tsched.shifts import generator, rules
from tsched.shifts.checker import ShiftChecker

SINGLE = Problem(
    name="single",
    summary="One machine, batches within shifts; cost against makespan (thesis, chapter 3)",
    objective="makespan",
    checker=ShiftChecker,
    limits=rules.limits,
    accept=rules.accept_single,
    obstacle=rules.obstacle,
    generate=generator.generate,
    options=generator.SingleOptions,
    calendar="shifts",
)
ONOFF = Problem(
    name="onoff",
    summary="As single, and idling and turning on cost energy too (thesis, chapter 4)",
    objective="makespan",
    checker=ShiftChecker,
    limits=rules.limits,
    accept=rules.accept_onoff,
    obstacle=rules.obstacle,
    generate=generator.generate,
    options=generator.OnOffOptions,
    calendar="shifts",
)
