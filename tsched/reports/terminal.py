"""Print to the terminal: styled for people, plain in a pipe, and users' text always as typed."""

import contextlib
import io
import os
import re
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, TextIO

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

# Control codes could move the cursor or retitle the window; the marks of direction could reorder a line.
_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
# In a pipe, progress is a line after this long, and again each time that the time has doubled.
FIRST_LINE_SECONDS = 10


class _Stream(io.TextIOBase):
    """A standard stream that survives a closed pipe, and letters that its encoding lacks."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream or io.StringIO()

    @property
    def encoding(self) -> str:  # type: ignore[override]
        return self._stream.encoding or "utf-8"

    def isatty(self) -> bool:
        return self._stream.isatty()

    def fileno(self) -> int:
        return self._stream.fileno()

    def write(self, text: str) -> int:
        try:
            self._stream.write(text.encode(self.encoding, "backslashreplace").decode(self.encoding))
            self._stream.flush()
        except OSError:
            # Nobody reads any more. Python would fail again when it flushes the stream at exit.
            with contextlib.suppress(OSError), Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), self.fileno())
        return len(text)


class Terminal:
    """Results go to standard output; progress and complaints to standard error. A quiet one prints nothing."""

    def __init__(self, quiet: bool = False) -> None:
        self._out, self._err = (_console(None if quiet else stream) for stream in (sys.stdout, sys.stderr))
        self._directory = Path.cwd()

    def path(self, path: Path) -> str:
        """Return a path as the user would type it: relative, if it lies under the directory that they are in."""
        return str(path.relative_to(self._directory) if path.is_relative_to(self._directory) else path)

    def say(self, text: str = "", style: str = "") -> None:
        self._out.print(Text(_harmless(text), style))

    def warn(self, warnings: Sequence[str]) -> None:
        """Print what must not be missed, as a paragraph of its own."""
        for warning in warnings:
            self.say(f"Warning: {warning}", "bold")
        if warnings:
            self.say()

    def complain(self, text: str) -> None:
        self._err.print(Text(_harmless(text), "red"))

    def table(
        self, header: Sequence[str], rows: Sequence[Sequence[str]], left: int = 0, bold: int | None = None
    ) -> None:
        """Print aligned columns, of which the first `left` are flush left. No cell is ever cut short."""
        lines = [[_harmless(cell).replace("\n", " ") for cell in row] for row in (header, *rows)]
        widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
        for number, line in enumerate(lines, -1):
            pads = [" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True)]
            cells = [cell + pads[n] if n < left else pads[n] + cell for n, cell in enumerate(line)]
            self.say("  ".join(cells).rstrip(), "bold" if number < 0 else "bold green" if number == bold else "")

    @contextlib.contextmanager
    def working(self, text: str) -> Iterator[Callable[[str], None]]:
        """Show a line while the block works, and yield the function that changes it."""
        if not self._err.is_interactive:
            yield self._occasional_lines()
            return
        from rich.live import Live
        from rich.spinner import Spinner

        spinner = Spinner("line", Text(_harmless(text)))
        with Live(spinner, console=self._err, transient=True, redirect_stdout=False, redirect_stderr=False):
            yield lambda line: spinner.update(text=Text(_harmless(line)))

    def _occasional_lines(self) -> Callable[[str], None]:
        began, due = time.monotonic(), float(FIRST_LINE_SECONDS)

        def show(line: str) -> None:
            nonlocal due
            if (elapsed := time.monotonic() - began) >= due:
                due = 2 * elapsed
                self._err.print(Text(_harmless(line)))

        return show


def _console(stream: TextIO | None) -> Console:
    file: Any = _Stream(stream)
    return Console(file=file, soft_wrap=True, markup=False, emoji=False, highlight=False)


def _harmless(text: str) -> str:
    return _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode("ascii"), text)


def figure(value: float) -> str:
    """Return a number for reading: whole if it is, else with two decimals or four significant digits."""
    if value == int(value):
        return f"{int(value):,}"
    return f"{value:,.2f}" if abs(value) >= 10 else f"{value:.4g}"
