"""Lower bounds: a fluid one at once, and a Lagrangian one in which each machine is a path through time."""
