"""Find a job table's header, and what its words may mean."""

import difflib
import re
from collections.abc import Collection, Sequence
from contextlib import suppress

from tsched.model.errors import InputError
from tsched.readers.jobs.section import JobSection
from tsched.readers.tables.header import with_header
from tsched.readers.tables.table import Table, find_column
from tsched.readers.values.cells import LONGEST, text, words
from tsched.readers.values.durations import split_unit, unit_named

_NUMBER = "(id|no|nr|num|number|code|ref|reference)"
_MEANT = "(planned|expected|estimated|scheduled|required|needed)"
_WHEN = "(date|time|datetime|day|at|by|on|from|utc)*"
# Headings without spaces. Each field's patterns go from sure to likely: a later one counts if no earlier one fits.
_HEADINGS = {
    "id": (
        "id|identifier",
        f"jobs?{_NUMBER}?",
        f"(works?|production|shop)?orders?{_NUMBER}?",
        f"(job|order)name|(prod|manufacturing)order{_NUMBER}?",
        f"name|(task|lot|wo){_NUMBER}?",
        f"(item|part){_NUMBER}?|{_NUMBER}",
        "taskname",
    ),
    "duration": (
        "(job|process|processing|planned|estimated|est)?duration|dur|(processing|process|proc)(time)?(?<!process)",
        "(run|cycle|firing|heating|curing|baking|furnace|kiln|oven|machine)(time|duration)",
        f"{_MEANT}duration|duration{_MEANT}|(operation|{_MEANT})time{_MEANT}?|time{_MEANT}",
        "time|",
    ),
    "size": ("(job|unit|item|part)?size",),
    "quantity": ("(job|order)?(quantity|qty)", "count|pieces|pcs|copies"),
    "family": (f"(job|product|part)?family({_NUMBER}|name)?",),
    "release": (f"(job|order)?released?{_WHEN}", f"(ready(?!by)|available){_WHEN}|earliest(start)?{_WHEN}|notbefore"),
    "deadline": (
        f"(job|order)?(deadline|due){_WHEN}|date(due|deadline)",
        f"latest(end|finish){_WHEN}|(finish|needed|required)by",
    ),
    "machines": ("(allowed|eligible|permitted)(machine|furnace|kiln|oven)s?|machinesallowed",),
    "after": (f"after|predecessors?{_NUMBER}?|dependson",),
    "max_duration": ("(max|maximum)(duration|(processing|hold)?time|hold)",),
    "late_cost": ("(late|lateness)cost(per)?",),
    "late_fee": ("(late|lateness)fee",),
    "min_wait": ("(min|minimum|shortest|least)wait(ing)?(time)?",),
    "max_wait": ("(max|maximum|longest)wait(ing)?(time)?",),
    "pickup": ("pickup(time|at|from)?",),
    "skip_cost": ("skip(ping)?cost",),
    "lot_size": ("(max|maximum)?lotsize",),
}
_TIMED = ("duration", "max_duration", "release", "deadline", "late_cost", "min_wait", "max_wait", "pickup")
# These may mean something else, so they are asked about and not read.
_KINDRED = {
    "id": "auftrag|auftragsnummer|commande|pedido|ordine",
    "pickup": r"pick ?up|collect(ion|ed)?|abhol\w*",
    "skip_cost": r"skip|outsourc\w*|subcontract\w*",
    "lot_size": "lot size|batch size|losgrösse",
    "max_duration": "(max|maximum|longest)",
    "duration": "duration|dauer|durée|duración|durata|bearbeitungszeit",
    "size": r"size|weight|mass|volume|area|shelves|\w*gewicht|grösse|poids|peso",
    "quantity": r"quantity|qty|amount|\w*menge|anzahl",
    "family": r"family|recipe|program(me)?|process|treatment|cycle|curve|temp(erature?)?|alloy|rezept|\w*programm",
    "release": "start|begin|arrival|available|ready(?! by)",
    "deadline": r"due|deadline|ready by|delivery|ship|finish|fin|end|ending|\w*termin",
    "machines": r"^(machine|furnace|kiln|oven|resource|work cent(re|er)|maschine|ofen)s?( (id|no|nr|name))?$",
    "after": "vorgänger|previous",
    "late_fee": "penalty",
    "max_wait": r"wait(ing)?|lag|gap|delay|queue|rest(ing)?|dry(ing)?|within|between|(warte|liege|trocken|ruhe)zeit",
}
BULK_UNITS = {"kg", "g", "t", "to", "ton", "tonne", "lb", "lbs", "l", "m", "m2", "m3"}


