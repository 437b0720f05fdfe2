"""Registration of `parallel`."""

from tsched.parallel import generator, rules
from tsched.parallel.checker import ParallelChecker
from tsched.registry import Example, Problem

PARALLEL = Problem(
    name="parallel",
    summary="Machines of unlike speed and power, jobs with sizes; cost against machines used (thesis, chapter 5)",
    objective="machines",
    checker=ParallelChecker,
    limits=rules.limits,
    accept=rules.accept,
    obstacle=rules.obstacle,
    generate=generator.generate,
    options=generator.ParallelOptions,
    calendar="none",
)
EXAMPLES = (
    Example(
        name="glass_ceramics",
        summary="The thesis's glass works: 30 jobs, two furnaces, three prices (problem parallel)",
        make=generator.glass_ceramics,
    ),
)
