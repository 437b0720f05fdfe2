import errno
from pathlib import Path

import pytest

KH = "input=instance.json method=kh report=false"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("tim_limit=3 shedules=2", ["'time_limit'", "'schedules'"]),
        ("problem=onoff batches=3", ["'instance.batches'"]),
        ("method=bph_b2ff", ["'bph_b2f'"]),
        ("method=null", ["method="]),
        ("method=bph_ff method.rul=ff", ["'method.rule'"]),
        ("input=instance.json method=two_stage_skm", ["two_stage_skm", "parallel"]),
        ("problem=onoff instance.batches=many", ["instance.batches", "many"]),
        ("instance.seed=3", ["problem="]),
        ("instance=random", ["problem="]),
        ("jobs=jobs.csv", ["input="]),
        ("input=missing.json", ["missing.json"]),
        ("input=", ["input="]),
        ("plant.yaml", ["input=plant.yaml"]),
        ("jobs.csv", ["jobs="]),
        ("run", ["from="]),
        ("help", ["--help"]),
        ("seed=1 plugins", ["must come first"]),
        ("input=plant.yaml start=2024-10-07 06:00", ['"start=2024-10-07 06:00"']),
        ("jobs=Week 41 new.xlsx input=plant.yaml", ['"jobs=Week 41 new.xlsx"']),
        ("input=plant.yaml tariff.column=3", ["tariff.column", "in the plant file"]),
        ("input=plant.yaml column=3", ["under tariff"]),
        ("input=plant.yaml jobs.sheet=2", ["in the plant file"]),
        ("input=plant.yaml timezone=UTC", ["in the plant file"]),
        ("input=plant.yaml +site.limit=100", ["site.limit", "in the plant file"]),
        ("input=plant.yaml ++site.limit=100", ["site.limit", "in the plant file"]),
        ("input=plant.yaml +site={limit:100}", ["site.limit", "in the plant file"]),
        ("-m input=plant.yaml +site.limit=1,2 hydra.sweep.subdir=${site.limit}", ["site.limit", "in the plant file"]),
        ("backtest input=plant.yaml +site.limit=100", ["site.limit", "in the plant file"]),
        ("backtest input=plant.yaml +formulation.tight=1", ["formulation.tight"]),
        (f"{KH} +tim_limit=3", ["'time_limit'"]),
        (f"{KH} +a.b=1 +a.c=2 seed=${{a.b}}", ["a.c is not"]),
        (f"{KH} +method.effort=1", ["method.effort"]),
        ("input=instance.json check=true +method.effort=1", ["method.effort"]),
        (f"{KH} +epsilon.step=1", ["epsilon.step"]),
        (f"{KH} +select.first=1", ["select.first"]),
        (f"{KH} +problem.hard=1", ["problem.hard"]),
        (f"{KH} +formulation.tight=1", ["formulation.tight"]),
        (f"{KH} +instance.seed=1", ["instance.seed"]),
        (f"{KH} +experiment.title=mine", ["experiment.title", "-m"]),
        (f"{KH} +hydra.run.folder=out", ["'hydra.run.dir'"]),
        ("instance=kilns +instance.seed=1", ["instance.seed", "instance=kilns"]),
        ("problem=onoff +instance.batchs=3", ["'instance.batches'"]),
        ("from=run +index=1", ["'select.index'"]),
        ("-m method=kh,mkh +repeat=1,2", ["repeat"]),
        ("-m seed=1,2 +experiment.titel=mine", ["'title'"]),
        ("seed=1 app", ["must come first"]),
        ("--nope", ["--nope"]),
        ("a(=1", ["a(=1"]),
        ("method=kh,mkh", ["-m"]),
        (f"{KH} time_limit=soon", ["time_limit", "soon"]),
        (f"{KH} seed=${{nope}}", ["seed", "nope"]),
        (f"{KH} ~seed", ["seed"]),
        (f"{KH} schedules=-1", ["schedules"]),
        (f"{KH} epsilon.values=[3]", ["epsilon=given"]),
        (f"{KH} epsilon=given epsilon.values=30", ["epsilon.values=[30]"]),
        (f"{KH} select.index=1 select.budget=3", ["only one"]),
        (f"{KH} metrics=[hypervolum]", ["'hypervolume'"]),
        (f"{KH} reference=jobs.csv", ["cost and makespan"]),
        (f"{KH} hydra.run.dir=run", ["run already holds"]),
        (f"{KH} hydra.run.dir=.", ["instance.json"]),
        (f"{KH} hydra.run.dir=jobs.csv/out", ["Cannot write"]),
        ("from=run method=kh", ["without solving"]),
        ("from=run select.index=99", ["99"]),
        ("from=.", ["no result.json"]),
        ("resume run", ["sweep.json"]),
        ("-m method=nope,nor", ["nope"]),
        ("-m seed=range(1000000000)", ["limit"]),
        ("-m seed=interval(0,1)", ["range"]),
        ("-m hydra.verbose=true,false", ["one value"]),
        ("-m seed=1,2 hydra.sweep.subdir=same", ["same"]),
        ("-m seed=1,2 hydra.sweep.dir=run", ["run already holds"]),
    ],
)
def test_a_refusal_names_its_cause_and_touches_nothing(sh, line, words):
    before = sh.files(".")
    said = sh(line)
    assert said.code == 2 and "Traceback" not in said.err and len(said.err) < 600
    assert all(word in said.err for word in words), said.err
    assert sh.files(".") == before and not Path("outputs").exists()


