"""An answer changes what its choice says, and nothing else, whatever the key."""

import pytest

from tsched.app.folder import Folder
from tsched.app.problems import problem, said
from tsched.model import InputError
from tsched.model.faults import Choice, Fault
from tsched.readers.faults import answerable


def answers(tmp_path, data, *choices):
    with pytest.raises(InputError) as raised, answerable(data):
        raise InputError(Fault("Which?", choices=choices))
    return problem(raised.value.faults[0], data, Folder(tmp_path))["answers"]


@pytest.mark.parametrize(
    ("data", "choice", "edits"),
    [
        ({"jobs": "a.csv"}, Choice(("jobs", "unit"), "h"), [(("jobs", "unit"), "value", "h")]),
        ({}, Choice(("site", "already"), 0), [(("site", "already"), "value", "0")]),
        ({"site": {}}, Choice(("site", "peak_charges"), []), [(("site", "peak_charges"), "value", [])]),
        (
            {"Site": {"base load": "m.csv"}},
            Choice(("site", "base_load", "includes_machines"), True),
            [(("site", "base_load", "includes_machines"), "value", "true")],
        ),
        (
            {"jobs": {"columns": {"id": "No."}}},
            Choice(("jobs", "columns"), {"size": "kg"}),
            [(("jobs", "columns", "size"), "value", "kg")],
        ),
        ({"jobs": {"ignore": "A"}}, Choice(("jobs", "ignore"), ["A", "B"]), [(("jobs", "ignore"), "add", ["B"])]),
        ({"jobs": {"ignore": ["A"]}}, Choice(("jobs", "ignore"), ["B"]), [(("jobs", "ignore"), "value", ["B"])]),
        (
            {"site": {"already": "310"}},
            Choice(("site", "already"), {"2025-03": 310, "2025-04": 0}),
            [(("site", "already", "2025-03"), "value", "310"), (("site", "already", "2025-04"), "value", "0")],
        ),
        (
            {"machines": [{"id": "A"}, {"id": "B", "power": "1.500"}]},
            Choice(("machines", 1, "power"), 1500),
            [(("machines", 1, "power"), "value", "1500")],
        ),
        (
            {"tariff": {"surcharge": "60"}},
            Choice(("tariff", "surcharge"), 60),
            [(("tariff", "surcharge"), "value", "60")],
        ),
    ],
)
def test_an_answer_touches_only_its_own_keys(tmp_path, data, choice, edits):
    assert answers(tmp_path, data, choice)[0]["edits"] == [{"key": key, how: value} for key, how, value in edits]


def test_answers_can_be_told_apart(tmp_path):
    def labels(*choices):
        return [(one["label"], one["remark"]) for one in answers(tmp_path, {"jobs": "a.csv"}, *choices)]

    size, ignore = Choice(("jobs", "columns", "size"), "kg"), Choice(("jobs", "ignore"), ["kg"], "it binds nothing")
    assert labels(size, ignore) == [("Size: kg", ""), ("It binds nothing", "")]
    assert labels(Choice(("a",), True), Choice(("a",), False, "never")) == [("Yes", ""), ("Never", "")]
    assert labels(Choice(("a",), "h", "hours"), Choice(("a",), "min")) == [("h", "hours"), ("min", "")]


def test_nothing_for_the_terminal_reaches_the_page(tmp_path):
    place, key = (str(tmp_path / "plant.yaml"), "site"), ("site", "already")
    faults = Fault("it is open.", place, key, typed="Give x=1."), Fault("which?", place, key, (Choice(key, "typical"),))
    assert said(InputError(*faults)).replace(f"{place[0]}: ", "") == "site: it is open.\nsite: which?"
    told = problem(faults[0], {}, Folder(tmp_path))
    assert told == {"key": key, "line": "Site: it is open.", "text": "It is open.", "answers": []}
