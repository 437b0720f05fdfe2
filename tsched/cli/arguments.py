"""Read the flags, and protect file names from Hydra's grammar."""

import argparse
import glob
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import NoReturn

from tsched.cli.plant_changes import hydra_key, is_change, typed_values
from tsched.model.errors import InputError, suggest

# Each command, and how many folders it takes at most.
COMMANDS = {"init": 1, "plugins": 0, "resume": 1, "backtest": 0}
FILE_KEYS = ("input", "jobs", "prices", "from", "reference", "pin", "compare", "replan")
FOLDER_KEYS = ("hydra.run.dir", "hydra.sweep.dir")


@dataclass(frozen=True)
class Arguments:
    """A command line. `overrides` are its key=value words, in Hydra's grammar."""

    overrides: tuple[str, ...] = ()
    command: str | None = None
    folder: str | None = None
    help: bool = False
    version: bool = False
    multirun: bool = False
    config_dir: str | None = None
    cfg: str | None = None
    resolve: bool = False
    package: str | None = None
    info: str | None = None
    starter: str | None = None


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. Keys are written key=value; see tsched --help.")


def flag_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="tsched", add_help=False, allow_abbrev=False)
    parser.add_argument("words", nargs="*")
    parser.add_argument("-h", "--help", action="store_true")
    parser.add_argument("--version", action="store_true")
    parser.add_argument("-m", "--multirun", action="store_true")
    parser.add_argument("-cd", "--config-dir")
    parser.add_argument("-c", "--cfg", choices=["job", "hydra", "all"])
    parser.add_argument("--resolve", action="store_true")
    parser.add_argument("-p", "--package")
    parser.add_argument(
        "-i", "--info", nargs="?", const="all", choices=["all", "config", "defaults", "plugins", "searchpath"]
    )
    return parser


def parse(argv: Sequence[str]) -> Arguments:
    """Split a command line. Flags may stand anywhere among the keys."""
    flags = vars(flag_parser().parse_intermixed_args(argv))
    words = flags.pop("words")
    command = words.pop(0) if words and words[0] in COMMANDS else None
    chosen = [word for word in words if command == "init" and word.startswith("starter=")]
    words = [word for word in words if word not in chosen]
    folder = words.pop(0) if command and COMMANDS[command] and words else None
    if words and command in ("init", "plugins"):
        raise InputError(f"tsched {command} does not take '{words[0]}'. Leave it out.")
    _refuse_loose_words(words)
    starter = chosen[-1].partition("=")[2] if chosen else None
    sweeping = flags["multirun"] or any(key_of(word) == "experiment" for word in words)
    overrides = tuple(_change(word, words) if is_change(word) else _protect(word, sweeping) for word in words)
    return Arguments(overrides, command, folder, starter=starter, **flags)


def key_of(override: str) -> str:
    return override.partition("=")[0].lstrip("+~")


def user_path(text: str) -> Path:
    # Path.expanduser raises on a name such as ~$jobs.xlsx.
    return Path(os.path.expanduser(text))  # noqa: PTH111


def escape(text: str) -> str:
    """Return text that OmegaConf reads as typed, without interpolating `${...}`."""
    return re.sub(r"(\\*)\$\{", r"\1\1\\${", text)


def quote(text: str) -> str:
    """Return text as one value in the grammar of Hydra's overrides."""
    inner = re.sub(r"(\\*)('|\Z)", lambda found: found[1] * 2 + ("\\'" if found[2] else ""), text)
    return f"'{inner}'"


def _refuse_loose_words(words: list[str]) -> None:
    for place, word in enumerate(words):
        if "=" in word or word.startswith("~"):
            continue
        if word in ("help", "version"):
            remedy = f"Write --{word}."
        elif word in ("app", *COMMANDS):
            raise InputError(f"The command {word} must come first. Write tsched {word} ...")
        elif _exists(word) and Path(word).suffix.lower() in (".json", ".yaml", ".yml"):
            remedy = f"Write input={word}."
        elif place:
            # The shell has split a value at its spaces.
            whole = " ".join([words[place - 1], *takewhile(lambda later: "=" not in later, words[place:])])
            remedy = f'If it belongs to the value before it, use quotes: "{whole}".'
        elif _exists(word):
            remedy = f"Put its key before it: {'from=' if user_path(word).is_dir() else 'input=, jobs= or prices='}."
        else:
            remedy = suggest(word, ["app", *COMMANDS])
        raise InputError(f"'{word}' is neither key=value nor a command. {remedy}")


def _change(word: str, words: list[str]) -> str:
    values = typed_values(word)
    text = word.partition("=")[2] if values is None else ",".join(quote(escape(value)) for value in values)
    return f"{hydra_key(word, words)}={text}"


def _protect(word: str, sweeping: bool) -> str:
    key, equals, value = word.partition("=")
    name = key_of(word)
    if equals and value != "null" and (name == "redo" or (name == "reused" and value not in ("all", "none"))):
        return f"{key}=[{','.join(quote(escape(job)) for job in _ids(value))}]"
    if name in ("now", "start", "end") and " " in value and value[0] not in "'\"" and "," not in value:
        return f"{key}={quote(escape(value))}"
    if name not in (*FILE_KEYS, *FOLDER_KEYS) or not equals or value == "null":
        return word
    if not value:
        raise InputError(f"{name}= has no value. Give a path right after the sign, in quotes if it has spaces.")
    if value[0] == value[-1] and value[0] in "'\"" and not _exists(value):
        return word  # The user has quoted it for Hydra.
    if name in FOLDER_KEYS:
        # Not escaped: Hydra's users write ${now:...} here.
        return f"{key}={quote(value)}"
    return f"{key}={','.join(quote(escape(path)) for path in _paths(value, sweeping, name == 'input'))}"


def _ids(value: str) -> list[str]:
    """Return the ids of a list as they were typed: Hydra would read 007 as 7. Quotes keep a comma in one."""
    inner = value[1:-1] if value.startswith("[") and value.endswith("]") else value
    found = re.findall(r"""\s*(?:'([^']*)'|"([^"]*)"|([^,]*?))\s*(?:,|$)""", inner)
    return [job for parts in found if (job := "".join(parts))]


def _paths(value: str, sweeping: bool, patterned: bool) -> list[str]:
    """Return the paths that a value names. Commas and wildcards count only where no file has that very name."""
    parts = value.split(",")
    if _exists(value) or not (sweeping or all(map(_exists, parts))):
        return [value]
    if not patterned:
        return parts
    return [path for part in parts for path in ([] if _exists(part) else sorted(glob.glob(part))) or [part]]  # noqa: PTH207


def _exists(text: str) -> bool:
    # Unlike Path.exists, this takes a name that is too long for "no".
    return os.path.exists(user_path(text))  # noqa: PTH110
