"""Registration of the heuristics."""

from tsched.registry import Heuristic, hookimpl
from tsched.shifts.heuristics.options import BPH, KH, MKH


@hookimpl
def tsched_heuristics() -> list[Heuristic]:
    return [KH, MKH, BPH]
