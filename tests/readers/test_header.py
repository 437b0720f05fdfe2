"""The header finder, and bytes as text."""

import pytest

from tsched.readers.source import decode
from tsched.readers.tables.delimited import read_delimited
from tsched.readers.tables.header import with_header


def headed(content, data_from=None):
    table = read_delimited(content, "t.csv", 100)
    return with_header(table, lambda names: "Order" in names, {"h", "kg", "kW"}.__contains__, data_from)


@pytest.mark.parametrize(
    ("content", "header"),
    [
        ("Week 41;;\nOrder;Time;Size\nA;1;2", ("Order", "Time", "Size")),
        ("Order;Time;Size\nNo.;h;kg\nA;1;2", ("Order", "Time (h)", "Size (kg)")),
        ("Order;Time;\n;least;most\n;h;h\nA;1;2", ("Order", "Time least (h)", "most (h)")),
    ],
)
def test_a_header_goes_on_below_its_row(content, header):
    table = headed(content)
    assert (table.header, table.rows) == (header, [["A", "1", "2"]])


def test_above_known_data_a_header_is_completed_or_missing():
    assert headed(";Hall;Office\nwhen;kW;kW\n0;1;2", 2).header == ("when", "Hall kW", "Office kW")
    assert headed("A title\n0;1;2", 1).header == ("", "", "")


@pytest.mark.parametrize("word", ["Caña", "£", "Größe", "São João"])
def test_a_lone_western_letter_is_no_other_script(word):
    assert decode(f"id,price ({word})\nA,1\n".encode("cp1252"))[0] == f"id,price ({word})\nA,1\n"


def test_a_byte_order_mark_wins_over_the_stated_encoding():
    assert decode("Печь".encode("utf-8-sig"), "cp1251") == decode("Печь".encode("cp1251"), "cp1251") == ("Печь", None)
