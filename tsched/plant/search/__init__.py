"""Simulated annealing over batches, machines and start times together.

`runs` has whole runs, and `annealer` one walk as Python sees it. The kernels are `walk` and `reordering`, with the
parts that they call. All that they know is declared in `tables`, which never change, and in `state`.
"""

from tsched.plant.compiled import Coverage, Kind

COVERAGE = Coverage(keeps=(Kind.CONTENTS, Kind.PHASES, Kind.TIMES, Kind.TRANSITIONS, Kind.LINKS, Kind.PROFILES))
