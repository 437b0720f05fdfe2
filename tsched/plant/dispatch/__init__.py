"""A shop that keeps every rule and ignores prices. It is a solver, so it shares no code with the checker."""

from tsched.plant.compiled import Coverage, Kind

COVERAGE = Coverage(
    keeps=(
        *(Kind.CONTENTS, Kind.RANGES, Kind.MACHINE_DURATIONS, Kind.OPTIONAL_JOBS),
        *(Kind.PHASES, Kind.LOAD_HEAT, Kind.KEPT_HOT, Kind.TIMES, Kind.HANDLING),
        *(Kind.TRANSITIONS, Kind.HOT_START, Kind.LINKS, Kind.MAX_LAGS, Kind.PROFILES, Kind.RESOURCES),
    )
)
