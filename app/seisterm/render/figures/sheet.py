"""Makes the sheet that a figure is drawn on, and writes it to a file."""

import textwrap
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, BinaryIO

from seisterm.core.text import printable

FORMATS = ("png", "svg", "pdf")
COLUMNS = 3000
_WIDTH = 8.0  # Inches.
_CAPTION_LINE = 0.12
_CAPTION_LETTERS = 135
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#000000")
MISSING_LETTER = "missing from"  # Matplotlib tells of a letter that its font lacks only by these words in a warning.
_matplotlib_in_use = threading.Lock()


def escaped(text: str) -> str:
    """Escape control characters and dollar signs, which would start a formula."""
    return printable(text).replace("$", r"\$")


def new_figure(heights: Sequence[float], title: str, apart: float = 0) -> tuple[Any, Any]:
    """Return a figure and its axes, one for each height in inches. One more of the height `apart` has its own x."""
    from matplotlib.figure import Figure

    figure = Figure((_WIDTH, 1 + sum(heights) + apart), dpi=200, layout="constrained")
    figure.suptitle(escaped(title), fontsize=11, wrap=True)
    if not apart:
        return figure, figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    grid = figure.add_gridspec(2, height_ratios=[sum(heights), apart])
    rows = grid[0].subgridspec(len(heights), 1, height_ratios=heights).subplots(sharex=True, squeeze=False)[:, 0]
    figure.add_subplot(grid[1])
    return figure, rows


def add_caption(figure: Any, paragraphs: Sequence[str]) -> None:
    """Write the paragraphs under the axes, and make the figure taller by as much."""
    lines = [line for text in paragraphs for line in textwrap.wrap(text, _CAPTION_LETTERS, break_on_hyphens=False)]
    figure.set_figheight(figure.get_figheight() + _CAPTION_LINE * len(lines))
    figure.supxlabel("\n".join(map(escaped, lines)), x=0.01, horizontalalignment="left", fontsize=7, color="0.25")


@contextmanager
def drawing(settings: dict[Any, Any] | None = None) -> Iterator[None]:
    """Apply Matplotlib's settings for the block. They are global, so one thread draws at a time."""
    import matplotlib

    with _matplotlib_in_use, matplotlib.rc_context({"agg.path.chunksize": 10_000, **(settings or {})}):
        yield


def write_figure(figure: Any, file: BinaryIO, format: str) -> None:
    with drawing():
        figure.savefig(file, format=format)


def font_warnings(remarks: Sequence[str], subject: str, advice: str) -> list[str]:
    """Return a warning if the remarks made while drawing say that the font lacks a letter."""
    if any(MISSING_LETTER in remark for remark in remarks):
        return [f"the {subject}'s font lacks some letters, which show as boxes; {advice}"]
    return []
