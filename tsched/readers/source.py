"""Turn a file into text, and JSON text into data, within the limits."""

import glob
import hashlib
import json
import os
import re
import stat
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import islice
from pathlib import Path
from typing import Any

import chardet
import numpy as np

from tsched.model.errors import InputError
from tsched.readers.faults import shown
from tsched.readers.limits import MAX_CELLS, MAX_FILE_BYTES, MAX_FILES, MAX_NESTING, MEGABYTE

# A table has too few words to tell one code page of Latin letters from another, so only the Western one is offered.
_ENCODINGS = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp932")
_NO_TEXT = "this is not a text file. Save it with the encoding UTF-8."
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}",'))
_DIGESTS = ContextVar[dict[str, str] | None]("digests", default=None)


def locate(name: object, folder: Path) -> Path:
    """Return the path of a file that a user named, counted from a folder."""
    if not isinstance(name, str) or not name or "\0" in name:
        raise InputError(f"{shown(name)} is not a file's name. Give one like jobs.csv.")
    # A name typed on Windows or macOS may be spelt otherwise on this disk. os.path forgives names that pathlib won't.
    spellings = [name, name.replace("\\", "/"), *(unicodedata.normalize(form, name) for form in ("NFC", "NFD"))]
    paths = [folder / os.path.expanduser(spelling) for spelling in spellings]  # noqa: PTH111
    return next(filter(os.path.exists, paths), paths[0])


def find_files(names: Sequence[Any], folder: Path) -> list[Path]:
    """Return the files that names or patterns mean. A name that exists is never taken as a pattern."""
    paths = []
    for name in names:
        path = locate(name, folder)
        if os.path.exists(path) or not re.search(r"[*?]|\[.+\]", name):  # noqa: PTH110 - Path.exists raises on long names.
            paths.append(path)
            continue
        # Brackets are more often part of a name than a set of letters.
        for pattern in (name.replace("[", "[[]"), name):
            matches = glob.iglob(os.path.expanduser(pattern.replace("\\", "/")), root_dir=folder)  # noqa: PTH111, PTH207
            found = [
                folder / match for match in islice(matches, MAX_FILES + 1) if not Path(match).name.startswith("~$")
            ]
            if found := sorted(filter(Path.is_file, found)):
                break
        else:
            raise InputError(f"no file matches {shown(name)} in {folder.absolute()}. Check the name.")
        paths += found
    size = sum(path.stat().st_size for path in paths if os.path.isfile(path))  # noqa: PTH113
    if len(paths) > MAX_FILES or (len(paths) > 1 and size > MAX_FILE_BYTES):
        raise InputError(
            f"the files are over the limit of {MAX_FILES:,} files or {MAX_FILE_BYTES // MEGABYTE} MB. Name fewer."
        )
    return list(dict.fromkeys(paths))


@contextmanager
def recording_sources() -> Iterator[dict[str, str]]:
    """Gather the SHA-256 of each file that a block reads, by its full path."""
    token = _DIGESTS.set(digests := dict[str, str]())
    try:
        yield digests
    finally:
        _DIGESTS.reset(token)


def read_bytes(path: Path, most: int = MAX_FILE_BYTES) -> bytes:
    """Return a file's content. Messages leave naming the file to the caller."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"this is {'a folder' if path.is_dir() else 'no ordinary file'}. Name a file.")
        if status.st_size > most:
            raise InputError(
                f"its {status.st_size / MEGABYTE:,.2f} MB are over the limit of {most / MEGABYTE:g} MB. Cut it down."
            )
        content = path.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"there is no such file (looked for {path.absolute()}). Check the name.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"it cannot be read ({reason}). Check the name, and close it in other programs.") from None
    if not content:
        raise InputError("the file is empty. Save or export it again.")
    if (digests := _DIGESTS.get()) is not None:
        digests[str(path.absolute())] = hashlib.sha256(content).hexdigest()
    return content


def decode(content: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """Return the text, and a note if it is in a code page that was not stated."""
    # Some programs end a file with a DOS end mark or pad it with zeros.
    found = chardet.detect(
        content.rstrip(b"\x1a"), max_bytes=len(content) + 1, include_encodings=_ENCODINGS, compat_names=False
    )
    # A file that was saved anew with a byte-order mark outdates the encoding that was stated for it.
    chosen = encoding if encoding and found["confidence"] < 1 else found["encoding"]
    if not chosen:
        raise InputError(_NO_TEXT)
    is_assumed = not encoding and chosen.startswith("cp")
    try:
        text = content.decode(chosen, "replace" if is_assumed else "strict").lstrip("\ufeff").rstrip("\x1a\0")
    except LookupError:
        raise InputError(f"the encoding {shown(encoding)} is unknown. Give one like utf-8 or cp1250.") from None
    except UnicodeError:
        raise InputError(f"it is not valid {chosen} text. Save it again with the encoding UTF-8.") from None
    if "\0" in text:
        raise InputError(_NO_TEXT)
    note = f"it is not UTF-8, so it was read as {chosen}. If letters look wrong, save it as UTF-8."
    return text.replace("\r\n", "\n").replace("\r", "\n"), note if is_assumed else None


def parse_json(text: str, most_records: int) -> Any:
    _check_structure(text, most_records)
    try:
        return json.loads(text, object_pairs_hook=_without_repeats, strict=False)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: this is not valid JSON ({error.msg}). "
            "JSON takes double quotes, no comments, and no comma before a closing bracket."
        ) from None
    except InputError:
        raise
    except ValueError:
        raise InputError("it holds a number with thousands of digits. Shorten it.") from None


def _check_structure(text: str, most_records: int) -> None:
    plain = text.encode("utf-8", "replace").replace(b"\\\\", b"").replace(b'\\"', b"")
    signs = plain.translate(None, _NOT_STRUCTURE).replace(b'""', b"")
    if signs.count(b"{") + signs.count(b"[") > most_records or signs.count(b",") > MAX_CELLS:
        raise InputError(f"it holds more than the limit of {most_records:,} records or {MAX_CELLS:,} values. Split it.")
    codes = np.frombuffer(signs.replace(b",", b""), np.uint8)
    codes = codes[~np.logical_xor.accumulate(codes == ord('"'))]
    steps = np.isin(codes, list(b"[{")).astype(np.int8) - np.isin(codes, list(b"]}"))
    if np.cumsum(steps, dtype=np.int32).max(initial=0) > MAX_NESTING:
        raise InputError(
            f"it is nested deeper than the limit of {MAX_NESTING} levels. Check that it is the right file."
        )


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries = dict(pairs)
    if len(entries) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"the key {shown(key)} is given twice in {shown(entries)}. Keep one.")
    return entries
