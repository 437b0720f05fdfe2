"""JSON and XML as nested data, and the tables inside such data."""

import re
from collections import defaultdict
from typing import Any
from xml.parsers import expat

from tsched.model.errors import InputError
from tsched.readers.faults import shown
from tsched.readers.limits import MAX_CELLS, MAX_COLUMNS, MAX_NESTING, MAX_ROWS
from tsched.readers.tables.table import Row, Table
from tsched.readers.values.cells import Cell
from tsched.readers.values.dates import split_stamp

Record = dict[str, Cell]
_TOO_LARGE = f"it holds more than the limit of {MAX_ROWS:,} rows or {MAX_COLUMNS:,} columns. Split it."
_DAY_LENGTHS = {hours * parts for hours in (23, 24, 25) for parts in (1, 2, 4)}


def parse_xml(content: str) -> dict[str, Any]:
    """Return XML as JSON would hold it, without namespaces: repeated elements become a list, attributes keys."""
    if content.count("</") + content.count("/>") > MAX_ROWS:
        raise InputError(f"it holds more than the limit of {MAX_ROWS:,} elements. Export a shorter span.")
    stack: list[tuple[dict[str, Any], list[str]]] = [({}, [])]

    def begin(_: str, attributes: dict[str, str]) -> None:
        if len(stack) > MAX_NESTING:
            raise InputError(f"it is nested deeper than the limit of {MAX_NESTING} levels. Check the file.")
        stack.append((attributes, []))

    def finish(tag: str) -> None:
        children, pieces = stack.pop()
        value, name, parent = "".join(pieces).strip() or children or "", tag.rpartition(" ")[2], stack[-1][0]
        if name not in parent:
            parent[name] = value
        elif isinstance(parent[name], list):
            parent[name].append(value)
        else:
            parent[name] = [parent[name], value]

    def refuse(*_: object) -> None:
        raise InputError("it is XML with a DOCTYPE or entities. Save the table as CSV or xlsx.")

    parser = expat.ParserCreate("utf-8", namespace_separator=" ")
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler, parser.StartDoctypeDeclHandler = begin, finish, refuse
    parser.CharacterDataHandler = lambda piece: stack[-1][1].append(piece)
    try:
        parser.Parse(content.lstrip().encode("utf-8", "replace"), True)
    except expat.ExpatError as error:
        raise InputError(f"this is not valid XML ({error}). Download it again, or save it as CSV.") from None
    return stack[0][0]


def tables_in(document: Any, source: str) -> list[Table]:
    """Return every list of records in a document as a table, named by the keys that lead to it."""
    finder = _Finder()
    finder.visit(document, "", {}, {})
    return [_table(source, path, found, finder.titles[path]) for path, found in finder.records.items() if any(found)]


def _table(source: str, path: str, records: list[Record], title: Record) -> Table:
    header = tuple(dict.fromkeys(key for record in records for key in record))
    if len(header) > MAX_COLUMNS or len(records) > MAX_ROWS or len(header) * len(records) > MAX_CELLS:
        raise InputError(_TOO_LARGE)
    rows: list[Row] = [[record.get(key, "") for key in header] for record in records]
    above: list[Row] = [[key, value] for key, value in title.items()]
    return Table(
        f"{source}, list {shown(path)}" if path else source, rows, range(1, len(rows) + 1), path, header, above
    )


def _cell(value: Any) -> Cell:
    if type(value) is float or (type(value) is int and abs(value) < 1e300):
        return float(value)
    return "" if value is None else str(value)


def _is_time(key: str) -> bool:
    return bool(split_stamp(key) or re.fullmatch(r"\d{10}|\d{13}", key))


def _flat(entry: dict[str, Any], prefix: str = "") -> Record:
    record: Record = {}
    for key, value in entry.items():
        if isinstance(value, dict):
            if not _is_time(next(iter(value), "")):
                record |= _flat(value, f"{prefix}{key}.")
        elif not isinstance(value, list):
            record[f"{prefix}{key}"] = _cell(value)
    return record


def _listed(value: Any) -> Any:
    """Return a column that is keyed by its rows' numbers, as pandas writes it, as a list."""
    numbered = isinstance(value, dict) and all(key == str(row) for row, key in enumerate(value))
    return list(value.values()) if numbered else value


