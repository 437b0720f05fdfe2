"""Scale an objective so that HiGHS's tolerances, which are absolute, are small beside a solution's own terms.

Scaled by its largest coefficient alone, an objective with one huge price has all its others lost in them.
"""

import math
from dataclasses import replace

import numpy as np

from tsched.highs.mip import Mip
from tsched.model import Floats

# HiGHS prunes within the first of these, and takes a reduced cost below the second for 0.
_PRUNING, _DUAL = 1e-6, 1e-7
# Beside terms of the first size those tolerances do not show. Smaller ones are brought to the second.
_VISIBLE, _AMPLE = 10.0, 1e3
# A larger cost is lowered to this. A gain cannot be, so it limits the scale, far below HiGHS's infinity of 1e20.
_MOST_COST, _MOST_GAIN = 1e8, 1e13


def scaled(mip: Mip, scale: float) -> Mip:
    """Return the model with its objective scaled. Lowering a huge cost relaxes it, so its bounds stay true."""
    cost = scale * mip.cost
    # A model may charge a huge cost in one column and refund it in another. Such a cost stays whole.
    most = max(_MOST_COST, 1e4 * float(-cost.min()), -1e4 * scale * mip.offset)
    return replace(mip, cost=np.where(mip.lower >= 0, np.minimum(cost, most), cost), offset=scale * mip.offset)


def own_terms(mip: Mip, objective: float) -> float:
    """Return the size that must show: the objective's, or where that is about 0, the least coefficient's."""
    sizes = np.abs(mip.cost)
    return max(abs(objective), float(sizes[sizes > 0].min(initial=math.inf)))


def finer_scale(mip: Mip, terms: float, scale: float) -> float:
    """Return the scale at which to solve again; the same if it shows these terms, or if no other would."""
    if terms * scale >= _VISIBLE:
        return scale
    kept = float(np.abs(mip.cost[(mip.cost < 0) | (mip.lower < 0)]).max(initial=0))
    finer = min(_AMPLE / terms, _MOST_GAIN / kept if kept else math.inf, 1e200)
    return finer if finer > 2 * scale else scale


def doubt(mip: Mip, terms: float, scale: float) -> float:
    """Return what to take off a bound that was found at a scale too coarse for these terms."""
    return 0.0 if terms * scale >= _VISIBLE else (_PRUNING + _DUAL * len(mip.cost)) / scale


def is_spread(cost: Floats) -> bool:
    """Say whether some coefficients would be within HiGHS's tolerances in a row whose largest is 1."""
    sizes = np.abs(cost)
    return bool(sizes[sizes > 0].min(initial=math.inf) < _PRUNING * sizes.max())
