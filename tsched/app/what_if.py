"""The plant as it is beside a copy with one change. Nothing of it is saved."""

import json
from typing import Any

from tsched.app.folder import SOURCES, Folder
from tsched.model import InputError, Instance, Result
from tsched.model.faults import Fault
from tsched.readers.faults import plain_key
from tsched.reports.terms import Terms
from tsched.solving.library import load
from tsched.studies.cases import Case, compare_cases

NAMES = ("As it is", "With the change")


def changed_plant(folder: Folder, key: str, value: Any) -> Instance:
    """Read the plant with another value for one of its top keys. None for `machines.NAME` leaves that machine out."""
    folder.check_plant()
    for source in SOURCES:
        folder.files(folder.data() | {plain_key(key): value}, source)
    try:
        return load(folder.plant_file, plant={key: json.dumps(value)})
    except InputError as error:
        # The place would repeat the whole change.
        raise InputError(*(Fault(fault.cause) for fault in error.faults)) from None


def comparison(results: list[Result]) -> dict[str, Any]:
    """Return the two cases' figures as rows of texts, and what follows from them."""
    cases = compare_cases(dict(zip(NAMES, results, strict=True)))
    first, other = cases
    terms = Terms(results[0].instance)
    labels = ("Cost", "Peak", "Late orders", "Orders left for later", "Finishes")
    remarks = [f"{case.name}: {case.reason}" for case in cases if case.cost is None]
    if other.difference is None:
        verdict = "The two cannot be compared by their cost."
    else:
        amount = terms.rounded(other.difference)
        verdict = (
            f"The change {'costs' if amount > 0 else 'saves'} {terms.money(abs(amount))}."
            if amount
            else "The cost is the same."
        )
        remarks.append(_PROVED if other.is_proved else _NOT_PROVED)
        if more := terms.rounded(other.other_load_cost - first.other_load_cost):
            remarks.append(
                f"Beside that, the site's other load costs {terms.money(abs(more))} {'more' if more > 0 else 'less'}."
            )
    return {
        "verdict": verdict,
        "header": ["", *NAMES],
        "rows": list(zip(labels, *map(_figures, cases), strict=True)),
        "remarks": remarks,
    }


_PROVED = "It is proved that the best plans compare in the same way."
_NOT_PROVED = "That is not proved: better plans may exist for either. A longer search may settle it."


def _figures(case: Case) -> tuple[str, ...]:
    if not case.result or case.cost is None:
        return ("No plan", *[""] * 4)
    terms = Terms(case.result.instance)
    peak, end = terms.power(case.peak or 0), terms.time(case.makespan or 0, year=False)
    return terms.money(case.cost), peak, f"{case.late_orders:,}", f"{case.waiting_jobs:,}", end
