"""A table of figures, for the terminal, as CSV and as LaTeX."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from pathlib import Path
from statistics import fmean

from tsched.atomic import atomic_path
from tsched.reports.folder import writing_to
from tsched.reports.folder_csv import write_csv
from tsched.reports.terminal import Terminal, figure

FILES = ("table.csv", "table.tex")
CUT, PARTIAL = "*", "~"
_FOOTNOTES = {
    CUT: "The time limit cut a run short.",
    PARTIAL: "Some of the runs or rows have no value, and the mean leaves them out.",
}
_LATEX_MARKS = {CUT: r"\ast", PARTIAL: r"\sim"}
_LATEX_SIGNS = {sign: f"\\{sign}" for sign in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # After the end of a line, LaTeX would take these for an option.
    "[": "{[}",
    "*": "{*}",
}


@dataclass(frozen=True)
class Figure:
    """A number in a table. Without `decimals` it has as many as its size calls for."""

    value: float | None
    decimals: int | None = None
    marks: str = ""

    @classmethod
    def mean(cls, values: Sequence[float | None], decimals: int | None, marks: str = "") -> "Figure":
        known = [value for value in values if value is not None]
        marks += PARTIAL * (len(known) < len(values))
        return cls(fmean(known) if known else None, decimals, "".join(sorted(set(marks))))

    @property
    def digits(self) -> str:
        if self.value is None:
            return "-"
        return figure(self.value) if self.decimals is None else f"{self.value:.{self.decimals}f}"

    def __str__(self) -> str:
        return self.digits if self.value is None else self.digits + self.marks


Line = list[str | Figure]


@dataclass(frozen=True)
class Table:
    """`columns` has each column's method, empty if it has none, and its name. The first `left` are flush left."""

    title: str
    columns: list[tuple[str, str]]
    lines: list[Line]
    left: int = 0

    def show(self, terminal: Terminal) -> None:
        """Name each method once, above its first column, so that the table fits a terminal."""
        terminal.say(f"\n{self.title}")
        methods, names = zip(*self.columns, strict=True)
        above = ["" if method == before else method for before, method in pairwise(("", *methods))]
        rows = [above] * any(above) + [list(names), *(list(map(str, line)) for line in self.lines)]
        terminal.table(rows[0], rows[1:], self.left)
        for mark in self._marks():
            terminal.say(f"{mark} {_FOOTNOTES[mark]}")

    def write(self, folder: Path) -> None:
        csv, tex = (folder / name for name in FILES)
        plain = ([cell.value if isinstance(cell, Figure) else cell for cell in line] for line in self.lines)
        with writing_to(folder):
            write_csv([" ".join(column).strip() for column in self.columns], plain, csv)
            with atomic_path(tex) as partial:
                partial.write_text(self.latex(), encoding="utf-8", errors="replace")

    def latex(self) -> str:
        """Return a `tabular` for `\\input`, so that the paper sets the float and the caption. It needs booktabs."""
        count = len(self.columns)
        rows = [f"% {_one_line(self.title)}", r"% Needs \usepackage{booktabs}."]
        rows += [rf"\begin{{tabular}}{{{'l' * self.left}{'r' * (count - self.left)}}}", r"\toprule"]
        rows += [*self._latex_methods(), _latex_row([name for _, name in self.columns]), r"\midrule"]
        rows += [*map(_latex_row, self.lines), r"\bottomrule"]
        for mark in self._marks():
            rows.append(rf"\multicolumn{{{count}}}{{l}}{{\footnotesize $^{_LATEX_MARKS[mark]}$ {_FOOTNOTES[mark]}}} \\")
        return "\n".join([*rows, r"\end{tabular}", ""])

    def _latex_methods(self) -> list[str]:
        """Return the line that names each method over its columns, and the rules under those names."""
        cells, rules, first = [], [], 1
        for method, columns in groupby(method for method, _ in self.columns):
            width = len(list(columns))
            cells.append(rf"\multicolumn{{{width}}}{{c}}{{{_latex(method)}}}")
            rules += [rf"\cmidrule(lr){{{first}-{first + width - 1}}}"] * bool(method)
            first += width
        return [" & ".join(cells) + r" \\", " ".join(rules)] if rules else []

    def _marks(self) -> list[str]:
        cells = (cell for line in self.lines for cell in line)
        used = "".join(cell.marks for cell in cells if isinstance(cell, Figure) and cell.value is not None)
        return [mark for mark in _FOOTNOTES if mark in used]


def _latex_row(cells: Sequence[str | Figure]) -> str:
    return " & ".join(map(_latex, cells)) + r" \\"


def _latex(cell: str | Figure) -> str:
    if isinstance(cell, str):
        return _one_line(cell).translate(str.maketrans(_LATEX_SIGNS))
    if cell.value is None:
        return "--"
    marks = "".join(_LATEX_MARKS[mark] for mark in cell.marks)
    # A mark takes no width, so that the digits of a column stay aligned.
    return cell.digits.replace("-", "$-$") + (rf"\rlap{{$^{{{marks}}}$}}" if marks else "")


def _one_line(text: str) -> str:
    return re.sub("[\x00-\x1f\x7f]", " ", text)
