"""Branch and price for a span of makespans at once, on an LP small enough to solve in compiled code."""
