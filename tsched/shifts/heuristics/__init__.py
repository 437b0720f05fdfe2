"""The thesis's heuristics."""
