"""Seeded random plants. Dates and rules are drawn around a hidden plan, so a schedule always exists."""

from tsched.problems.plant.generator.drawing import generate
from tsched.problems.plant.generator.options import PlantOptions

__all__ = ["PlantOptions", "generate"]
