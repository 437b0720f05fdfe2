"""Exact programmes: the whole front of a small plant, and the best starts of given batches."""

from tsched.plant.compiled import Coverage, Kind

COVERAGE = Coverage(
    keeps=(
        *(Kind.CONTENTS, Kind.RANGES, Kind.MACHINE_DURATIONS, Kind.OPTIONAL_JOBS),
        *(Kind.PHASES, Kind.LOAD_HEAT, Kind.KEPT_HOT, Kind.TIMES, Kind.HANDLING, Kind.TRANSITIONS, Kind.HOT_START),
        *(Kind.LINKS, Kind.MAX_LAGS, Kind.PROFILES, Kind.RESOURCES),
    )
)
