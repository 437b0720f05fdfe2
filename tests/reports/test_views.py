import io
import sys
from dataclasses import replace

import pytest
from matplotlib.figure import Figure

import tsched
from tsched import InputError, Instance, Job, Machine, Period

ODD = r"$\nosuch$ <b>"
INSTANCE = Instance("single", [Job("A", 2)], [Machine(ODD, 1, 1)], [Period(4, 3), Period(4, 1)], currency="<i>")


@pytest.fixture(scope="module")
def result():
    return tsched.solve(INSTANCE, "bph_ff")


def test_the_front_is_a_figure_with_the_point_asked_for(result):
    figure = result.plot_front(-1)
    assert isinstance(figure, Figure)
    lines = figure.axes[0].lines
    assert lines[0].get_xydata().tolist() == [[2, 6], [6, 2]] and lines[-1].get_xydata().tolist() == [[6, 2]]


def test_a_gantt_chart_is_saved_later_with_names_as_they_are(result):
    figure = result.plot_gantt(0)
    figure.savefig(io.BytesIO(), format="svg")
    assert ODD in [label.get_text() for axes in figure.axes for label in axes.get_yticklabels()]
    assert "matplotlib.pyplot" not in sys.modules or not sys.modules["matplotlib.pyplot"].get_fignums()


def test_fronts_are_drawn_together_and_none_is_lost_to_a_shared_name(result):
    assert [text.get_text() for text in tsched.plot_fronts([result, result]).legends[0].texts] == [
        "0: bph_ff",
        "1: bph_ff",
    ]
    with pytest.raises(InputError, match="against machines and makespan"):
        tsched.plot_fronts({"a": result, "b": replace(result, objectives=("cost", "machines"))})
    with pytest.raises(InputError, match="a list of results"):
        tsched.plot_fronts(result)


def test_a_notebook_gets_the_summary_and_the_picture_with_text_as_text(result):
    html = result._repr_html_()
    assert "found 2 points" in html and "<table>" in html and "base64,iVBOR" in html
    assert "&lt;i&gt;" in html and "<i>" not in html


def test_a_notebook_is_told_why_a_front_is_empty():
    assert "Big" in tsched.solve(replace(INSTANCE, jobs=[Job("Big", 5)]), "kh")._repr_html_()
