"""Zip archives: some downloads are, and so is every xlsx workbook."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from tsched.model.errors import InputError
from tsched.readers.faults import shown
from tsched.readers.limits import MAX_FILES, MAX_UNPACKED_BYTES, MEGABYTE

ZIP_MARK = b"PK\x03\x04"
DAMAGED = "it is damaged or protected by a password. Open it in Excel and save it again as xlsx or CSV."
# Real tables pack to a tenth or a thirtieth.
_MOST_PACKING = 200


@contextmanager
def opened_zip(content: bytes) -> Iterator[zipfile.ZipFile]:
    """Open an archive whose unpacked size is within the limit."""
    try:
        if content.count(b"PK\x01\x02") > MAX_FILES:
            raise InputError(f"it holds more than the limit of {MAX_FILES:,} files. Pack fewer.")
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            if size > min(MAX_UNPACKED_BYTES, max(20 * MEGABYTE, _MOST_PACKING * len(content))):
                raise InputError(
                    f"it unpacks to {size / MEGABYTE:,.0f} MB; the limit is {MAX_UNPACKED_BYTES // MEGABYTE} MB and "
                    f"{_MOST_PACKING} times its packed size. Save only the table that is needed."
                )
            yield archive
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError):
        raise InputError(DAMAGED) from None


def packed_files(content: bytes) -> dict[str, bytes] | None:
    """Return the files in an archive by name; None if this is no archive, or a workbook."""
    if not _is_archive(content):
        return None
    with opened_zip(content) as archive:
        names = [name for name in archive.namelist() if not name.endswith("/") and not re.search(r"(^|/)(\.|__)", name)]
        files = {}
        for name in sorted(names):
            with archive.open(name) as stream:
                files[name] = stream.read(archive.getinfo(name).file_size)
            if _is_archive(files[name]):
                raise InputError(
                    f"it holds further zip archives, such as {shown(name)}. Unpack it, and name the archives inside."
                )
        return files


def _is_archive(content: bytes) -> bool:
    if not content.startswith(ZIP_MARK):
        return False
    with opened_zip(content) as archive:
        return not {"[Content_Types].xml", "mimetype"} & set(archive.namelist())
