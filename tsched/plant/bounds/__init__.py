"""Lower bounds on a plant's makespan and cost. docs/researcher/auto-bounds.md says why each is a proof.

`makespan` rests on `heads_and_tails` and `capacity`. The cost has a `fluid` bound at once, and then a `lagrangian` one
in which each machine is a path through time, which the `prover` raises.
"""

from tsched.plant.compiled import Coverage, Kind

# Dropping a rule is safe only if every real plan remains, at no higher cost. That fails for a rule that can lower a
# cost, as negative prices and own power do, so such a rule must be modelled before its kind is named here.
COVERAGE = Coverage(
    keeps=(),
    relaxes={
        Kind.CONTENTS: "Sizes are rounded down, and a batch is packed by one measure. That only allows more batches.",
        Kind.PHASES: (
            "The paths price each phase exactly. The fluid draws a machine's least where energy costs, "
            "and its most where energy earns."
        ),
        Kind.TIMES: (
            "The paths keep calendars and pins exactly, and judge dates at a window's best start. "
            "Lateness is never negative, so the fluid may leave it out."
        ),
        Kind.TRANSITIONS: (
            "Set-ups are cut to the quickest and cheapest of their group, and never earn. "
            "Idling and turning on may earn, so the cheaper of the two is always priced."
        ),
        Kind.LINKS: "Links only forbid plans. They narrow the jobs' dates, and are priced at checkpoints.",
        Kind.PROFILES: (
            "The surplus can lower a cost, so all energy in its intervals gets its discount. "
            "The capacity, the end of the surplus and the peaks are then priced by duals that never overcharge."
        ),
    },
)
