"""The engine of `auto` in which a machine is a path through time. docs/researcher/auto-flow.md explains it."""
