"""A time-indexed model of `plant`, for small cases."""

from tsched.plant.compiled import Coverage, Kind

COVERAGE = Coverage(keeps=(Kind.CONTENTS, Kind.PHASES, Kind.TIMES, Kind.TRANSITIONS, Kind.LINKS, Kind.PROFILES))
