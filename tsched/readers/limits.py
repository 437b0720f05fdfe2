"""The limits on users' files. They lie well above real use, and are checked before the costly work."""

from tsched.model.errors import InputError

MEGABYTE = 1_000_000
MAX_FILE_BYTES = 200 * MEGABYTE
MAX_PLANT_BYTES = 250_000
MAX_UNPACKED_BYTES = 400 * MEGABYTE
MAX_FILES = 5_000
MAX_ROWS = 2_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 30_000_000
MAX_NESTING = 32
MAX_PLANT_VALUES = 100_000
MAX_LINKS, MAX_DENSE_LINKS, MAX_LINKS_A_JOB = 2_000_000, 250_000, 50
MAX_SHIFTS = 48
MAX_BANDS = 1_000
MAX_PEAK_CHARGES = 100
MAX_INTERVALS = 1_000_000
MAX_CLOSED_WINDOWS = 1_000_000
FIRST_YEAR, LAST_YEAR = 1970, 2199


def check_links(links: int, jobs: int) -> None:
    """Steps with unlike counts of pieces are linked all to all, and every solver's work grows with the links."""
    if links > (most := min(MAX_LINKS, max(MAX_DENSE_LINKS, MAX_LINKS_A_JOB * jobs))):
        raise InputError(
            f"its predecessors make {links:,} links between pieces, more than the limit of {most:,} for {jobs:,} jobs. "
            "Give both steps as many, or a lot size."
        )
