"""The folder that the app serves: its plant file and the files dropped in. Nothing outside it is read or written."""

import filecmp
import hashlib
import itertools
import json
import os
import re
import shutil
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from tsched.atomic import atomic_path
from tsched.model import InputError
from tsched.readers.faults import at, plain_key, shown
from tsched.readers.limits import MAX_PLANT_BYTES
from tsched.readers.source import decode, find_files, locate, read_bytes
from tsched.readers.yaml_file import parse_yaml

PLANT = "plant.yaml"
OUTPUTS = "outputs"
# Where a plant file names other files.
SOURCES = {"jobs": ("jobs",), "prices": ("tariff",), "meter": ("site", "base_load"), "solar": ("site", "solar")}
_NOT_IN_NAMES = re.compile(r'[\x00-\x1f\x7f<>:"|?*]|^[.~\s-]+|[.\s]+$')
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


class Conflict(InputError):
    """What the page asks for rests on a state that has changed since."""


def entry(data: Any, *keys: str | int) -> Any:
    """Return what stands under some keys, however they are spelt; None if nothing does."""
    for key in keys:
        if isinstance(key, int):
            # A list's only entry may stand without the list.
            data = dict(enumerate(data if isinstance(data, list) else [data])).get(key)
        elif isinstance(data, dict):
            data = data.get(key, next((data[own] for own in data if plain_key(own) == plain_key(key)), None))
        else:
            return None
    return data


def file_names(data: Any, source: str) -> list[str]:
    section = entry(data, *SOURCES[source])
    named = entry(section, "file") if isinstance(section, dict) else section
    return [name for name in (named if isinstance(named, list) else [named]) if isinstance(name, str)]


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path.resolve()
        self.plant_file = self.path / PLANT
        self._writing = threading.Lock()

    def holds(self, path: Path) -> bool:
        """Say whether a path lies inside, once its links are followed."""
        return Path(os.path.realpath(path)).is_relative_to(self.path)

    def inside(self, path: Path) -> Path:
        if not self.holds(path):
            raise InputError(
                f"{shown(path.name)} lies outside the app's folder, and the app keeps to that. "
                "Drop the file in here, or put it into the folder in place of a link to it."
            )
        return path

    def files(self, data: Any, source: str) -> list[Path]:
        """Return the files that a plant names for a source. Refuse any outside, before it is opened."""
        names = file_names(data, source)
        # A market's prices are kept beside the plant file.
        for name in (*names, *self.path.glob("prices-*.json")) if entry(data, "tariff", "market") else names:
            self.inside(locate(str(name), self.path))
        return list(map(self.inside, find_files(names, self.path)))

    def plant(self) -> tuple[str | None, str]:
        """Return the plant file's version and text; None and no text if there is none."""
        if not os.path.lexists(self.plant_file):
            return None, ""
        with at(PLANT):
            is_empty = self.inside(self.plant_file).is_file() and not self.plant_file.stat().st_size
            content = b"" if is_empty else read_bytes(self.plant_file, MAX_PLANT_BYTES)
            return hashlib.sha256(content).hexdigest()[:20], decode(content)[0]

    def data(self) -> dict[str, Any]:
        """Return the plant file's keys; none if it cannot be read."""
        with suppress(InputError):
            if isinstance(data := parse_yaml(self.plant()[1]), dict):
                return {plain_key(key): value for key, value in data.items() if value is not None}
        return {}

    def check_plant(self) -> None:
        """Refuse a plant that names a file outside, or whose problem the page cannot show."""
        with at(PLANT):
            data = parse_yaml(self.plant()[1])
        for source in SOURCES:
            self.files(data, source)
        if str(entry(data, "problem") or "plant").lower() != "plant":
            raise InputError(
                f"{PLANT}: problem: the app plans problem: plant alone. Change it in the plant file's text."
            )

    def marks(self, data: Any, source: str) -> list[tuple[int, int]]:
        """Return the time and size of a source's files."""
        with suppress(InputError, OSError, ValueError):
            return [(found.st_mtime_ns, found.st_size) for found in map(Path.stat, self.files(data, source))]
        return []

    def stamp(self) -> str:
        """Return what changes whenever the plant file does, or a file that it names."""
        marks: list[object] = []
        with suppress(InputError, OSError):
            version, text = self.plant()
            # An editor may empty the file and write it again unchanged. What was read between must not be kept.
            marks += [version, version and self.plant_file.stat().st_mtime_ns]
            data = parse_yaml(text)
            marks += [self.marks(data, source) for source in SOURCES]
        return hashlib.sha256(json.dumps(marks).encode()).hexdigest()[:20]

    def save_plant(self, version: str | None, change: Callable[[str], str]) -> str | None:
        """Change the plant file's text, if it is still the version that the page has. Return the new version."""
        with self._writing, self.writing():
            text = self._text_of(version)
            if (changed := change(text)) == text and version:
                return version
            content = changed.encode(errors="replace")
            if len(content) > MAX_PLANT_BYTES:
                raise InputError(f"{PLANT} would be over the limit of {MAX_PLANT_BYTES // 1000} kB. Shorten it.")
            with atomic_path(self.plant_file.resolve()) as partial:
                partial.write_bytes(content)
                if version:
                    shutil.copymode(self.plant_file, partial)
                # Rewriting a long file takes a moment.
                self._text_of(version)
            return hashlib.sha256(content).hexdigest()[:20]

    def _text_of(self, version: str | None) -> str:
        current, text = self.plant()
        if current != version:
            raise Conflict(f"{PLANT} was changed outside this page, so your last change is not saved.")
        return text

    def add_file(self, wanted: str, content: IO[bytes]) -> str:
        """Keep a dropped file, and return its name. It gets a number if another file has that name."""
        name = _NOT_IN_NAMES.sub("", re.split(r"[/\\]", wanted)[-1]) or "file"
        stem, suffix = Path(name).stem.encode(errors="replace")[:120].decode(errors="ignore"), Path(name).suffix[:12]
        stem = f"_{stem}" if _DEVICES.match(name) else stem
        # `python -m tsched` imports from the folder that it is started in.
        suffix += ".txt" * (suffix.lower() in (".py", ".pyc", ".pyw", ".pyd", ".so"))
        partial = self.path / f".partial-{os.getpid()}-{threading.get_ident()}"
        with self.writing():
            try:
                with partial.open("xb") as file:
                    shutil.copyfileobj(content, file)
                    file.flush()
                    os.fsync(file.fileno())
                if not partial.stat().st_size:
                    raise InputError(f"{name} is empty. Save or export it again.")
                with self._writing:
                    return self._place(partial, stem, suffix)
            finally:
                partial.unlink(missing_ok=True)

    def _place(self, partial: Path, stem: str, suffix: str) -> str:
        numbered = (f"{stem}-{number}{suffix}" for number in itertools.count(2))
        names = (name for name in itertools.chain([stem + suffix], numbered) if name.lower() not in (PLANT, OUTPUTS))
        while os.path.lexists(path := self.path / next(names)):
            if self.holds(path) and path.is_file() and filecmp.cmp(path, partial, shallow=False):
                return path.name
        partial.rename(path)
        return path.name

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Turn a full disk or a read-only folder into a message."""
        try:
            yield
        except OSError as error:
            raise InputError(f"Nothing can be saved in {self.path}: {error.strerror or error}.") from None

    def told(self, message: str) -> str:
        """Return a reader's message without the path that all files here share."""
        return message.replace(f"{self.path}{os.sep}", "")
