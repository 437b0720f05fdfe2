"""plant.KEY=..., in the library and on the command line."""

import shlex
from pathlib import Path

import pytest

import tsched
from tsched.cli import main

QUICK = " time_limit=5 report=false"


def run(line):
    return main(shlex.split(line + QUICK))


@pytest.mark.parametrize(
    ("word", "plant", "old", "new"),
    [
        ("'plant.machines.Kiln 1.5.power=0.4 MW'", {"machines.Kiln 1.5.power": 400}, "power: 200", "power: 400"),
        ("plant.machines.007.capacity.size=2", {"machines.007.capacity": 2}, "power: 150", "power: 150, capacity: 2"),
        ("'plant.tariff.bands.1.price=6 ct/kWh'", {"tariff.bands.1.price": 0.06}, "0.1,", "0.06,"),
        ("plant.shifts=[06:00-14:00]", {"shifts": ["06:00-14:00"]}, "jobs:", "shifts: [06:00-14:00]\njobs:"),
        ("plant.jobs=any.csv", {"jobs": Path("any.csv")}, "jobs.csv", "any.csv"),
        ("~plant.start_step", {"start_step": None}, "start_step: 60", ""),
        (
            "plant.site.interval=30 'plant.site={limit: 250, interval: 5}'",
            {"site": {"limit": 250, "interval": 30}},
            "jobs:",
            "site: {limit: 250, interval: 30}\njobs:",
        ),
    ],
)
def test_a_change_reads_as_the_changed_file_does(word, plant, old, new):
    text = Path("plant.yaml").read_text(encoding="utf-8")
    Path("copy.yaml").write_text(text.replace(old, new), encoding="utf-8")
    assert run(f"input=plant.yaml {word} check=true hydra.run.dir=run") == 0
    assert tsched.load("run/instance.json") == tsched.load("plant.yaml", plant=plant) == tsched.load("copy.yaml")
    assert tsched.load("copy.yaml") != tsched.load("plant.yaml")
    assert Path("plant.yaml").read_text(encoding="utf-8") == text


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("input=plant.yaml plant.site.limt=1", "Did you mean 'limit'"),
        ("input=plant.yaml plant.sight=null", "'sight' is unknown"),
        ("input=plant.yaml plant.site.limit=", "value is missing"),
        ("input=plant.yaml plant.site.limit=1,2", "Add -m"),
        ("input=plant.yaml plant.machines.7.power=1", "no machine '7'"),
        ("input=plant.yaml plant.machines.007=off", "null to leave it out"),
        ("input=plant.yaml plant.machines.007=null 'plant.machines.Kiln 1.5=null'", "no machine would be left"),
        ("input=plant.yaml plant.tariff.bands.2.price=1", "counted from 0"),
        ("input=plant.yaml plant.timezone.x=1", "has no keys"),
        ("input=plant.yaml plant.jobs=any.csv jobs=jobs.csv", "Give one of them"),
        ("input=plant.yaml plant=3", "plant.site.limit=250"),
        ("plant.site.limit=3", "Add input="),
        ("-m input=plant.yaml plant.site.limit=400,much", "plant.site.limit=much"),
        ("-m input=plant.yaml plant.machines.K9=same,null", "no machine 'K9'"),
        ("-m input=plant.yaml 'plant.site.limit=range(200,400)'", "limit of 100"),
        ("backtest input=plant.yaml plant.site.limt=1,2", "Did you mean 'limit'"),
    ],
)
def test_what_changes_nothing_is_refused_before_any_work(line, message, capsys):
    assert run(line) == 2 and message in capsys.readouterr().err and not Path("outputs").exists()


def test_machines_can_be_left_out_and_added():
    plant = {"machines.007": None, "machines.New": {"id": "New", "capacity": 1, "power": 5}}
    assert [machine.id for machine in tsched.load("plant.yaml", jobs="any.csv", plant=plant).machines] == [
        "Kiln 1.5",
        "New",
    ]
    # B may run on no other.
    assert tsched.solve(tsched.load("plant.yaml", plant=plant), time_limit=5).status == "infeasible"


def test_a_run_remembers_its_changes(capsys):
    assert run("input=plant.yaml plant.site.limit=250 plant.machines.007.power=100 hydra.run.dir=first") == 0
    assert main(["from=first", "report=false", "hydra.run.dir=chosen"]) == 0
    assert capsys.readouterr().out.count("plant.site.limit=250, plant.machines.007.power=100") == 2
    again = tsched.carry_over("chosen", now=0)
    assert not again.warnings
    assert (again.site.limit, again.machines[1].power) == (250, 100)
    assert run("replan=chosen now=0 plant.site.limit=same move_cost=0 hydra.run.dir=freed") == 0
    assert [tsched.open_run(name).point.cost for name in ("first", "freed")] == pytest.approx([200, 120])
    with pytest.raises(tsched.InputError, match="takes its start"):
        tsched.carry_over("first", now=0, plant={"start": "2024-10-07 07:00"})
