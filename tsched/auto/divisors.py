"""The grids on which costs, times and sizes lie, in exact fractions."""

import math
from collections.abc import Iterable
from fractions import Fraction


def common_divisor(numbers: Iterable[Fraction]) -> Fraction:
    top, bottom = 0, 1
    for number in numbers:
        top, bottom = math.gcd(top, number.numerator), math.lcm(bottom, number.denominator)
    return Fraction(top, bottom)
