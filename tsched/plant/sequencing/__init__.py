"""A search for the least makespan, and for a plan that meets tight dates. It changes the order of work, not batches.

`sequencer` keeps a pool of plans, and improves them with one of three kernels: `tabu` or `insertion` for a plain job
shop, and `annealing` for any other plant. All that these know is declared in `state`, and filled in by `layout`.
"""

from tsched.plant.compiled import Coverage, Kind

# Its plans keep every rule of these kinds. It weighs no cost, and leaves out the jobs that the given plan does.
COVERAGE = Coverage(
    keeps=(
        *(Kind.CONTENTS, Kind.RANGES, Kind.MACHINE_DURATIONS, Kind.OPTIONAL_JOBS),
        *(Kind.PHASES, Kind.LOAD_HEAT, Kind.KEPT_HOT, Kind.TIMES, Kind.HANDLING, Kind.TRANSITIONS, Kind.HOT_START),
        *(Kind.LINKS, Kind.MAX_LAGS, Kind.PROFILES, Kind.RESOURCES),
    )
)
