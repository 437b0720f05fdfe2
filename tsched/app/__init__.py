"""`tsched app`: the planner's page. It serves a folder, and leaves all planning to the library."""

from tsched.app.command import main

__all__ = ["main"]
