"""Made-up plants to start from: a commented plant file with its tables."""

import os
import re
from contextlib import suppress
from importlib import resources
from pathlib import Path

from tsched.model.errors import InputError, suggest
from tsched.model.faults import Choice, Fault
from tsched.readers.faults import shown

_STARTERS = {
    "kilns": "Two kilns that run in two shifts, at market prices.",
    "pottery": "A pottery whose kilns fire by timer at night, bisque before glaze, on a three-rate contract.",
    "hardening": "A hardening shop with a quench bath, tempering in time, change-overs, late fees and a demand charge.",
    "foundry": "An iron foundry whose melts wait for the moulds, with one crane and a limit on its power.",
    "autoclaves": "A composites shop with vacuum ports, temperature ranges, lots, and work that can wait.",
}
DEFAULT_STARTER = "kilns"
_PRICES = "prices.csv"
# The line as a starter has it: who has their own figure changes the number or the comment.
_SURCHARGE = re.compile(r"^ +surcharge: 60 +# (made up|grid fees and taxes, in the prices' unit)", re.MULTILINE)


def starters() -> dict[str, str]:
    """Return each starter's name, with a line on what it is."""
    return dict(_STARTERS)


def write_starter(folder: Path, name: str = DEFAULT_STARTER) -> list[Path]:
    """Write a starter's files and return their paths, the plant file first. If one exists, none is written."""
    if name not in _STARTERS:
        raise InputError(f"there is no starter {shown(name)}. {suggest(name, _STARTERS)}")
    contents = {folder / file: _packaged(name, file) for file in ("plant.yaml", "jobs.csv")}
    if f"\n  file: {_PRICES}".encode() in contents[folder / "plant.yaml"]:
        contents[folder / _PRICES] = _packaged(_PRICES)
    if taken := [path.name for path in contents if os.path.lexists(path)]:
        raise InputError(
            f"{folder.absolute()} already has {', '.join(taken)}, so nothing was written. "
            "Name another folder, like: tsched init my_plant"
        )
    written = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, content in contents.items():
            with path.open("xb") as file:
                written.append(path)
                file.write(content)
    except OSError as error:
        for path in written:
            path.unlink()
        raise InputError(f"{folder} cannot be written to ({error.strerror}). Name another folder.") from None
    return written


def refuse_made_up_surcharge(plant_file: str, prices: Path | None) -> None:
    """Ask for the real surcharge if a plant file's text has a starter's, and its prices are no longer the starter's."""
    if not _SURCHARGE.search(plant_file):
        return
    with suppress(OSError, ValueError):
        own = _packaged(_PRICES)
        if prices and prices.stat().st_size < 2 * len(own) and prices.read_bytes().split() == own.split():
            return
    key = ("tariff", "surcharge")
    choices = (
        Choice(key, "85", "your grid fees and taxes, in the unit of your prices", is_example=True),
        Choice(key, "0", "your prices include them"),
        Choice(key, "60.0", "60 is your own figure"),
    )
    cause = "the surcharge of 60 is the starter's made-up one, and would be added to your own prices. What is yours?"
    raise InputError(Fault(cause, ("tariff",), key, choices))


def _packaged(*parts: str) -> bytes:
    return resources.files("tsched.readers").joinpath("starter_files", *parts).read_bytes()
