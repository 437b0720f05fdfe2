"""The thesis's experiments: each is a valid sweep at both sizes, and the tables say what the runs found."""

import csv
import json
from statistics import fmean

import pytest

import tsched
from tsched.cli import main
from tsched.cli.arguments import parse
from tsched.cli.composing import open_composer
from tsched.cli.nodes import store_nodes
from tsched.cli.request import read_request
from tsched.cli.sweep.grid import expand, read_experiment
from tsched.experiments.columns import check_columns
from tsched.registry import default_registry
from tsched.registry.recipes import CONF

TABLES = sorted(path.stem for path in (CONF / "experiment").glob("table_*.yaml"))


def table(folder, *words):
    assert main([*words, "time_limit=null", f"hydra.sweep.dir={folder}"]) == 0
    with (folder / "table.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("name", TABLES)
def test_both_sizes_are_valid_sweeps(name):
    registry = default_registry()
    store_nodes(registry)
    with open_composer(registry, None) as composer:
        quick, full = (
            expand(parse([f"experiment={name}", f"experiment.size={s}"]), composer) for s in ("quick", "full")
        )
        assert len(quick.runs) <= min(50, len(full.runs))
        experiment = read_experiment(full.config)
        check_columns(experiment, registry)
        assert experiment.title.startswith(f"Table {name[6]}.{name[8]}: ")
        assert read_request(composer.compose(full.runs[0][0]), [], registry).source.time_limit >= 3600


def test_a_row_is_the_mean_over_seeds_against_the_reference_method(tmp_path, capsys):
    (row,) = table(tmp_path, "experiment=table_3_4", "instance.batches=12", "method=bph_ff,kh")
    results = []
    for instance in (tsched.generate("single", batches=12, seed=seed, end_on_cheapest=True) for seed in range(2)):
        reference = [(point.cost, point.second) for point in tsched.solve(instance, "kh").front]
        results.append((len(reference), len(tsched.solve(instance, "bph_ff", epsilon="exact").front)))
    assert list(row) == ["periods", "bph_ff Q", "bph_ff H", "bph_ff CT", "kh Q", "kh CT"]
    assert [float(row["kh Q"]), float(row["bph_ff Q"])] == [sum(counts) / 2 for counts in zip(*results, strict=True)]
    assert 0 <= float(row["bph_ff H"]) < 1
    assert "Table 3.4" in capsys.readouterr().out


def test_the_last_row_is_the_average(tmp_path):
    *rows, average = table(tmp_path, "experiment=table_3_8", "instance.seed=0", "instance.jobs=40,60", "method=kh")
    assert [row["jobs"] for row in (*rows, average)] == ["40", "60", "average"]
    assert float(average["R_EC%"]) == pytest.approx(sum(float(row["R_EC%"]) for row in rows) / 2)


def test_each_scenario_has_its_own_average(tmp_path):
    words = ("instance.seed=0", "instance.batches=5,6", "instance.prices=[20,12,5],[50,25,5]", "method=kh")
    rows = table(tmp_path, "experiment=table_3_7", *words)
    assert [row["batches"] for row in rows] == ["5", "6", "average", "5", "6", "average", ""]
    savings = [float(row["R_EC%"]) for row in rows]
    assert savings[2] == pytest.approx(fmean(savings[:2]))
    assert savings[5] == pytest.approx(fmean(savings[3:5]))
    assert savings[6] == pytest.approx(fmean([savings[2], savings[5]]))
    assert savings[2] < savings[5]


def test_every_figure_of_a_cut_run_is_marked(tmp_path, capsys):
    words = ("experiment=table_3_2", "instance.batches=5", "instance.seed=0", "method=kh,mkh")
    table(tmp_path, *words)
    assert "*" not in capsys.readouterr().out
    path = tmp_path / "1" / "result.json"
    path.write_text(json.dumps(json.loads(path.read_bytes()) | {"stopped": "time_limit"}), encoding="utf-8")
    table(tmp_path, *words)
    methods, names, figures, footnote = capsys.readouterr().out.split("size)\n")[1].splitlines()[:4]
    assert methods.split() == ["kh", "mkh"]
    assert names.split() == ["periods", "Q", "CT", "Q", "H", "D", "CT"]
    assert [figure.endswith("*") for figure in figures.split()] == [False] * 3 + [True] * 4
    assert footnote.startswith("* The time limit")


def test_the_glass_case_gives_the_thesiss_tables(tmp_path):
    front = table(tmp_path / "front", "experiment=table_5_2", "method=two_stage_skm", "formulation=improved")
    assert {float(row["N"]): float(row["E"]) for row in front} == pytest.approx({1: 18360, 2: 15000})
    stages = [float(front[0][f"CT({stage})"]) for stage in ("batching", "allocation")]
    assert 0 < stages[0] < stages[1] < sum(stages) <= float(front[0]["CT"])
    assert "\n2 & 15000 &  &  &  \\\\\n" in (tmp_path / "front" / "table.tex").read_text(encoding="utf-8")
    batches = table(tmp_path / "batches", "experiment=table_5_3")
    assert [row["length"] for row in batches] == ["100", "100", "100", "80", "80", "40", "40", "20"]


@pytest.mark.parametrize(
    ("word", "remedy"),
    [("experiment.size=ful", "Did you mean 'full'"), ("experiment.of_others=[HH]", "Did you mean 'H'")],
)
def test_a_wrong_key_is_refused_before_any_run(word, remedy, tmp_path, capsys):
    assert main(["experiment=table_3_2", word, f"hydra.sweep.dir={tmp_path}"]) == 2
    assert remedy in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
