"""What was entered on the page and is no part of the plant. It is kept in the folder, and so outlasts the app."""

import json
import threading
from contextlib import suppress
from typing import Any

from tsched.app.folder import Folder
from tsched.atomic import atomic_path
from tsched.model import InputError
from tsched.readers.source import read_bytes

ENTERED = ".entered.json"


class Entered:
    """The keys are the page's: see `KEPT` in state.js."""

    def __init__(self, folder: Folder) -> None:
        self._folder, self._path, self._lock = folder, folder.path / ENTERED, threading.Lock()

    def read(self) -> dict[str, Any]:
        """Return nothing if the file is missing or damaged."""
        with suppress(InputError, ValueError, RecursionError):
            if isinstance(found := json.loads(read_bytes(self._folder.inside(self._path))), dict):
                return {key: value for key, value in found.items() if value is not None}
        return {}

    def change(self, changes: dict[str, Any]) -> None:
        """Leave the other keys as they are, since another tab may have set them."""
        with self._lock, self._folder.writing(), atomic_path(self._path) as partial:
            partial.write_text(json.dumps(self.read() | changes), encoding="utf-8")

    def finishes(self) -> dict[str, int]:
        """Return the plan that was chosen in each run, where that is not its own."""
        found = self.read().get("finishes")
        return {run: plan for run, plan in found.items() if type(plan) is int} if isinstance(found, dict) else {}
