"""The oven set's files, on an instance of our own in their layout."""

import pytest

import tsched
from tsched import InputError
from tsched.benchmark.command import main

# The oven opens at 2 and is set for attribute 2. Both jobs share a batch from 5 to 9, and the first is then late.
OVEN = """% made up
l=20; a=2; m=1; s=2; n=2;
setup_costs=[|1,3,\n|4,1,\n|0,0|];
setup_times=[|1,2,\n|3,1,\n|0,0|];
min_cap=[0]; max_cap=[10]; initState=[2];
m_a_s = [|0,2|];
m_a_e = [|0,12|];
eligible_machine = [{1},\n{1}];
earliest_start=[0,1]; latest_end=[6,15]; min_time=[3,4]; max_time=[5,4]; size=[6,4]; attribute=[1,1];
mult_factor_total_runtime=10; mult_factor_finished_toolate=100;
mult_factor_total_setuptimes=2; mult_factor_total_setupcosts=5;
"""
COST = 10 * 4 + 100 + 2 * 3 + 5 * 4


def load(folder, text):
    (folder / "oven.dzn").write_text(text)
    return tsched.load(folder / "oven.dzn")


def test_the_cost_is_the_sets_objective(tmp_path):
    instance = load(tmp_path, OVEN)
    assert instance.machines[0].closed == ((0, 2), (12, 20))
    assert [(point.second, point.cost) for point in tsched.solve(instance, epsilon="exact").front] == [(9, COST)]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("[|0,12|]", "[|2,12|]", "windows touch"),
        ("min_cap=[0]", "min_cap=[3]", "least load"),
        ("size=[6,4]", "size=[6]", "size has 1 numbers"),
        ("size=[6,4]", "size=[6,4.5]", "not whole numbers"),
        ("|4,1,", "|4,", "in each row"),
        ("l=20;", "", "l is missing"),
    ],
)
def test_what_a_plant_cannot_say_is_refused(tmp_path, old, new, said):
    with pytest.raises(InputError, match=f"oven.dzn: .*{said}"):
        load(tmp_path, OVEN.replace(old, new))


def test_the_benchmark_holds_a_folder_against_its_records(tmp_path, capsys):
    (tmp_path / "a.dzn").write_text(OVEN)
    (tmp_path / "published.csv").write_text(f"file,best,proved_optimal\na.dzn,{COST + 1},no\n")
    assert main(["ovens", "--ovens", str(tmp_path), "--outputs", str(tmp_path)]) == 0
    assert "beaten: 1; newly proved: 1." in capsys.readouterr().out
