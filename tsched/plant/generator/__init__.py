"""Seeded random plants. Dates and rules are drawn around a hidden plan, so a schedule always exists."""

from tsched.plant.generator.drawing import generate
from tsched.plant.generator.options import PlantOptions

__all__ = ["PlantOptions", "generate"]
