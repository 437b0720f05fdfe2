"""Find the zeros that a meter writes where it has no reading, by the status beside them."""

import re

import numpy as np

from tsched.model import Floats
from tsched.readers.series.channels import Channel
from tsched.readers.site.vocabulary import is_estimate
from tsched.readers.values.cells import text, words

_STATUS = re.compile(r"status|statut|stato|estado|qualit|calidad|kwaliteit|flag|kennz|validit|read(ing)? ?type")
_NO_READING = re.compile(
    r"missing|invalid|no (data|read|value)|not (avail|valid)|unavail|error|fault|fehl|ungültig|gestört|ausfall|kein"
    r"|manqu|absent|ontbre|mancan|falta"
)
_LONGEST_CODE = 3
# Actual, estimated, substituted and provisional, in English and German.
_READ = ("a", "e", "s", "w", "v", "ok")


def without_flagged_zeros(channel: Channel, values: Floats, *, is_solar: bool) -> tuple[Floats, list[str]]:
    """Return the values with holes for such zeros, and a note on them."""
    table = channel.table
    columns = [index for index, name in enumerate(table.header) if _STATUS.search(words(name))]
    columns = [index for index in columns if index != channel.column]
    if not columns or not (zero := values == 0).any():
        return values, []
    # Where each channel has its own status, that follows it.
    index = next((index for index in columns if index > channel.column), columns[-1])
    names, status = np.unique([text(cell)[:100] for cell in table.column(index)], return_inverse=True)
    zeros, read = (np.bincount(status[rows], minlength=len(names)) for rows in (zero, ~np.isnan(values)))

    def flags(place: int) -> bool:
        said = words(names[place])
        if is_estimate(said) or said in _READ:
            return False
        # Codes differ among operators. One that comes only with zeros, in a load that is seldom 0, is no reading.
        is_code = 0 < len(said) <= _LONGEST_CODE and zeros[place] == read[place] and not is_solar
        others = read.sum() - read[place]
        return bool(_NO_READING.search(said) or (is_code and 2 * (zeros.sum() - zeros[place]) < others))

    if not (flagged := [place for place in np.flatnonzero(zeros).tolist() if flags(place)]):
        return values, []
    holes = zero & np.isin(status, flagged)
    marks = " or ".join(names[flagged[:5]])
    note = f"Zeros of {channel} whose {table.label(index)} is {marks} count as missing: {holes.sum():,} in all."
    return np.where(holes, np.nan, values), [note]
