"""A shop that keeps every rule and ignores prices. It is a solver, so it shares no code with the checker."""
