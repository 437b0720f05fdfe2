"""Time zones from the newer of two databases: the system's, and the `tzdata` package's."""

import re
import zoneinfo
from contextlib import suppress
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo


class _PackagedZone(ZoneInfo):
    """A zone read from `tzdata`. Python cannot pickle or copy one that was read from a file, so it goes by name."""

    def __reduce__(self) -> tuple[Any, ...]:
        return named_zone, (self.key,)


def named_zone(name: str) -> ZoneInfo:
    """Like `ZoneInfo(name)`, which takes the system's rules however old they are. Its search path is the host's."""
    return _packaged(name) if _package_is_newer() and name in _packaged_names() else ZoneInfo(name)


@cache
def _packaged(name: str) -> ZoneInfo:
    with resources.files("tzdata").joinpath("zoneinfo", *name.split("/")).open("rb") as stream:
        return _PackagedZone.from_file(stream, key=name)


@cache
def _packaged_names() -> frozenset[str]:
    return frozenset(_packaged_text("zones").split())


def _packaged_text(*path: str) -> str:
    try:
        return resources.files("tzdata").joinpath(*path).read_text(encoding="utf-8")
    except (ImportError, OSError):
        return ""


@cache
def _package_is_newer() -> bool:
    """Whether it is; a system that does not state its version counts as older."""
    found = re.search(r"\d{4}[a-z]+", _packaged_text("zoneinfo", "tzdata.zi")[:100])
    return found is not None and found[0] > _system_version()


def _system_version() -> str:
    folders = [Path(path) for path in zoneinfo.TZPATH if Path(path).is_dir()]
    for path in (folder / name for folder in folders[:1] for name in ("tzdata.zi", "+VERSION")):
        with suppress(OSError), path.open("rb") as stream:
            if found := re.search(rb"\d{4}[a-z]+", stream.readline(100)):
                return found[0].decode()
    return ""


def country_of(name: str) -> str | None:
    """Return the code of the country that a zone lies in; None for a zone such as UTC."""
    return _countries().get(name)


@cache
def _countries() -> dict[str, str]:
    rows = re.findall(r"^([A-Z]{2})\t\S+\t(\S+)", _packaged_text("zoneinfo", "zone.tab"), re.MULTILINE)
    return {name: country for country, name in rows}
