"""A shop that keeps every rule and ignores prices. It is a solver, so it shares no code with the checker."""

from tsched.plant.compiled import Coverage, Kind

COVERAGE = Coverage(keeps=(Kind.CONTENTS, Kind.PHASES, Kind.TIMES, Kind.TRANSITIONS, Kind.LINKS, Kind.PROFILES))
