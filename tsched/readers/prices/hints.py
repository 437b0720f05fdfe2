"""What the plant file says about a price file."""

from dataclasses import dataclass, field
from datetime import tzinfo

import numpy as np
from numpy.typing import NDArray

from tsched.model import Ints
from tsched.readers.prices.units import Unit
from tsched.readers.tables.table import Spelling


@dataclass(frozen=True)
class Hints:
    """`plant_zone`, `start` and `end` are the plant's; the rest are the keys under `tariff`."""

    plant_zone: tzinfo
    start: int | None = None
    end: int | None = None
    layout: str | None = None
    column: str | None = None
    where: dict[str, str] = field(default_factory=dict)
    unit: Unit = field(default_factory=Unit)
    zone: tzinfo | None = None
    stamps: str | None = None
    spelling: Spelling = field(default_factory=Spelling)
    step: int | None = None
    # A meter fills the hour that the clock skips with zeros, and may stamp the ends without saying so.
    is_meter: bool = False

    def needs(self, begins: Ints, ends: Ints) -> NDArray[np.bool_]:
        """Say which spans reach into the horizon. Where it has no start or no end, the file's is taken."""
        first, last = -np.inf if self.start is None else self.start, np.inf if self.end is None else self.end
        return (ends > first) & (begins < last)
