"""The process in which HiGHS solves MILPs. Run as a script; it imports nothing of tsched, to start fast.

It reads pickled requests from standard input, and answers each with any number of ("found", values, objective,
bound) and ("bound", bound) messages, then one ("done", status, values, objective, bound).
"""

import os
import pickle
import queue
import signal
import sys
import threading
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np


def _listen(requests: "queue.Queue[dict[str, Any]]") -> None:
    try:
        while True:
            requests.put(pickle.load(sys.stdin.buffer))
    finally:
        # The pipe closes when the parent ends, however it ends.
        os._exit(0)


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


def main() -> None:
    # Ctrl-C reaches the whole process group; the parent decides what follows.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # HiGHS prints some warnings whatever its options, and they must not land among the pickles.
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)

    def send(*message: object) -> None:
        pickle.dump(message, channel)
        channel.flush()

    requests: queue.Queue[dict[str, Any]] = queue.Queue()
    threading.Thread(target=_listen, args=(requests,), daemon=True).start()
    while True:
        try:
            _solve(requests.get(), send)
        except Exception as error:
            send("error", f"{type(error).__name__}: {error}")


if __name__ == "__main__":
    main()