def _named_rows(rows: list[Any], siblings: dict[str, list[Any]]) -> list[Any]:
    """Return rows of values as records, if a list beside them names their columns."""
    columns = siblings.get("columns") or siblings.get("fields")
    if not columns or not all(isinstance(row, list) for row in rows):
        return rows
    names = [str(column.get("name", column.get("id")) if isinstance(column, dict) else column) for column in columns]
    if len(index := siblings.get("index", [])) == len(rows):
        names, rows = ["index", *names], [[label, *row] for label, row in zip(index, rows, strict=True)]
    return [dict(zip(names, row, strict=False)) for row in rows]


def _counters(entries: list[Any]) -> list[str]:
    """Return the keys that count a list's entries one by one, as a period's number does."""
    if len(entries) < 3 or not all(isinstance(entry, dict) for entry in entries):
        return []
    firsts = {key: value for key, value in entries[0].items() if type(value) is int}
    return [key for key, first in firsts.items() if all(one.get(key) == n for n, one in enumerate(entries, first))]


class _Finder:
    def __init__(self) -> None:
        self.records: dict[str, list[Record]] = defaultdict(list)
        self.titles: dict[str, Record] = defaultdict(dict)

    def visit(self, node: Any, path: str, title: Record, inherited: Record) -> None:
        """`title` holds the values beside the way here; `inherited` those that tell one list's entries apart."""
        if isinstance(node, list | dict) and len(node) > MAX_ROWS:
            raise InputError(_TOO_LARGE)
        if isinstance(node, list):
            self._list(node, path, title, inherited)
        elif isinstance(node, dict) and node and all(map(_is_time, node)):
            name = path.rpartition(".")[2] or "value"
            timed = [{"time": key} | (one if isinstance(one, dict) else {name: one}) for key, one in node.items()]
            self._list(timed, path, title, inherited)
        elif isinstance(node, dict):
            self._mapping(node, path, title | _flat(node), inherited)

    def _mapping(self, node: dict[str, Any], path: str, title: Record, inherited: Record) -> None:
        node = {key: _listed(one) for key, one in node.items()}
        lists = {key: one for key, one in node.items() if isinstance(one, list) and one}
        plain = {key: one for key, one in lists.items() if not isinstance(one[0], dict | list)}
        longest = max(map(len, plain.values()), default=0)
        if longest > MAX_ROWS:
            raise InputError(_TOO_LARGE)
        columns = {key: one for key, one in plain.items() if len(one) == longest}
        # One list of bare numbers is a day's periods, if it has just as many.
        if len(columns) == 1 and longest in _DAY_LENGTHS and not {"index", "period", "position"} & columns.keys():
            columns = {"position": list(range(1, longest + 1))} | columns
        if len(columns) > 1:
            rows = zip(*columns.values(), strict=True)
            self._list([dict(zip(columns, row, strict=True)) for row in rows], path, title, inherited)
        for key, value in node.items():
            if key not in plain:
                named = _named_rows(value, lists) if key in lists and isinstance(value[0], list) else value
                self.visit(named, f"{path}.{key}" if path else str(key), title, inherited)

    def _list(self, entries: list[Any], path: str, title: Record, inherited: Record) -> None:
        self.titles[path] |= title
        counters = _counters(entries)
        for number, entry in enumerate(entries, 1):
            if isinstance(entry, list) and entry and isinstance(entry[0], dict):
                self._list(entry, path, title, inherited | {"list": str(number)})
                continue
            if isinstance(entry, list):
                entry = {f"column {place}": value for place, value in enumerate(entry, 1)}
            if not isinstance(entry, dict):
                continue
            record = _flat(entry)
            self.records[path].append(record | {key: one for key, one in inherited.items() if key not in record})
            if len(record) != len(entry) or not record.keys() <= entry.keys():
                # A date with a time up here is a span or a time of issue, never the rows' own.
                labels = {k: v for k, v in record.items() if isinstance(v, str) and not (split_stamp(v) or "xx")[1][1:]}
                self._mapping(entry, path, title, inherited | labels | {key: record[key] for key in counters})
