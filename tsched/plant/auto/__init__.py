"""The engine of `auto` for `plant`: it shares the time out among the search, the bounds and the exact programmes."""
