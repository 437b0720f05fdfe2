"""Saving a form changes what it must in plant.yaml, and nothing else."""

import copy
import random
from importlib import resources

import pytest

from tsched.app.rewriting import rewritten
from tsched.readers.starter import starters
from tsched.readers.yaml_file import parse_yaml

TEXT = """\
# Our shop
timezone:   Europe/Berlin    # our clock
start: 2025-03-10 06:00
machines:
  # The old one
  - id: 010
    power: 90      # kW

  # The new one
  - {id: NO, power: "1.50"}
# When we work
shifts: [06:00-14:00,14:00-22:00]
# The end
"""
AWKWARD = [
    "010",
    "14:00",
    "NO",
    "null",
    "~",
    "",
    "a: b",
    "# x",
    "*a",
    "[1]",
    "1,5",
    "it's",
    "Öfen ☃",
    "${x}",
    "<<",
    "a\nb",
]


def starter(name):
    return resources.files("tsched.readers").joinpath("starter_files", name, "plant.yaml").read_text(encoding="utf-8")


def changed(text, change):
    data = copy.deepcopy(parse_yaml(text))
    change(data)
    new = rewritten(text, data)
    assert parse_yaml(new) == data
    return new


def test_one_value_changes_one_line():
    assert changed(TEXT, lambda data: data["machines"][0].update(power="95")) == TEXT.replace("90 ", "95 ")


def test_a_new_key_goes_above_the_next_sections_comment():
    new = changed(TEXT, lambda data: data["machines"].append({"id": "K3", "power": "7"}))
    assert new == TEXT.replace("# When", "  - id: K3\n    power: 7\n# When")


def test_a_new_section_goes_below_the_last_ones_own_comments():
    text = "tariff:\n  file: a.csv\n  # unit: EUR/MWh\n"
    assert changed(text, lambda data: data.update(goal="cheapest")) == text + "goal: cheapest\n"


def test_removing_a_machine_keeps_the_comments_around_it():
    new = changed(TEXT, lambda data: data["machines"].pop(0))
    assert new == TEXT.replace("  - id: 010\n    power: 90      # kW\n", "")


def test_a_files_name_grows_into_a_section_with_its_comment():
    new = changed("jobs: a.csv  # from the ERP\n", lambda data: data.update(jobs={"file": "a.csv", "unit": "h"}))
    assert "# from the ERP" in new


def test_windows_line_ends_and_other_indents_stay():
    text = "machines:\r\n-   id: A\r\n    power: 1\r\nsite:\r\n    limit: 4  # kW\r\n"
    assert changed(text, lambda data: data.update(goal="cheapest")) == text + "goal: cheapest\r\n"
    assert "# kW\r\n" in changed(text, lambda data: data["site"].update(interval="30"))


@pytest.mark.parametrize("machine", [0, 1])
def test_a_machine_that_shares_its_keys_changes_alone(machine):
    text = (
        "machines:\n  - &kiln\n    id: A\n    power: 9  # kW\n    heating: &up [{power: 1}]\n  - {<<: *kiln, id: B}\n"
    )
    assert "# kW" in changed(text, lambda data: data["machines"].__setitem__(machine, {"id": "C", "power": "2"}))


@pytest.mark.parametrize("value", AWKWARD)
def test_any_text_is_read_back_as_typed(value):
    changed(TEXT, lambda data: (data["machines"][1].update(id=value), data.update(goal=value, late=[value])))


@pytest.mark.parametrize("name", starters())
def test_random_edits_lose_no_line_of_comment(name):
    draw, text = random.Random(name), starter(name)
    comments = [line for line in text.splitlines() if line.lstrip().startswith("#")]

    def edit(data):
        node = data
        while True:
            key = draw.choice(list(node) if isinstance(node, dict) else range(len(node)))
            if not (isinstance(node[key], dict | list) and node[key] and draw.random() < 0.85):
                break
            node = node[key]
        value = draw.choice([*AWKWARD, {"a": "1"}, [{"b": "2"}], [], {}])
        if draw.random() < 0.3 and len(data) > 1:
            del node[key]
        elif draw.random() < 0.5:
            node[key] = value
        elif isinstance(node, list):
            node.insert(key, value)
        else:
            node[f"key {draw.randrange(99)}"] = value

    for _ in range(25):
        text = changed(text, edit)
        assert [line for line in text.splitlines() if line in comments] == comments
