"""Write a file so that nobody ever sees half of it."""

import contextlib
import errno
import os
import secrets
import time
from collections.abc import Iterator
from pathlib import Path

# Windows refuses to replace a file that another process has open: "access denied", or "sharing violation".
_IN_USE = (5, 32)
# A reader or a virus scanner lets go within these seconds. Excel does not.
_PAUSES = (0.01, 0.03, 0.1, 0.3, 0.6, 1.0)


@contextlib.contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Yield a temporary path in the same folder, with the same suffix, and move it into place on success."""
    partial = path.with_name(f".partial-{secrets.token_hex(4)}{path.suffix}")
    try:
        yield partial
        # Without this, a power cut could leave the new name on an empty file.
        with partial.open("rb+") as written:
            os.fsync(written.fileno())
        _replace(partial, path)
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def _replace(partial: Path, path: Path) -> None:
    for pause in (0, *_PAUSES):
        time.sleep(pause)
        try:
            partial.replace(path)
        except PermissionError as error:
            if getattr(error, "winerror", None) not in _IN_USE:
                raise
        else:
            return
    raise PermissionError(errno.EACCES, f"{path.name} is open in another program, such as Excel. Close it there")
