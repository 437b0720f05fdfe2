"""Random job tables and damaged plant files are read, or refused briefly."""

import csv
import io
import random
import re

import pytest

import tsched
from tests.readers.plants import assert_read_or_refused_briefly, load, workbook
from tests.readers.test_limits import SCRAPS, damaged
from tests.readers.test_tables import ARCHIVE, EXCEL_XML, PAGE, old_workbook, rewritten
from tsched.readers.starter import starters, write_starter

COLUMNS = {
    "Size": ["1", "2,5", "1.200", "3 kg"],
    "Qty": ["1", "2", "0"],
    "Family": ["a", "A", "any"],
    "Unit": ["H", "MIN", "TAG", "PC"],
    "Due date": ["08.10.2024", "01.01.1753", "10/08/24", "45573"],
    "Due time": ["10:00", "24:00:00", "1754-01-01 10:00"],
    "Predecessors": ["K1", "K2;K3", "1FS+2 days"],
    "Allowed machines": ["Kiln", "Klin", "*"],
    "Max duration": ["500", "9:00", "0"],
    "Late cost": ["5", "hard", "5 EUR/h"],
    "Outline Level": ["1", "2", "3"],
    "WBS": ["1", "1.1"],
    "Remarks:": ["x", "Total", "*"],
    "": ["", "h"],
}
DURATIONS = ["30", "30", "60", "90", "1:30", "90:00", "2 days?", "1.200"]
KEYS = ["unit: h", "unit: 'mm:ss'", "ignore: others", "columns: {id: [1, 2]}", "columns: {due: [3, 4]}", "skip: K1"]
KEYS += ["where: {Family: a}", "where: {1: []}", "details: [3]", "hours_per_day: 8", "columns: {unit: 3}", "keep: ''"]


def random_table(rng):
    names = [f"K{number}" for number in range(12)] + ["Total", "", "*", "Glaze (2)", "   K"]
    columns = {"Order": names, rng.choice(["Duration", "Duration (min)"]): DURATIONS}
    columns |= dict(rng.sample(list(COLUMNS.items()), rng.randrange(5)))
    order = rng.sample(list(columns), len(columns))
    return [order] + [
        [rng.choice(["", "", "#N/A", *SCRAPS] if rng.random() < 0.05 else columns[name]) for name in order]
        for _ in range(rng.randrange(6))
    ]


def fuzz(folder, seed):
    rng = random.Random(seed)
    kind = rng.choice(["csv", "csv", "csv", "xlsx", "xls", "markup", "starter", "starter"])
    if kind == "starter":
        paths = write_starter(folder, rng.choice(list(starters())))
        path = rng.choice([paths[0], *paths[:2]])
        path.write_bytes(damaged(rng, re.sub(r" *#.*", "", path.read_text(encoding="utf-8"))).encode())
        return tsched.load(paths[0])
    rows = [[cell.replace("\0", "") for cell in row] for row in random_table(rng)]
    csv.writer(stream := io.StringIO(), delimiter=rng.choice(",;\t")).writerows(rows)
    content = stream.getvalue()
    if kind == "xlsx":
        content = workbook({"A": rows})
        content = rewritten(content, lambda xml: damaged(rng, xml.decode()).encode()) if seed % 2 else content
    elif kind == "xls":
        content = damaged(rng, old_workbook(rows)) if seed % 2 else old_workbook(rows)
    elif kind == "markup":
        content = damaged(rng, rng.choice([PAGE, ARCHIVE, EXCEL_XML]))
    section = f"{{file: jobs.csv, {rng.choice(['', rng.choice(KEYS)])}}}"
    return load(folder, {"jobs.csv": content}, jobs=section, late=rng.choice([None, "{fee: 5}"]))


@pytest.mark.parametrize("seed", range(200))
def test_any_job_table_is_read_or_refused_briefly(tmp_path, seed):
    assert_read_or_refused_briefly(fuzz, tmp_path, seed)
