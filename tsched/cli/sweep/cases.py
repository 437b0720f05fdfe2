"""A sweep over plant files as a study: its runs are cases, which share their plans."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from tsched.cli.arguments import user_path
from tsched.cli.composing import Composer
from tsched.cli.exits import Exit, Outcome
from tsched.cli.settings import Settings, read_keys
from tsched.cli.signals import uninterrupted
from tsched.cli.sweep.grid import Grid
from tsched.cli.sweep.manifest import UNENDED, Manifest, SweepRun, is_finished, read_outcome, write_outcome
from tsched.cli.sweep.summary import NOT_RUN
from tsched.metrics.choice import Selection
from tsched.model import InputError
from tsched.readers.changes import PLANT, changes_in, overrides_of, still_held
from tsched.readers.plant_file import open_plant_file
from tsched.readers.source import locate
from tsched.reports.folder import RESULT, clear, write_result
from tsched.reports.folder_origin import read_origin
from tsched.reports.result import Result
from tsched.solving.runs import open_run, write_extras
from tsched.studies.cases import MAX_CASES, Case, check_count, compare_cases

_FILE_KEYS = ("input", "jobs", "prices", "start", "end")


def is_case_key(key: str) -> bool:
    """Say whether a key changes the plant, and not the way in which it is solved."""
    return key.startswith(PLANT) or key in _FILE_KEYS


def check_cases(grid: Grid, composer: Composer) -> None:
    """Refuse a change that a plant file does not take, before any case is solved."""
    if not any(line.lstrip("+").startswith(PLANT) for line in grid.runs[0][0]):
        return
    cases = {str([value for key, value in values.items() if is_case_key(key)]): lines for lines, values in grid.runs}
    if any(key.startswith(PLANT) for key in grid.keys):
        check_count(len(cases))
    for lines in cases.values():
        keys, settings = read_keys(composer.compose(lines))
        earlier = read_origin(user_path(settings.replan)) if settings.replan and not settings.input else {}
        files = {key: getattr(settings, key) or earlier.get(key) for key in _FILE_KEYS}
        path = files.pop("input")
        if not _is_plant_file(path):
            raise InputError(
                f"{PLANT}KEY= replaces part of a plant file. Add input=plant.yaml; tsched init writes one."
            )
        # Whether a change clashes with one of the earlier run's keys is for planning again to say.
        changes = overrides_of(settings.plant, **{key: getattr(settings, key) for key in files})
        overrides = overrides_of(None, **files) | still_held(changes_in(earlier), changes) | changes
        open_plant_file(locate(str(path), Path()), composer.registry, keys["problem"]["name"], overrides)


def _is_plant_file(path: str | None) -> bool:
    return Path(path or "").suffix.lower() in (".yaml", ".yml")


def compared(manifest: Manifest, folder: Path, composer: Composer) -> list[list[Case]]:
    """Return the cases of each way of solving, and put a better plan that one was offered into its folder.

    There are none unless the runs read plant files.
    """
    written = (folder / run.name for run in manifest.runs if (folder / run.name / RESULT).exists())
    kinds = {_is_plant_file(read_origin(place).get("input")) for place in written}
    if kinds != {True}:
        return []
    studies = defaultdict(list)
    for run in manifest.runs:
        studies[str([value for key, value in run.values.items() if not is_case_key(key)])].append(run)
    if not any(map(is_case_key, manifest.keys)):
        return [_compare(manifest.runs, folder, composer, may_share=False)]
    return [_compare(runs, folder, composer, may_share=len(runs) <= MAX_CASES) for runs in studies.values()]


def _compare(runs: Sequence[SweepRun], folder: Path, composer: Composer, may_share: bool) -> list[Case]:
    results = {run.name: _result(folder / run.name, composer) for run in runs}
    solved = next((run for run in runs if isinstance(results[run.name], Result)), None)
    if not (solved and may_share):
        return list(compare_cases(results, share_plans=False, registry=composer.registry))
    keys, settings = read_keys(composer.compose(solved.overrides))
    is_chosen = keys["select"] != asdict(Selection()) or any("select.weights=" in line for line in solved.overrides)
    # Whoever runs another method on several files wants to see what that method finds.
    shares = keys["method"]["name"] == "auto" or any(key.startswith(PLANT) for key in solved.values)
    select: dict[str, Any] | None = keys["select"] if is_chosen else None
    cases = compare_cases(results, select=select, share_plans=shares, registry=composer.registry)
    for case in (case for case in cases if case.taken_from):
        _rewrite(case, settings, folder / case.name)
    return list(cases)


def _result(folder: Path, composer: Composer) -> Result | str:
    if not (is_finished(folder) and (folder / RESULT).exists()):
        return (read_outcome(folder) or NOT_RUN).reason or "It was only checked."
    try:
        return open_run(folder, registry=composer.registry)
    except InputError as error:
        return str(error)


def _rewrite(case: Case, settings: Settings, folder: Path) -> None:
    assert case.result
    with uninterrupted():
        # Until all is written, the run counts as unfinished. Pages of its old plan must not outlast that.
        write_outcome(UNENDED, folder)
        clear(folder)
        write_result(case.result, folder)
        write_outcome(Outcome(Exit.DONE), folder)
    write_extras(case.result, folder, settings.schedules, settings.report)
