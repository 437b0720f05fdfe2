"""The MILPs of `parallel`, and the two-stage method."""
