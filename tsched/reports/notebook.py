"""A result as a notebook shows it: what the terminal says of it, and the picture of its front."""

import base64
from collections.abc import Sequence
from html import escape

from tsched.model import Result
from tsched.reports.pictures import draw_front
from tsched.reports.terminal import Terminal
from tsched.reports.terminal_result import show_result
from tsched.reports.terms import encodable

_STYLES = {"bold": "font-weight:bold", "dim": "opacity:0.7"}


class _Cell(Terminal):
    """Collects as HTML what a terminal would print."""

    def __init__(self) -> None:
        super().__init__(quiet=True)
        self.parts: list[str] = []

    def say(self, text: str = "", style: str = "") -> None:
        if text:
            self.parts.append(f'<div style="{_STYLES.get(style, "")}">{escape(text)}</div>')

    def table(
        self, header: Sequence[str], rows: Sequence[Sequence[str]], left: int = 0, bold: int | None = None
    ) -> None:
        lines = [_row("th", header), *(_row("th" if n == bold else "td", row) for n, row in enumerate(rows))]
        self.parts.append(f"<table>{''.join(lines)}</table>")


def _row(tag: str, cells: Sequence[str]) -> str:
    return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"


def result_html(result: Result) -> str:
    cell = _Cell()
    show_result(result, cell)
    cell.say(result.reason or "")
    if result.selected is not None and len(result.front) > 1:
        png = base64.b64encode(draw_front(result, None)._repr_png_()).decode()
        cell.parts.append(f'<img alt="The front" style="max-width:100%" src="data:image/png;base64,{png}">')
    # Without these classes, a notebook takes the text between two dollar signs for a formula.
    return encodable(f'<div class="tex2jax_ignore mathjax_ignore">{"".join(cell.parts)}</div>')
