"""Show a study in the terminal, and write its page."""

from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote

from tsched.reports.backtest import PAGE, write_plain_page
from tsched.reports.folder import writing_to
from tsched.reports.terminal import Terminal
from tsched.studies.wording import Findings


def show(findings: Findings, terminal: Terminal) -> None:
    terminal.say(f"\n{findings.headline}", "bold")
    terminal.say(f"{findings.basis}\n")
    terminal.table(findings.header, findings.rows, findings.left, findings.cheapest)
    terminal.say()
    for remark in findings.remarks:
        terminal.say(remark)


def write_page(findings: Findings, differences: Sequence[float | None], folder: Path) -> None:
    """Write the page, with a bar for each difference. A case's own page is in the folder of its name."""
    low, high = (end([0.0, *filter(None, differences)]) for end in (min, max))
    scale = 100 / (high - low or 1)
    bars = [((min(each or 0, 0) - low) * scale, abs(each or 0) * scale, (each or 0) > 0) for each in differences]
    links = [quote(f"{name}/{PAGE}") if (folder / name / PAGE).exists() else None for name, *_ in findings.rows]
    with writing_to(folder):
        write_plain_page(
            "study.html.jinja", folder / PAGE, findings=findings, bars=bars, zero=-low * scale, links=links
        )
