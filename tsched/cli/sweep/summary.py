"""Gather a sweep's runs, score those of one instance against their joint front, and write a row for each."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import yaml

from tsched.cli.exits import Exit, Outcome, outcome_of
from tsched.cli.sweep.manifest import Manifest, SweepRun, read_outcome
from tsched.metrics.scoring import default_reference_point, joint_front, score
from tsched.model import InputError, Instance, Result, Schedule
from tsched.registry import Registry
from tsched.reports.folder import INSTANCE, RESULT, SUMMARY, writing_to
from tsched.reports.folder_csv import write_csv
from tsched.reports.folder_reading import read_record, reading, result_of
from tsched.solving.library import load
from tsched.studies.cases import Case

NOT_RUN = Outcome(Exit.INTERRUPTED, "The sweep ended before this run began.")
# Scoring needs no schedules, and a sweep's would not fit in memory.
_LEFT_ON_DISK = Schedule([], [], [], [])


@dataclass(frozen=True)
class Row:
    """One run of a sweep.

    Attributes
    ----------
    result
        Without its schedules; None if the run wrote none.
    instance
        A fingerprint that runs on the same instance share.
    chosen
        The selected point, as `result.json` has it. A saving cannot be told without the schedule.
    """

    run: SweepRun
    outcome: Outcome
    result: Result | None = None
    instance: str | None = None
    chosen: Mapping[str, Any] = field(default_factory=dict)

    @property
    def label(self) -> str:
        return " ".join(f"{key}={value}" for key, value in self.run.values.items()) or f"run {self.run.name}"

    @property
    def points(self) -> list[tuple[float, float]]:
        return [(point.cost, point.second) for point in self.result.front] if self.result else []

    @property
    def status(self) -> str:
        if self.outcome.code in (Exit.DONE, Exit.NO_SCHEDULE):
            return self.result.status if self.result else "checked" if self.outcome.code == Exit.DONE else "failed"
        if self.outcome == NOT_RUN:
            return "not_run"
        return "interrupted" if self.outcome.code == Exit.INTERRUPTED else "failed"


def gather(manifest: Manifest, folder: Path, registry: Registry) -> list[Row]:
    """Return a row for each run, in the sweep's order. The runs' own files stay as they are."""
    instances: dict[str, Instance] = {}
    rows = [_read(run, folder / run.name, instances, registry) for run in manifest.runs]
    scored = {}
    for group in by_instance(rows):
        best = joint_front(row.points for row in group)
        corner = default_reference_point(row.points for row in group)
        for row in group:
            assert row.result
            names = _metric_names(folder / row.run.name, registry)
            scored[row.run.name] = replace(row, result=score(row.result, registry, names, best, corner))
    return [scored.get(row.run.name, row) for row in rows]


def by_instance(rows: Sequence[Row]) -> list[list[Row]]:
    """Return the runs that have a front, grouped by instance."""
    groups = defaultdict(list)
    for row in rows:
        if row.result and row.result.front:
            groups[row.instance].append(row)
    return list(groups.values())


def _read(run: SweepRun, folder: Path, instances: dict[str, Instance], registry: Registry) -> Row:
    outcome = read_outcome(folder) or NOT_RUN
    if not (folder / RESULT).exists():
        return Row(run, outcome)
    try:
        with reading(folder):
            record = read_record(folder)
            # A sweep that is resumed after an upgrade holds one instance in two formats.
            content = re.sub(rb'"format": \d+', b"", (folder / INSTANCE).read_bytes(), count=1)
            fingerprint = hashlib.sha256(content).hexdigest()[:12]
            if fingerprint not in instances:
                instances[fingerprint] = load(folder / INSTANCE, registry=registry)
            result = result_of(record, instances[fingerprint], [_LEFT_ON_DISK] * len(record["front"]))
    except InputError as error:
        return Row(run, outcome_of(error))
    chosen = {} if result.selected is None else record["front"][result.selected]
    return Row(run, outcome, result, fingerprint, chosen)


def _metric_names(folder: Path, registry: Registry) -> list[str] | None:
    """Return the metrics that a run's config names; None for all."""
    try:
        names = yaml.safe_load((folder / ".hydra" / "config.yaml").read_bytes())["metrics"]
    except (OSError, yaml.YAMLError, LookupError, TypeError):
        return None
    if names is None:
        return None
    return [name for name in ([names] if isinstance(names, str) else names) if name in registry.metrics]


def write_summary(rows: Sequence[Row], cases: Mapping[str, Case], folder: Path) -> None:
    metrics = list(dict.fromkeys(name for row in rows if row.result for name in row.result.metrics))
    table = [_cells(row, cases.get(row.run.name), metrics) for row in rows]
    with writing_to(folder):
        write_csv(list(table[0]), (list(cells.values()) for cells in table), folder / SUMMARY)


def _case_cells(chosen: Mapping[str, Any], case: Case) -> dict[str, Any]:
    return {
        "cost": chosen.get("cost"),
        "peak": chosen.get("peak_unrounded", chosen.get("peak")),
        "late_orders": case.late_orders,
        "difference": case.difference,
        "proved": None if case.difference is None else case.is_proved,
        "makespan": chosen.get("makespan"),
        "saving": chosen.get("saving"),
        "other_load_cost": None if case.cost is None else case.other_load_cost,
    }


def _cells(row: Row, case: Case | None, metrics: Sequence[str]) -> dict[str, Any]:
    result = row.result
    corner = (result and result.reference_point) or (None, None)
    return {
        "run": row.run.name,
        **row.run.values,
        **(_case_cells(row.chosen, case) if case else {}),
        "status": row.status,
        "points": result and len(result.front),
        "gap": result and result.gap,
        "complete": result and result.complete,
        "stopped": result and result.stopped,
        "seconds": result and result.seconds,
        **{name: result and result.metrics.get(name) for name in metrics},
        "reference_cost": corner[0],
        "reference_second": corner[1],
        "instance_id": row.instance,
        "exit_code": int(row.outcome.code),
        "reason": row.outcome.reason,
    }
