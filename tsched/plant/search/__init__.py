"""Simulated annealing over batches, machines and start times together.

`runs` has whole runs, and `annealer` one walk as Python sees it. The kernel is `walk`, with the parts that it
calls. All that they know is declared in `tables`, which never change, and in `state`.
"""

from tsched.plant.compiled import Coverage, Kind

COVERAGE = Coverage(
    keeps=(
        *(Kind.CONTENTS, Kind.RANGES, Kind.MACHINE_DURATIONS, Kind.OPTIONAL_JOBS),
        *(Kind.PHASES, Kind.LOAD_HEAT, Kind.KEPT_HOT, Kind.TIMES, Kind.HANDLING, Kind.TRANSITIONS, Kind.HOT_START),
        *(Kind.LINKS, Kind.MAX_LAGS, Kind.PROFILES, Kind.RESOURCES),
    )
)
