"""Read a run's folder back."""

import json
import math
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from tsched.model import (
    Assessment,
    Baseline,
    CheckError,
    Costs,
    FixedBatch,
    InputError,
    Instance,
    Limit,
    Point,
    Schedule,
)
from tsched.model.handover import Handover
from tsched.model.instance import FORMATS
from tsched.model.plans import EarlierPlan
from tsched.model.price_errors import PriceErrors
from tsched.model.result import BASELINE_LISTS
from tsched.registry import Problem
from tsched.reports.folder import DETAILS, RESULT, STORE, SWEEP
from tsched.reports.folder_origin import read_origin
from tsched.reports.folder_store import read_store
from tsched.reports.result import Result

_DAMAGE = (OSError, ValueError, LookupError, TypeError, EOFError, RecursionError, zipfile.BadZipFile, zlib.error)


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn a damaged file into a message."""
    try:
        yield
    except InputError:
        raise
    except (*_DAMAGE, CheckError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path} is damaged or cannot be read ({cause}). Restore it, or solve again.") from None


def read_record(folder: Path) -> dict[str, Any]:
    """Return the content of a run's `result.json`."""
    with reading(folder / RESULT):
        if not (folder / RESULT).is_file():
            swept = (folder / SWEEP).exists()
            remedy = f"It is a sweep: give one of its runs, such as {folder / '0'}" if swept else "Give a run's folder"
            raise InputError(f"{folder} {f'holds no {RESULT}' if folder.is_dir() else 'is no folder'}. {remedy}.")
        record: dict[str, Any] = json.loads((folder / RESULT).read_bytes())
        if record["format"] not in FORMATS:
            raise InputError(
                f"{folder / RESULT} has format {record['format']}; this tsched reads up to {FORMATS[-1]}. Upgrade it."
            )
        cost, second = record["objectives"]
        if not all(math.isfinite(point[cost]) and math.isfinite(point[second]) for point in record["front"]):
            raise ValueError("a point is not finite")
    return record


def with_details(instance: Instance, folder: Path) -> Instance:
    """Return a run's instance with what no solver reads: warnings, words for jobs and charges, and its handover."""
    if not (folder / DETAILS).exists():
        return instance
    with reading(folder / DETAILS):
        kept = json.loads((folder / DETAILS).read_bytes())
        details = {job["id"]: {name: str(text) for name, text in dict(job["details"]).items()} for job in kept["jobs"]}
        jobs = tuple(replace(job, details=details[job.id]) if job.id in details else job for job in instance.jobs)
        site = instance.site
        if site and (described := kept.get("peak_charges")):
            charges = (
                replace(charge, period=words["period"], hours=words["hours"], is_scaled=words["is_scaled"])
                for charge, words in zip(site.peak_charges, described, strict=True)
            )
            site = replace(site, peak_charges=tuple(charges))
        warnings, overdue = tuple(map(str, kept["warnings"])), tuple(map(str, kept.get("overdue", ())))
        instance = replace(instance, jobs=jobs, site=site, warnings=warnings, overdue=overdue)
        if errors := kept.get("price_errors"):
            instance = replace(instance, price_errors=PriceErrors(errors["start"], tuple(map(tuple, errors["paths"]))))
        handover = Handover.from_dict(dict(kept.get("handover", {})))
        return replace(instance, handover=handover, sources=dict(kept.get("sources", {})))


def read_result(folder: Path, instance: Instance, problem: Problem) -> Result:
    """Return a run's result. Every schedule passes the checker again, and must be worth what the run claimed."""
    record, instance = read_record(folder), replace(with_details(instance, folder), _origin=read_origin(folder))
    schedules: list[Schedule] = []
    if record["front"]:
        with reading(folder / STORE):
            schedules, own_record = read_store(folder / STORE)
            if record["stopped"] == "interrupted":
                # A kill may have come between the writing of the two files.
                record = json.loads(own_record)
    with reading(folder):
        result = result_of(record, instance, schedules)
        checker = problem.against(result.objectives[1]).checker(instance)
        for place, point in enumerate(result.front):
            score = checker(point.schedule)
            if score.second != point.second or not _same_cost(score.cost, point.cost, result):
                raise ValueError(f"the schedule of point {place} is not worth what {RESULT} says")
    return result


def _same_cost(checked: float, claimed: float, result: Result) -> bool:
    scale = max(abs(result.front[0].cost), abs(result.front[-1].cost)) or 1
    return abs(checked - claimed) <= 1e-9 * scale


def result_of(record: dict[str, Any], instance: Instance, schedules: Sequence[Schedule]) -> Result:
    """Rebuild a result from its record."""
    cost, second = record["objectives"]
    front = [
        Point(
            *(p[cost], p[second], p["makespan"], p["machines"], schedule, p["lower_bound"]),
            billed_cost=p.get("billed_cost"),
            cost_margin=p.get("cost_margin"),
            saving_margin=p.get("saving_margin"),
            **_optional_figures(p),
        )
        for p, schedule in zip(record["front"], schedules, strict=True)
    ]
    copied = ("method", "epsilon", "status", "complete", "stopped", "seconds", "selected", "reason", "versions")
    baseline, corner = record["baseline"], record["reference_point"]
    return Result(
        instance=instance,
        objectives=(cost, second),
        front=tuple(front),
        limits=tuple(Limit(x["limit"], x["lower_bound"], x["infeasible"]) for x in record["limits"]),
        metrics=record["metrics"],
        undefined_metrics=record["undefined_metrics"],
        reference_point=corner and (corner[0], corner[1]),
        baseline=baseline and _baseline(baseline),
        notes=tuple(record["notes"]),
        least_cost=record.get("least_cost"),
        stages=record.get("stages", {}),
        **{key: record[key] for key in copied},
        **_given_plans(record),
    )


def _baseline(record: dict[str, Any]) -> Baseline:
    lists: dict[str, Any] = {name: tuple(record.get(name, ())) for name in BASELINE_LISTS}
    return Baseline(
        record["cost"], record["makespan"], **_optional_figures(record), **lists, lateness=record.get("lateness")
    )


def _given_plans(record: dict[str, Any]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    if own := record.get("compared"):
        costs = own["costs"] and Costs(**own["costs"])
        found["compared"] = Assessment(own["cost"], own["makespan"], costs, own["peak"], tuple(own["faults"]))
    if earlier := record.get("earlier"):
        found["_earlier"] = EarlierPlan(**earlier | {"plan": tuple(FixedBatch(**batch) for batch in earlier["plan"])})
    return found


def _optional_figures(plan: dict[str, Any]) -> dict[str, Any]:
    costs = Costs(**plan["costs"]) if "costs" in plan else None
    amounts = {name: plan.get(f"{name}_unrounded", plan.get(name)) for name in ("peak", "carbon")}
    return {"costs": costs, **amounts, "saving_by_timing": plan.get("saving_by_timing")}
