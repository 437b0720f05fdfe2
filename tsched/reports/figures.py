"""The look of the pictures, and fonts for users' text."""

import contextlib
import io
import re
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.ticker import FuncFormatter, MaxNLocator

from tsched.model import Instance
from tsched.reports.terms import DAYS, MONTHS, encodable

# From Okabe and Ito's palette for colour-blind readers, with greys. report.css has the same.
BLUE, ORANGE, RED, INK, GREY, PALE = "#0072b2", "#e69f00", "#d55e00", "#1c2733", "#66727f", "#e4e8ec"
VIOLET, BROWN = "#6a4fa3", "#a8825a"
# As in charts.css: each family's colour, and that of text on it. Red is kept for trouble.
FAMILY_COLOURS = (BLUE, ORANGE, "#008a65", "#7cc5ee", "#d48fb5", "#332288", "#e8dc3a", "#6f6f6f")
FAMILY_TEXTS = ("white", INK, "white", INK, INK, "white", INK, "white")
WIDTH = 7.2
FONT = "DejaVu Sans"
STYLE = {
    "font.size": 8,
    "text.parse_math": False,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "grid.color": PALE,
    "grid.linewidth": 0.5,
    "hatch.linewidth": 0.4,
    "legend.frameon": False,
    "legend.fontsize": 7.5,
    "legend.columnspacing": 1.4,
}
DAY = 1440
TICK_MINUTES = (1, 5, 15, 30, 60, 120, 180, 360, 720, DAY)
MOST_TICKS = 8


class Picture(Figure):
    """A figure that a notebook shows, though pyplot never heard of it."""

    def _repr_png_(self) -> bytes:
        png = io.BytesIO()
        self.savefig(png, format="png", dpi=110)
        return png.getvalue()


@contextlib.contextmanager
def picture(path: Path | None, height: float, texts: Iterable[str]) -> Iterator[Picture]:
    """Yield a figure with fonts for the users' `texts`, and save it to a `path`. A user's matplotlibrc has no say."""
    families, missing = _fonts_for(legible("".join(texts)))
    defaults = {key: value for key, value in mpl.rcParamsDefault.items() if not key.startswith("backend")}
    style: Any = defaults | STYLE | {"font.family": families}
    with mpl.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Picture(figsize=(WIDTH, height), layout="constrained")
        yield figure
        if missing:
            codes = ", ".join(f"U+{ord(letter):04X}" for letter in sorted(missing)[:4]) + " …" * (len(missing) > 4)
            note = f"Boxes stand for characters that no installed font has ({codes})."
            figure.supxlabel(note, x=0.01, ha="left", fontsize=6.5, color=GREY)
        if path:
            figure.savefig(path, format="png", dpi=300, pil_kwargs={"compress_level": 3})
        else:
            # Ticks are made at the first drawing, and take the style that holds then.
            figure.draw_without_rendering()


def legible(text: str, most: int | None = None) -> str:
    """Return users' text on one line; past `most` letters, without its middle, as names often differ at the end."""
    text = re.sub("[\x00-\x1f\x7f-\x9f]", " ", encodable(text))
    return text if most is None or len(text) <= most else f"{text[: most - most // 3 - 1]}…{text[-(most // 3) :]}"


def _fonts_for(text: str) -> tuple[list[str], set[str]]:
    """Return the font families that cover a text, and the characters that none does."""
    families = [FONT]
    missing = _lacking(font_manager.findfont(FONT), set(text))
    # The system is asked afresh, since Matplotlib's own list misses the fonts installed after its first run.
    for file in sorted(font_manager.findSystemFonts(), key=_plain_first) if missing else ():
        # Damaged fonts and bitmap fonts cannot be drawn with.
        with contextlib.suppress(OSError, RuntimeError, ValueError):
            left = _lacking(file, missing)
            if left != missing:
                font_manager.fontManager.addfont(file)
                families.append(FT2Font(file).family_name)
                missing = left
        if not missing:
            break
    return families, missing


def _plain_first(file: str) -> tuple[bool, bool, str]:
    name = Path(file).name.lower()
    return any(word in name for word in ("bold", "italic", "oblique", "lastresort")), "serif" in name, name


def _lacking(file: str, letters: set[str]) -> set[str]:
    font = FT2Font(file)
    return {letter for letter in letters if not font.get_char_index(ord(letter))}


def plain_numbers(axis: Any, *, whole: bool = False) -> None:
    """Label an axis with full numbers: no offset and no power of ten in a corner."""
    axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1 if whole else 2))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value + 0.0:,.12g}".replace("-", "−")))


def time_axis(axes: Axes, instance: Instance) -> None:
    """Label the x axis, which is in time units, with the plant's clock if it has one. Set its limits first."""
    if not instance.has_clock:
        plain_numbers(axes.xaxis, whole=True)
        return
    first, last = axes.get_xlim()
    least = (last - first) / MOST_TICKS
    step = next((step for step in TICK_MINUTES if step >= least), DAY)
    every = max(1, -int(-least // DAY))
    # Every offset from UTC is a number of quarter hours, so these hold all round times on either side of a change.
    grain, origin = min(step, 15), instance.clock_time(0)
    ticks, labels, day = [], [], None
    for time in range(int(first // grain) * grain - origin.minute % grain, int(last) + 1, grain):
        moment = instance.clock_time(time)
        if time >= first and (moment.hour * 60 + moment.minute) % step == 0 and moment.toordinal() % every == 0:
            name, date = DAYS[moment.weekday()], f"{moment.day} {MONTHS[moment.month - 1]}"
            hour = f"{moment:%H:%M}" if date == day else f"{moment:%H:%M}\n{name} {date}"
            ticks.append(time)
            labels.append(f"{name}\n{date}" if step == DAY else hour)
            day = date
    axes.set_xticks(ticks, labels)