@pytest.mark.parametrize(
    "line",
    [
        "problem=single +n=4 instance.batches=${n} hydra.run.dir=out/0",
        "problem=single ++instance.batches=4 +tag=0 hydra.run.dir=out/${tag} +hydra.job.env_set.OVEN=hot",
        "-m problem=single +size.n=4 instance.batches=${size.n} hydra.sweep.dir=out",
        "-m problem=single instance.batches=4 +experiment.title=mine hydra.sweep.dir=out",
    ],
)
def test_an_added_key_that_is_read_works(sh, line):
    said = sh(f"{line} method=kh report=false")
    assert said.code == 0, said.err
    assert len({row["batch"] for row in sh.rows("out/0/schedule.csv")}) == 4


def test_a_key_that_a_user_s_own_file_adds_is_refused_too(sh):
    Path("mine/experiment").mkdir(parents=True)
    Path("mine/experiment/tight.yaml").write_text("# @package _global_\nsite: {limit: 100}\n", encoding="utf-8")
    said = sh("-cd mine experiment=tight input=plant.yaml")
    assert said.code == 2 and "site.limit" in said.err


def test_a_folder_that_another_run_has_just_claimed_is_refused(sh):
    Path("out/.hydra").mkdir(parents=True)
    assert sh(f"{KH} hydra.run.dir=out").code == 2
    assert not sh.files("out")


def test_a_full_disk_leaves_no_half_result(sh, monkeypatch):
    def fill(file, *_, **__):
        file.write(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("numpy.save", fill)
    said = sh(f"{KH} hydra.run.dir=out")
    assert said.code == 2 and "No space left" in said.err and "Chosen" in said.out
    assert not Path("out").exists()


@pytest.mark.parametrize(
    "line",
    ["hydra.run.dir=out/0", "-m hydra.sweep.dir=out"],
)
def test_a_full_disk_that_loses_only_a_report_is_an_error_and_keeps_the_plan(sh, monkeypatch, line):
    def fill(path, content, write=Path.write_bytes):
        if path.suffix == ".xlsx":
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(path, content)

    with monkeypatch.context() as full:
        full.setattr(Path, "write_bytes", fill)
        said = sh(f"input=instance.json method=kh {line}")
    assert said.code == 2 and all(words in said.err for words in ("plan.xlsx", "No space left", "from="))
    assert sh("from=out/0 hydra.run.dir=again").code == 0 and Path("again/plan.xlsx").exists()


def test_a_full_disk_that_loses_a_sweep_s_picture_is_an_error(sh, monkeypatch):
    def fill(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("matplotlib.figure.Figure.savefig", fill)
    said = sh(f"-m {KH} seed=1,2")
    assert said.code == 2 and "No space left" in said.err
