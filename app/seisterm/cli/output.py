"""Prints pictures, tables, messages and JSON."""

import json
import math
import shutil
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Sequence
from concurrent import futures
from dataclasses import replace
from typing import Any, TypeVar

from seisterm.cli.pictures import graphics_of_terminal, images_above
from seisterm.cli.streams import is_output_a_file_apart, put_error, put_out, set_encoding
from seisterm.core.text import printable
from seisterm.render.cells.canvas import Canvas, Role
from seisterm.render.cells.glyphs import ASCII, glyphs_for
from seisterm.render.cells.tables import Line, as_canvas, report_lines
from seisterm.render.cells.terminal import ALL_COLOURS, PROTOCOLS, colour_count, pixels_for
from seisterm.render.cells.themes import load_theme, plain_theme
from seisterm.render.pixels.enquiry import Graphics
from seisterm.render.pixels.palette import palette_of
from seisterm.render.still import Medium, Still, still_of_shown
from seisterm.results.analysis import Analysis, ShownAnalysis
from seisterm.results.reports import Report
from seisterm.runtime.jobs import Job
from seisterm.session import settings
from seisterm.session.outcome import Message

Value = TypeVar("Value")


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    if hasattr(value, "tolist"):
        return _finite(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_json(document: dict[str, Any]) -> None:
    put_out(json.dumps(_finite(document), indent=2, allow_nan=False) + "\n")


def print_messages(messages: Iterable[Message]) -> None:
    """Print the messages on standard error, which leaves standard output to results. A warning is printed once."""
    warned = set()
    for message in messages:
        if message in warned:
            continue
        if message.warning:
            warned.add(message)
        prefix = "warning: " if message.warning else ""
        put_error(f"{prefix}{printable(message.text)}\n")


class WarningsOnce:
    """Takes those warnings out of the printed reports that their reader sees anyway.

    Standard error has every warning. A file that standard output goes to is read without it, so it has each once too.
    """

    def __init__(self, is_file_apart: bool) -> None:
        self._is_file_apart = is_file_apart
        self._printed: set[str] = set()

    def of(self, report: Report, messages: Iterable[Message]) -> Report:
        """Return the report as it is printed, given the messages that go to standard error."""
        if not report.basis:
            return report
        seen = self._printed
        if not self._is_file_apart:
            seen = seen | {message.text for message in messages if message.warning}
        warnings = [text for text in report.basis.warnings if text not in seen]
        self._printed.update(warnings)
        return replace(report, basis=replace(report.basis, warnings=warnings))


def with_progress(label: str, work: Callable[[], Value]) -> Value:
    """Return the work's result. On a terminal, work that takes over a second shows how far it has come."""
    if not sys.stderr.isatty():
        return work()
    job = Job(label, work)
    shown = False
    try:
        while not futures.wait([job.future], 0.5 if shown else 1).done:
            shown = True
            put_error(f"\r{label} {job.fraction or 0:4.0%}")
    except KeyboardInterrupt:
        job.cancelled = True
        futures.wait([job.future], 5)  # So that a file being written is removed.
        raise
    finally:
        if shown:
            put_error("\r\x1b[K")
    return job.future.result()


class Printer:
    """Prints results: in colour only on a terminal, and on its own background unless a theme is named."""

    def __init__(self, arguments: Namespace) -> None:
        preferences = settings.load()
        choice = getattr(arguments, "glyphs", None) or preferences.glyphs
        colours = colour_count() if sys.stdout.isatty() else 0
        self.glyphs = glyphs_for(choice)
        is_forced = getattr(arguments, "glyphs", None) in PROTOCOLS  # A setting alone puts no image into a pipe.
        self._pixels = pixels_for(choice, colours) if sys.stdout.isatty() or is_forced else None
        self._graphics: Graphics | None = None
        self._theme_name: str | None = getattr(arguments, "theme", None)
        self._warnings = WarningsOnce(is_output_a_file_apart())
        self._use_colours(colours)
        set_encoding(self.glyphs is not ASCII)
        print_messages(Message(problem, warning=True) for problem in preferences.problems)

    def _use_colours(self, colours: int) -> None:
        name = self._theme_name
        self.theme = None
        if name or colours:
            theme = load_theme(name.lower(), colours) if name else plain_theme(colours)
            self.theme = theme if colours else None

    def medium(self, width: int) -> Medium:
        """Return what to draw a picture of so many columns with. The terminal is asked when the first one is due."""
        if self._pixels:
            self._graphics = graphics_of_terminal(self._pixels)
            self._pixels = None
            if self._graphics:
                self._use_colours(ALL_COLOURS)
        would_wrap = sys.stdout.isatty() and width > shutil.get_terminal_size().columns
        if self._graphics and not would_wrap:
            return Medium(self.glyphs, True, self._graphics.cell)
        has_colour_map = self.theme is not None and self.theme.has_colour_map
        return Medium(self.glyphs, has_colour_map and self.glyphs is not ASCII)

    def _print(self, canvas: Canvas) -> None:
        if self.theme is None:
            put_out(f"{canvas.text()}\n" if canvas.height else "")
            return
        for runs in canvas.rows():
            row = "".join(self.theme.sequence(role) + text for text, role in runs)
            put_out(row.rstrip(" ") + "\x1b[0m\n")

    def paragraphs(self, lines: Sequence[Line]) -> None:
        self._print(as_canvas(lines))

    def picture(self, still: Still) -> None:
        canvas, picture, top = still
        self.glyphs.restrict(canvas)
        if not (picture and self._graphics and self.theme):
            self._print(canvas)
            return
        under_pixels = canvas.part(0, top)
        under_pixels.codes[picture.covered] = ord(" ")
        under_pixels.roles[picture.covered] = Role.TEXT
        most_rows = max(shutil.get_terminal_size().lines - 2, 1)  # The cursor cannot go back to what has scrolled off.
        for first in range(0, canvas.height, most_rows):
            part = canvas.part(0, first, None, most_rows)
            self._print(part)
            rows = range(first - top, first + part.height - top)
            put_out(images_above(picture, rows, palette_of(self.theme, may_be_clear=True), self._graphics))

    def report(self, report: Report, shown: ShownAnalysis | None = None, messages: Sequence[Message] = ()) -> None:
        """Print the report, beside the `messages` on standard error. If it is still `shown`, it has that view."""
        columns, rows = shutil.get_terminal_size()
        if isinstance(report, Analysis):
            height = min(max(rows - 4, 16), 32)
            own = shown if shown and shown.analysis is report else ShownAnalysis(report.title, report)
            self.picture(still_of_shown(own, columns, height, self.medium(columns)))
        printed = self._warnings.of(report, messages)
        self._print(as_canvas(report_lines(printed, columns if sys.stdout.isatty() else None)))