def _rank(heading: str, field: str) -> int | None:
    bare = re.sub(r"[(\[].*?[)\]]", " ", heading[:LONGEST])
    name, unit = split_unit(bare) if field in _TIMED else (words(bare), None)
    if field in ("size", "lot_size"):
        name = re.sub(r"( in)? (kg|t|l|m2|m3|units|slots)$", "", name)
    if field == "duration" and unit and re.fullmatch(_MEANT, name):
        name = ""
    if not name and unit not in ("minutes", "hours"):
        return None
    squeezed = name.replace(" ", "")
    return next((rank for rank, pattern in enumerate(_HEADINGS[field]) if re.fullmatch(pattern, squeezed)), None)


def is_headed(heading: str, name: str) -> bool:
    """Whether a heading is a name of the plant file, with or without a unit: `Area (m²)` or `Duration on K2 [h]`."""
    own, wanted = words(heading), words(name)
    bare = words(re.sub(r"([(\[][^()\[\]]*[)\]] ?)+$", " ", heading[:LONGEST]))
    rest = own.removeprefix(f"{wanted} ").removeprefix("in ") if own.startswith(f"{wanted} ") else ""
    return bool(wanted) and (wanted in (own, bare) or _is_unit(rest))


def candidates(header: Sequence[str], field: str, taken: Collection[int] = ()) -> list[int]:
    """Return the columns whose headings fit a field best."""
    ranks = {i: rank for i, name in enumerate(header) if i not in taken and (rank := _rank(name, field)) is not None}
    return [index for index, rank in ranks.items() if rank == min(ranks.values())]


def resembles(heading: str) -> str | None:
    """Return the field that a heading may be a misspelling of, or another word for."""
    name, unit = split_unit(heading)
    kindred = [field for field, pattern in _KINDRED.items() if re.search(rf"\b({pattern})\b", name)]
    # `Max temperature` is no duration, and `Cycle (h)` no family.
    timed = unit in ("minutes", "hours") or re.search(r"\b(time|duration|hold)\b", name)
    kindred = [field for field in kindred if field != ("family" if timed else "max_duration")]
    if timed and "max_wait" in kindred:
        return "max_wait"
    near = difflib.get_close_matches(name, list(_HEADINGS), n=1, cutoff=0.8)
    return next(iter(kindred or near), unit and "duration")


def filled(table: Table, index: int) -> list[str]:
    """Return a sample of a column's values, without the blanks and without a repeated header."""
    return [one for one in map(text, table.filled(index)) if one != table.header[index]]


def _has(header: Sequence[str], field: str, section: JobSection) -> bool:
    if field not in section.columns:
        return bool(candidates(header, field))
    with suppress(InputError):
        return bool(header[find_column(header, section.columns[field][0])])
    return False


def _share_named(header: Sequence[str], section: JobSection) -> float:
    return (_has(header, "id", section) + _has(header, "duration", section)) / 2


def _is_unit(written: str) -> bool:
    return bool(unit_named(written)) or words(written) in BULK_UNITS


def headed(table: Table, section: JobSection) -> tuple[Table, bool]:
    """Return the table below its likeliest header, and whether that names both an id and a duration."""
    table = with_header(table, lambda cells: _share_named(cells, section), _is_unit).unmerged()
    return table, _share_named(table.header, section) == 1
