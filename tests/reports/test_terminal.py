from dataclasses import replace

import pytest

from tsched import Baseline, Clock, Instance, Job, Machine, Period, Point, Result, Schedule
from tsched.reports.terminal import Terminal
from tsched.reports.terminal_result import progress_line, show_result
from tsched.reports.wording import Wording


def long_result(gap=0.0100001):
    instance = Instance("plant", [Job("J", 1)], [Machine("M", 1, 1)], [Period(9000, 1)], currency="[EUR]")
    schedule = Schedule([0], [0], [0], [1])
    front = [Point(6000.0 - n, 1000 + n, 1000 + n, 1, schedule, (6000 - n) * (1 - gap)) for n in range(5000)]
    return Result(instance, "auto", ("cost", "makespan"), "feasible", False, "time_limit", 1.0, tuple(front))


def test_a_long_front_fits_one_screen_with_its_ends_and_the_choice(capsys):
    notes = tuple(f"Note {n}." for n in range(30))
    show_result(replace(long_result(), selected=1200, baseline=Baseline(8000, 900), notes=notes), Terminal())
    out = capsys.readouterr().out
    assert len(out.splitlines()) < 23
    for fact in ("6,000.00", "1,001.00", "> 1200", "5,000 plans", "saves 3,200.00 [EUR] (40.0%)"):
        assert fact in out


def test_progress_shows_points_time_left_and_a_gap_rounded_up():
    clock = Clock(60, iter([0, 18]).__next__)
    assert progress_line(long_result(), clock) == "auto: 5,000 plans, proved gap 1.01%, 42 s left"


def test_a_terminal_gets_the_live_line(capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    with Terminal().working("[bold]starting") as show:
        show("[red]half way")
    assert "[red]half way" in capsys.readouterr().err


def test_a_pipe_gets_a_line_now_and_then(capsys, monkeypatch):
    monkeypatch.delenv("FORCE_COLOR", raising=False)
    terminal, now = Terminal(), [0]
    monkeypatch.setattr("time.monotonic", lambda: now[0])
    with terminal.working("starting") as show:
        for now[0] in range(60):
            show(f"at {now[0]}")
    assert capsys.readouterr().err.splitlines() == ["at 10", "at 20", "at 40"]


@pytest.mark.parametrize(("gap", "shown"), [(0.037823, "3.79%"), (2e-6, "0.01%"), (1e-9, "0.00%")])
def test_the_terminal_says_what_the_reports_say(capsys, gap, shown):
    result = replace(long_result(gap), selected=7, baseline=Baseline(8000, 900))
    show_result(result, Terminal())
    out = capsys.readouterr().out
    assert all(sentence in out for sentence in Wording(result).answer(result.point)[:2])
    assert next(line for line in out.splitlines() if "> 7" in line).endswith(shown)
