"""The comparison of a what-if."""

from dataclasses import replace

import tsched
from tests.app.shops import furnish_planned
from tsched.app.what_if import comparison


def test_no_case_is_dearer_than_the_plan_that_is_shown(tmp_path):
    shown = tsched.open_run(furnish_planned(tmp_path))
    # A search that has found only the fastest plan, and has proved nothing.
    fastest = replace(shown.front[0], lower_bound=None)
    unlucky = replace(shown, front=(fastest,), selected=0, status="feasible", limits=(), least_cost=None)
    assert comparison([unlucky, unlucky], None)["verdict"].startswith("Cases A and B cost the same: 180.00 EUR")
    assert comparison([unlucky, unlucky], shown)["verdict"].startswith("Cases A and B cost the same: 60.00 EUR")
