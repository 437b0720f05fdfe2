"""Branch and bound, where links, the meter or resources tie the machines together.

A plan is a path in a `network`. A `tree` narrows the paths down, and has each of its nodes bounded by a kernel, which
keeps the `windows` within the links, charges each for `crowding` what is certain, finds the cheapest of the `paths`,
and proposes a way of `splitting`. docs/researcher/auto-exact.md says why that is a proof.
"""
