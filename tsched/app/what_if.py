"""The plant as it is beside a copy with one change. Nothing of it is saved."""

import json
from dataclasses import replace
from typing import Any

from tsched.app.folder import SOURCES, Folder
from tsched.app.going_on import Since, around
from tsched.model import InputError, Instance, Result
from tsched.model.faults import Fault
from tsched.readers.faults import plain_key
from tsched.registry import default_registry
from tsched.solving.library import load
from tsched.studies.cases import compare_cases
from tsched.studies.offers import with_best_offer
from tsched.studies.wording import of_cases

_CASES = {"A": "as it is", "B": "with the change"}


def both_plants(
    folder: Folder, key: str, value: Any, earlier: Result | None, since: Since
) -> tuple[Instance, Instance]:
    """Read the plant as it is, and with another value for one of its top keys. None for `machines.NAME` leaves it out.

    Both keep what has begun and what is pinned in an `earlier` plan.
    """

    def read(changes: dict[str, str]) -> Instance:
        if earlier is None:
            return load(folder.plant_file, plant=changes)
        return around(earlier, folder, replace(since, plant=changes), None, pinned=False)

    folder.check_plant()
    as_it_is = read({})
    for source in SOURCES:
        folder.files(folder.data() | {plain_key(key): value}, source)
    try:
        return as_it_is, read({key: json.dumps(value)})
    except InputError as error:
        # The place would repeat the whole change.
        raise InputError(*(Fault(fault.cause) for fault in error.faults)) from None


def comparison(results: list[Result], shown: Result | None) -> dict[str, Any]:
    """Return a study's words for the two, with a column for each. A short search must not lose to the `shown` plan."""
    if shown:
        results = [with_best_offer(result, {"shown": shown}, None, default_registry())[0] for result in results]
    found = of_cases(compare_cases(dict(zip(_CASES, results, strict=True))))
    columns = list(zip(map(str.capitalize, found.header), *found.rows, strict=True))
    header = ["", *(f"{name}: {meaning}" for name, meaning in _CASES.items())]
    return {"verdict": found.headline, "header": header, "rows": columns[found.left :], "remarks": found.remarks}
