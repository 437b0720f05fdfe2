"""The manual's commands run, and its links lead somewhere."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from tsched.cli import main

ROOT = Path(__file__).parents[1]
PAGES = {page: page.read_text(encoding="utf-8") for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGES[page], re.DOTALL | re.MULTILINE)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", PAGES[page], re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def name(page):
    return page.name


# The README's commands install tsched; `.ci/run` runs them.
@pytest.mark.parametrize("page", [page for page in PAGES if page.parent != ROOT and blocks(page, "sh")], ids=name)
def test_the_commands_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # A line, with the text up to END if it is given one.
    for line in re.findall(r".*<<'END'\n(?s:.*?)\nEND|.+", "".join(blocks(page, "sh"))):
        if command := re.fullmatch(r"(?:python -m )?tsched( .*)?", line):
            assert main(shlex.split(command[1] or "", comments=True)) == 0, line
        elif shell := shutil.which("sh"):
            subprocess.run([shell, "-c", line], check=True)
        else:
            pytest.skip("this page's commands need a POSIX shell")


def test_the_readmes_python_runs(capsys):
    (code,) = blocks(ROOT / "README.md", "python")
    exec(code, {})
    assert capsys.readouterr().out.startswith("True")


def test_the_library_page_runs_from_an_instance_to_a_figure(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec("".join(blocks(ROOT / "docs/researcher/library.md", "python")), {})
    assert capsys.readouterr().out.endswith(" on M1 at 0 is over capacity.\n")
    assert Path("fronts.pdf").read_bytes().startswith(b"%PDF") and b"The cheapest plan" in Path("plan.svg").read_bytes()


def test_the_weeks_python_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["init", ".", "starter=hardening"]) == 0
    assert main(["input=plant.yaml", "time_limit=0.5", "report=false", "hydra.run.dir=monday"]) == 0
    exec("".join(blocks(ROOT / "docs/planner/week.md", "python")), {})
    assert "misses a deadline: 4101 temper" in capsys.readouterr().out


def test_the_studys_python_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["init", "."]) == 0
    exec("".join(blocks(ROOT / "docs/planner/studies.md", "python")), {})
    today, small, _ = (line.split() for line in capsys.readouterr().out.splitlines()[-3:])
    assert today[0] == "today" and float(small[2]) >= 0


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", PAGES[page]):
        target = (page.parent / path).resolve() if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), anchor


def test_the_readme_lists_every_page():
    paths = [page.relative_to(ROOT).as_posix() for page in PAGES]
    assert [path for path in paths if f"]({path})" not in PAGES[ROOT / "README.md"]] == ["README.md"]
