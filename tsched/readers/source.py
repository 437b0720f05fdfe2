"""Turn a file into text, and JSON text into data, within the limits."""

import codecs
import json
import os
import re
import stat
import unicodedata
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from tsched.model.errors import InputError
from tsched.readers.faults import shown
from tsched.readers.limits import MAX_CELLS, MAX_FILE_BYTES, MAX_NESTING, MEGABYTE

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}",'))
_ASCII = bytes(range(128))


def locate(name: object, folder: Path) -> Path:
    """Return the path of a file that a user named, counted from a folder."""
    if not isinstance(name, str) or not name or "\0" in name:
        raise InputError(f"{shown(name)} is not a file's name. Give one like jobs.csv.")
    # A name typed on Windows or macOS may be spelt otherwise on this disk. os.path forgives names that pathlib won't.
    spellings = [name, name.replace("\\", "/"), *(unicodedata.normalize(form, name) for form in ("NFC", "NFD"))]
    paths = [folder / os.path.expanduser(spelling) for spelling in spellings]  # noqa: PTH111
    return next(filter(os.path.exists, paths), paths[0])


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
    return content


def decode(content: bytes, encoding: str | None = None, *, letters_matter: bool = True) -> tuple[str, str | None]:
    """Return the text, and a note if its code page had to be assumed. An unknown one is refused if letters matter."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    chosen, note = marked or encoding or _unmarked_utf16(content), None
    try:
        text = content.decode(chosen or "utf-8")
    except LookupError:
        raise InputError(f"the encoding {shown(encoding)} is unknown. Give one like utf-8 or cp1250.") from None
    except UnicodeError:
        if chosen:
            raise InputError(f"it is not valid {chosen} text. Save it again with the encoding UTF-8.") from None
        chosen = _code_page(content, letters_matter)
        text = content.decode(chosen, "replace")
        note = f"it is not UTF-8, so it was read as {chosen}. If letters look wrong, save it as UTF-8."
    # Some programs end a file with a DOS end mark or pad it with zeros.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError("this is not a text file. Save it with the encoding UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n"), note


def _unmarked_utf16(content: bytes) -> str | None:
    head = content[:400]
    for name, high in (("utf-16-le", head[1::2]), ("utf-16-be", head[0::2])):
        if high.count(0) > len(high) / 2 and head.count(0) < 1.2 * high.count(0):
            return name
    return None


def _code_page(content: bytes, letters_matter: bool) -> str:
    foreign = len(content.translate(None, _ASCII))
    as_utf8 = content.decode("utf-8", "replace")
    if letters_matter and as_utf8.count("\ufffd") * 3 < foreign:
        line = as_utf8.count("\n", 0, as_utf8.index("\ufffd")) + 1
        raise InputError(
            f"line {line}: a letter is not in the encoding UTF-8. Type it again; or, if the whole file is in another "
            "code page, save it as UTF-8 or give that beside a table's file name, such as encoding: gbk."
        )
    # Western words have a few accented letters among plain ones; other scripts have long runs of them.
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{4,}", content)))
    if re.search("[ぁ-ヿ]{3}", content[:10_000].decode("cp932", "replace")):
        return "cp932"
    if not letters_matter or (in_runs * 2 < foreign and "\ufffd" not in content.decode("cp1252", "replace")):
        return "Windows-1252"
    raise InputError(
        "its encoding is neither UTF-8, UTF-16 nor Windows-1252. Save it as UTF-8 (in Excel: CSV UTF-8), "
        "or give a table's code page beside its file name, such as encoding: cp1251."
    )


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
