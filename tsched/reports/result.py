"""The `Result` that users get, which shows itself as a table and in figures. Matplotlib loads with the first figure."""

import numbers
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from tsched.model import InputError, NoScheduleError
from tsched.model import Result as ResultRecord
from tsched.reports.folder_csv import schedule_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result(ResultRecord):
    __doc__ = ResultRecord.__doc__

    def table(self, index: int | None = None) -> list[dict[str, Any]]:
        """Return a point's plan, by default the selected one: a dict for each job, as `schedule.csv` has a row."""
        header, rows = schedule_table(self.instance, _choosing(self, index).schedule())
        return [dict(zip(header, row, strict=True)) for row in rows]

    def plot_front(self, index: int | None = None) -> "Figure":
        """Return a matplotlib figure of the front and its bound, with a point marked; by default the selected one."""
        from tsched.reports.pictures import draw_front

        return draw_front(_choosing(self, index), None)

    def plot_gantt(self, index: int | None = None) -> "Figure":
        """Return a matplotlib figure of a point's plan under the prices; by default the selected one."""
        from tsched.reports.gantt import draw_gantt

        return draw_gantt(_choosing(self, index), None)

    def _repr_html_(self) -> str:
        from tsched.reports.notebook import result_html

        return result_html(self)


def plot_fronts(results: Mapping[str, Result] | Iterable[Result]) -> "Figure":
    """Return a matplotlib figure of several fronts. They are named by their keys, or else by their methods."""
    from tsched.reports.pictures import overlay_fronts

    listed = list(
        results.values() if isinstance(results, Mapping) else results if isinstance(results, Iterable) else ()
    )
    if not listed or not all(isinstance(result, Result) for result in listed):
        raise InputError('plot_fronts takes a list of results, or a dict of them such as {"fast": result}.')
    objectives = sorted({result.objectives[1] for result in listed})
    if len(objectives) > 1:
        raise InputError(f"These fronts trade cost against {' and '.join(objectives)}. Plot each kind by itself.")
    names = list(map(str, results)) if isinstance(results, Mapping) else [result.method for result in listed]
    if len(set(names)) < len(names):
        names = [f"{number}: {name}" for number, name in enumerate(names)]
    fronts = [[(point.cost, point.second) for point in result.front] for result in listed]
    return overlay_fronts(dict(zip(names, fronts, strict=True)), objectives[0], None)


def _choosing(result: Result, index: int | None) -> Result:
    """Return the result with a point selected. A negative index counts from the cheapest end."""
    count = len(result.front)
    if not count:
        raise NoScheduleError(result.reason or "The front is empty.")
    if index is None:
        return result
    if not isinstance(index, numbers.Integral) or not -count <= index < count:
        raise InputError(f"index is {index!r}. Give a place on the front, from 0 to {count - 1}; -1 is the cheapest.")
    return replace(result, selected=int(index) % count)
