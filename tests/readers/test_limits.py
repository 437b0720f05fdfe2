"""Files past the limits, and damaged ones, get an InputError and nothing worse."""

import io
import json
import random
import re
import zipfile
from contextlib import suppress

import numpy as np
import openpyxl
import pytest

import tsched
from tests.readers.exports import CHANGES
from tests.readers.plants import (
    assert_read_or_refused_briefly,
    by_minute,
    load,
    load_prices,
    refusal,
    slots,
    workbook,
    write,
)
from tests.readers.test_instance_file import SMALL
from tests.readers.test_price_layouts import EXPORTS
from tests.readers.test_urdb import urdb
from tsched.readers import limits
from tsched.readers.starter import write_starter


def packed(size):
    with zipfile.ZipFile(stream := io.BytesIO(workbook({"A": [["id"]]})), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet9.xml", b" " * size)
    return stream.getvalue()


def far_corner():
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["ALL1048576"] = "x"
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def laughs():
    return "\n".join(["a0: &a0 [x, x]", *(f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]" for n in range(1, 12))])


@pytest.mark.parametrize(
    ("name", "make"),
    [
        ("jobs.csv", lambda: packed(30_000_000)),
        ("jobs.csv", far_corner),
        ("jobs.csv", lambda: "id,duration\n" + "A,1\n" * limits.MAX_ROWS),
        ("jobs.csv", lambda: "id,duration\n" + "A,1\n" * 1_100_000),
        ("jobs.csv", lambda: "id,duration" + ",x" * limits.MAX_COLUMNS),
        ("jobs.csv", lambda: "[" + "{}," * limits.MAX_ROWS + "{}]"),
        ("jobs.csv", lambda: "<a>" + "<b/>" * limits.MAX_ROWS + "</a>"),
        ("jobs.csv", lambda: "[" * 100_000),
        ("jobs.csv", lambda: "<a>" * 100_000),
        ("plant.yaml", lambda: "machines: " + "[" * 100_000),
        ("plant.yaml", laughs),
        ("plant.yaml", lambda: "#" * (limits.MAX_PLANT_BYTES + 1)),
    ],
)
def test_past_a_limit(tmp_path, name, make):
    assert "limit" in refusal(load, tmp_path, {name: make()})


def test_a_huge_file_is_not_read(tmp_path):
    path = write(tmp_path)
    with (tmp_path / "jobs.csv").open("r+b") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    assert "limit of 200 MB" in refusal(tsched.load, path)


def test_a_horizon_of_decades(tmp_path):
    assert "3,700 days" in refusal(load, tmp_path, end="2124-10-08")


def test_xml_entities_are_not_expanded(tmp_path):
    assert "entities" in refusal(load_prices, tmp_path, '<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>')


SCRAPS = ["", "0", "-1", "25", "1.234", "1e999", "nan", "9" * 20, "null", "true", "[]", "{}", "2B", "x" * 300]
SCRAPS += ["2024-02-30", "9999-12-31", "0001-01-01", "24:00", "+14:00", *"\"',;\t\n[]{}*ä²٣\0:-/<&\\~( "]


def damaged(rng, content):
    if isinstance(content, bytes):
        cut = rng.randrange(len(content))
        return content[:cut] + rng.randbytes(1) + content[cut + rng.choice([1, 1, 50]) :]
    pieces = re.split(r"([\w.]+)", content)
    for _ in range(rng.choice([1, 1, 2, 5])):
        place = rng.randrange(min(len(pieces), rng.choice([60, len(pieces)])))
        pieces[place] = rng.choice([*SCRAPS, *rng.choices(pieces, k=15)])
    return "".join(pieces)[: rng.choice([None, None, None, rng.randrange(1, len(content))])]


def fuzz(folder, seed):
    """Damage one good file, and read it."""
    rng = random.Random(seed)
    kind = rng.choice(["export", "export", "export", "starter", "starter", "instance", "urdb"])
    if kind == "export":
        _, zone, step, hints, written = rng.choice(list(EXPORTS.values()))
        content = written(slots(rng.choice(CHANGES[zone.split("/")[0]]), [max(step, 30)] * 2, zone))
        files = content if isinstance(content, dict) else {"prices": content}
        name = rng.choice(list(files))
        return load_prices(folder, files | {name: damaged(rng, files[name])}, hints, timezone=zone)
    if kind == "urdb":
        return load(folder, {"t.json": damaged(rng, urdb()["t.json"])}, tariff="t.json")
    if kind == "instance":
        (folder / "case.json").write_bytes(damaged(rng, json.dumps(load(folder).to_dict() | SMALL)).encode())
        return tsched.load(folder / "case.json")
    paths = write_starter(folder)
    path = rng.choice([*paths, paths[0]])
    content = path.read_text(encoding="utf-8")
    if path == paths[0] and rng.random() < 0.5:
        content = content.partition("\ntariff:")[0] + content[content.index("\n# tariff:") :].replace("\n# ", "\n")
    path.write_bytes(damaged(rng, re.sub(r" *#.*", "", content)).encode())
    return tsched.load(paths[0])


@pytest.mark.parametrize("seed", range(120))
def test_a_damaged_file_is_read_or_refused_briefly(tmp_path, seed):
    assert_read_or_refused_briefly(fuzz, tmp_path, seed)


@pytest.mark.parametrize("name", ["entsoe old", "smard", "aemo", "ercot", "ieso", "awattar", "britain", "hungary*"])
def test_one_damaged_cell_changes_one_price_at_most(tmp_path, name):
    _, zone, step, hints, written = EXPORTS[name]
    series = slots(CHANGES[zone.split("/")[0]][1], [max(step, 30)] * 2, zone)
    expected = np.repeat([slot.price / 1000 for slot in series], [slot.minutes for slot in series])
    span = {"timezone": zone, "start": series[0].start.isoformat(), "end": series[-1].end.isoformat()}
    rng, whole = random.Random(0), re.split(r"([\w.]+)", written(series))
    assert by_minute(load_prices(tmp_path, "".join(whole), hints, **span)) == pytest.approx(expected)
    for _ in range(12):
        pieces = whole.copy()
        pieces[rng.randrange(len(pieces) // 8, len(pieces))] = rng.choice([*SCRAPS, *rng.choices(pieces, k=15)])
        with suppress(tsched.InputError):
            read = by_minute(load_prices(tmp_path, "".join(pieces), hints, **span))
            assert (~np.isclose(read, expected)).sum() <= series[0].minutes
