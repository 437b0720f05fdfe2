"""Lower bounds on a plant's makespan and cost. docs/researcher/auto-bounds.md says why each is a proof.

`makespan` rests on `heads_and_tails` and `capacity`. The cost has a `fluid` bound at once, and then a `lagrangian` one
in which each machine is a path through time, which the `prover` raises.
"""

from tsched.plant.compiled import Coverage, Kind

# Dropping a rule is safe only if every real plan remains, at no higher cost. That fails for a rule that can lower a
# cost, as negative prices and own power do, so such a rule must be modelled before its kind is named here.
# Any new cost must also be known to `granule`.
COVERAGE = Coverage(
    keeps=(),
    relaxes={
        Kind.CONTENTS: "Sizes are rounded down, and a batch is packed by one measure. That only allows more batches.",
        Kind.RANGES: "A batch is packed from jobs that share a value. A range with too many such values is ignored.",
        Kind.MACHINE_DURATIONS: "The paths take each machine's own. Capacities and cuts take each job's least.",
        Kind.OPTIONAL_JOBS: (
            "A job adds the lesser of its pay and its skip cost, which may be negative. "
            "Makespans, capacities, cuts and the least peak count only the jobs that must run."
        ),
        Kind.PHASES: (
            "The paths price each phase exactly. The fluid draws a machine's least where energy costs, "
            "and its most where energy earns."
        ),
        Kind.LOAD_HEAT: (
            "It may earn. A job pays for its own at the cheapest start of a window, "
            "and the fluid draws a full load's only where energy earns."
        ),
        Kind.KEPT_HOT: (
            "It may earn, or be cheaper than idling. The paths price it up to the first unloading, "
            "or up to any later one where a pickup or a choice could put that off."
        ),
        Kind.TIMES: (
            "The paths keep calendars and pins exactly, and judge dates at a window's best start. "
            "Lateness is never negative, so the fluid may leave it out."
        ),
        Kind.HANDLING: "The paths keep loading and unloading. A job's pickup puts off only its own unloading.",
        Kind.TRANSITIONS: (
            "Set-ups are cut to the quickest and cheapest of their group, and never earn. "
            "That a job needs a machine in its group's state is priced. "
            "Idling and turning on may earn, so the cheaper of the two is always priced."
        ),
        Kind.HOT_START: "It can lower a cost, so the paths and the heads let a hot machine idle from time 0.",
        Kind.LINKS: "Links only forbid plans. They narrow the jobs' dates, and are priced at checkpoints.",
        Kind.MAX_LAGS: "They only forbid plans, and are priced at checkpoints.",
        Kind.PROFILES: (
            "The surplus can lower a cost, so all energy in its intervals gets its discount. "
            "The capacity, the end of the surplus and the peaks are then priced by duals that never overcharge. "
            "The plans are split by their peak, which limits the draws in each part."
        ),
        Kind.RESOURCES: (
            "All that negative prices could earn is credited, so a use may be cut short. Capacities are priced by "
            "duals. Chosen handling pays the lowest price, and lets a set-up lie in any open time."
        ),
    },
)
