"""A lock on a folder that ends with its process, however that ends."""

from pathlib import Path

from filelock import FileLock, Timeout

# Looking at a lock takes it for a moment, so whoever looks waits out the others who do.
_GLANCE_SECONDS = 0.02


class FolderLock:
    """On a file system without locks, every folder counts as free."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / ".lock"
        # The soft lock is a file's existence, which a killed sweep would leave behind.
        self._lock = FileLock(self._path, thread_local=False, poll_interval=0.005, fallback_to_soft=False)

    def acquire(self, seconds: float) -> bool:
        """Take the lock, and say whether that worked within the time."""
        try:
            self._lock.acquire(seconds)
        except OSError as error:
            return not isinstance(error, Timeout)
        return True

    def release(self) -> None:
        self._lock.release()

    @property
    def taken(self) -> bool:
        """Whether anyone holds the lock."""
        other = FolderLock(self._path.parent)
        try:
            return self._path.exists() and not other.acquire(_GLANCE_SECONDS)
        finally:
            other.release()
