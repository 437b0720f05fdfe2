"""Exact programmes: the whole front of a small plant, and the best starts of given batches."""

from tsched.plant.compiled import Coverage, Kind

COVERAGE = Coverage(keeps=(Kind.CONTENTS, Kind.PHASES, Kind.TIMES, Kind.TRANSITIONS, Kind.LINKS, Kind.PROFILES))
