"""The process in which HiGHS solves MILPs. It imports nothing of tsched, to start fast.

It answers each request with any number of ("found", values, objective, bound) and ("bound", bound) messages, then one
("done", status, values, objective, bound).
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import highspy
import numpy as np

if TYPE_CHECKING:
    from tsched.processes import Parent


def _solve(request: dict[str, Any], send: Callable[..., None]) -> None:
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **request["options"]}.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS refuses the option {name}={value}")
    if highs.passModel(*request["model"]) == highspy.HighsStatus.kError:
        send("done", "kModelError", None, np.inf, -np.inf)
        return
    if request["write"]:
        for column, name in enumerate(request["names"]):
            highs.passColName(column, name)
        send("done", highs.writeModel(request["write"]).name, None, np.inf, -np.inf)
        return
    if request["start"] is not None:
        highs.setSolution(len(request["start"]), np.arange(len(request["start"]), dtype=np.int32), request["start"])
    told = [-np.inf]

    def on_found(event: Any) -> None:
        data = event.data_out
        send("found", np.array(data.mip_solution), data.objective_function_value, told[0])

    def on_progress(event: Any) -> None:
        if told[0] < event.data_out.mip_dual_bound < np.inf:
            told[0] = event.data_out.mip_dual_bound
            send("bound", told[0])

    highs.cbMipImprovingSolution.subscribe(on_found)
    highs.cbMipInterrupt.subscribe(on_progress)
    highs.run()
    info = highs.getInfo()
    feasible = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    values = np.array(highs.getSolution().col_value) if feasible else None
    send("done", highs.getModelStatus().name, values, info.objective_function_value, info.mip_dual_bound)


def main(parent: "Parent") -> None:
    while True:
        try:
            _solve(parent.receive(), lambda *message: parent.send(message))
        except Exception as error:
            parent.send(("error", f"{type(error).__name__}: {error}"))
