"""What a sweep's folder remembers, so that the sweep can be resumed."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from tsched.cli.exits import Exit, Outcome
from tsched.model import InputError
from tsched.model.instance import FORMAT, FORMATS
from tsched.reports.folder import SWEEP, write_json
from tsched.reports.folder_reading import reading

OUTCOME = "outcome.json"
# Stands in a run's folder while it works, and so stays only if the run gets no last word.
UNENDED = Outcome(Exit.BUG, "Its process ended without a word: it was killed, crashed or ran out of memory.")


@dataclass(frozen=True)
class SweepRun:
    """One run: its folder's name within the sweep's, its overrides, and its values of the swept keys."""

    name: str
    overrides: list[str]
    values: dict[str, Any]


@dataclass(frozen=True)
class Manifest:
    """The content of `sweep.json`: the command, where it was given, and its runs."""

    working_directory: str
    config_dir: str | None
    overrides: list[str]
    keys: list[str]
    runs: list[SweepRun]


def write_manifest(manifest: Manifest, folder: Path) -> None:
    write_json({"format": FORMAT} | asdict(manifest), folder / SWEEP)


def read_manifest(folder: Path) -> Manifest:
    with reading(folder / SWEEP):
        if not (folder / SWEEP).is_file():
            raise InputError(f"{folder} holds no {SWEEP}. Give the folder of a sweep.")
        content = json.loads((folder / SWEEP).read_bytes())
        if content.pop("format") not in FORMATS:
            raise InputError(f"{folder / SWEEP} is of a newer format. Upgrade tsched.")
        return Manifest(**content | {"runs": [SweepRun(**run) for run in content["runs"]]})


def write_outcome(outcome: Outcome, folder: Path) -> None:
    write_json({"exit_code": int(outcome.code), "reason": outcome.reason}, folder / OUTCOME)


def read_outcome(folder: Path) -> Outcome | None:
    """Return how a run ended; None if it has not begun."""
    try:
        content = json.loads((folder / OUTCOME).read_bytes())
        return Outcome(Exit(content["exit_code"]), content["reason"])
    except (OSError, ValueError, LookupError, TypeError):
        return None


def is_finished(folder: Path) -> bool:
    """Say whether a run has its answer, be that a front or that there is none."""
    outcome = read_outcome(folder)
    return outcome is not None and outcome.code in (Exit.DONE, Exit.NO_SCHEDULE)
