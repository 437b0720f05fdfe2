"""A plant's rules, translated once into arrays of a few general kinds. Every solver reads these, and not the instance.

The checker and the brute force read the instance itself, so they also check the translation. This module is public:
a plugin that reads a `CompiledPlant` keeps every later rule that fits the kinds in its `Coverage`.
"""

from tsched.plant.compiled.calendar import Calendar, OpenHours
from tsched.plant.compiled.kinds import Coverage, Kind
from tsched.plant.compiled.links import UNBOUNDED, Links
from tsched.plant.compiled.prices import Prices
from tsched.plant.compiled.profile import PeakPrice, Profile
from tsched.plant.compiled.records import (
    CompiledMachine,
    CompiledPlant,
    Jobs,
    Pin,
    PowerCurve,
    Span,
    Transitions,
)
from tsched.plant.compiled.translation import compile_plant

__all__ = [
    "UNBOUNDED",
    "Calendar",
    "CompiledMachine",
    "CompiledPlant",
    "Coverage",
    "Jobs",
    "Kind",
    "Links",
    "OpenHours",
    "PeakPrice",
    "Pin",
    "PowerCurve",
    "Prices",
    "Profile",
    "Span",
    "Transitions",
    "compile_plant",
]
