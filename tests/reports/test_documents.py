import shlex
import warnings
from dataclasses import replace
from pathlib import PurePosixPath, PureWindowsPath

import matplotlib as mpl
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

from tests.reports.samples import shop, shop_result, solved
from tsched import Job
from tsched.reports import page, workbook
from tsched.reports.documents import write_documents
from tsched.reports.gantt import draw_gantt
from tsched.reports.pictures import draw_front, overlay_fronts

FILES = {"report.html", "plan.xlsx", "front.png", "gantt.png"}


@pytest.fixture
def drawn(monkeypatch):
    """The texts of the pictures that a test saves."""
    texts, save = [], Figure.savefig

    def saving(figure, *args, **kwargs):
        save(figure, *args, **kwargs)
        texts.extend(text.get_text() for text in figure.findobj(Text))

    monkeypatch.setattr(Figure, "savefig", saving)
    return texts


@pytest.mark.parametrize(("problem", "machines"), [("single", 1), ("onoff", 1), ("parallel", 2), ("plant", 2)])
def test_every_problem_gets_all_files(problem, machines, tmp_path):
    result = solved(shop(machines=["$a_{$", "half\ud800"][:machines], problem=problem))
    with warnings.catch_warnings(action="error", category=UserWarning):
        assert write_documents(result, tmp_path) == []
    assert {path.name for path in tmp_path.iterdir()} == FILES


def test_a_plugins_problem_with_one_point_gets_all_files(tmp_path):
    result = solved(shop())
    other = {"instance": replace(result.instance, problem="other"), "objectives": ("cost", "tardiness")}
    result = replace(result, front=(replace(result.point, cost=0, second=0),), selected=0, **other)
    assert write_documents(result, tmp_path) == []


def test_a_failure_costs_only_its_own_file(tmp_path, monkeypatch):
    def failing(result, path):
        path.write_bytes(b"half")
        raise ValueError("no such style")

    monkeypatch.setattr(workbook, "write_workbook", failing)
    assert write_documents(shop_result(), tmp_path) == ["plan.xlsx could not be written (ValueError: no such style)."]
    assert {path.name for path in tmp_path.iterdir()} == FILES - {"plan.xlsx"}


def test_an_empty_front_gets_no_files(tmp_path):
    assert write_documents(replace(shop_result(), front=(), selected=None), tmp_path) == []
    assert not list(tmp_path.iterdir())


def test_the_gantt_picture_shows_names_as_typed_whatever_the_users_settings(tmp_path, drawn):
    with mpl.rc_context({"text.usetex": True}):
        draw_gantt(solved(shop(["=1+2"], ["$a_{$"])), tmp_path / "gantt.png")
    assert {"$a_{$", "1\n=1+2", "Switch on", "Price (EUR/kWh)"} <= set(drawn)
    assert not [text for text in drawn if "no installed font" in text]


def test_a_picture_says_which_characters_no_font_has(tmp_path, drawn):
    draw_gantt(solved(shop(machines=["Kiln \u0378"])), tmp_path / "gantt.png")
    assert "Boxes stand for characters that no installed font has (U+0378)." in drawn


def test_thin_batches_get_an_enlarged_view(tmp_path, drawn):
    draw_gantt(solved(replace(shop(), jobs=[Job(f"J{n}", 2) for n in range(600)]), selected=0), tmp_path / "g.png")
    assert {"All 600 batches", "The beginning, enlarged", "1"} <= {text.split("\n")[0] for text in drawn}


def test_the_front_picture_has_a_bound_only_if_one_is_proved(tmp_path, drawn):
    draw_front(solved(shop()), tmp_path / "front.png")
    assert "Proved lower bound" not in drawn
    draw_front(shop_result(), tmp_path / "front.png")
    assert {"Proved lower bound", "As early as possible", "Chosen plan"} <= set(drawn)


def test_an_overlay_names_every_front(tmp_path, drawn):
    fronts = {"_first": [(5, 1), (3, 2)], "$x_{$": [(4, 2)], "empty": []}
    overlay_fronts(fronts, "machines", tmp_path / "fronts.png")
    assert {*fronts, "Machines used"} <= set(drawn)
    assert (tmp_path / "fronts.png").read_bytes().startswith(b"\x89PNG")


def test_the_export_command_survives_a_shell():
    folder = PurePosixPath("/runs/Ann's $week, 41")
    assert shlex.split(page.export_command(folder, False) + "3") == ["tsched", f"from={folder}", "select.index=3"]
    assert page.export_command(PureWindowsPath("C:/a b"), True) == 'tsched "from=C:\\a b" select.index='


@pytest.mark.parametrize("stopped", ["interrupted", "time_limit"])
def test_the_page_says_that_a_run_was_cut_short(stopped, tmp_path):
    page.write_page(shop_result(stopped=stopped, notes=("<u>note</u>",)), tmp_path / "report.html")
    text = (tmp_path / "report.html").read_text(encoding="utf-8").partition("</main>")[0]
    assert stopped.replace("_", " ") in text
    assert "&lt;u&gt;note&lt;/u&gt;" in text
