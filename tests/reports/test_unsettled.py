from dataclasses import replace

import tsched
from tsched import Limit
from tsched.reports.terminal import Terminal
from tsched.reports.terminal_result import show_result
from tsched.reports.wording import Wording


def test_optimal_is_said_with_the_limits_that_are_not_settled(capsys):
    periods = [tsched.Period(10, 3), tsched.Period(10, 1)]
    instance = tsched.Instance("single", [tsched.Job("A", 4)], [tsched.Machine("M", 1, 1)], periods)
    result = tsched.solve(instance, epsilon="given", epsilon_options={"values": [3, 4, 13, 20]})
    assert (result.status, result.unsettled_limits) == ("optimal", ())
    limits = Limit(2, infeasible=True), Limit(3, 12), Limit(4, 12), Limit(13, 11.9), Limit(14, 4), Limit(20)
    result = replace(result, limits=limits, complete=False)
    assert result.to_dict()["unsettled_limits"] == [3, 13, 20]
    show_result(result, Terminal())
    told = "Not settled: 3 of the 6 limits on makespan (3, 13, 20)."
    assert told in " ".join(capsys.readouterr().out.split()) and told in Wording(result).about_front()
