"""Prints pictures, tables, messages and JSON."""

import json
import math
import shutil
import sys
from collections.abc import Iterable
from typing import Any

from seisterm.commands.analysis import Analysis
from seisterm.commands.context import Message
from seisterm.commands.reports import Report
from seisterm.core.text import printable
from seisterm.plot.canvas import Canvas
from seisterm.plot.glyphs import BRAILLE
from seisterm.plot.tables import as_canvas
from seisterm.plot.terminal import colour_count


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    if hasattr(value, "tolist"):
        return _finite(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_json(document: dict[str, Any]) -> None:
    print(json.dumps(_finite(document), indent=2, allow_nan=False))


def print_messages(messages: Iterable[Message]) -> None:
    """On standard error, which leaves standard output to results."""
    for message in messages:
        print(("warning: " if message.warning else "") + printable(message.text), file=sys.stderr)


def print_canvas(canvas: Canvas, theme: str | None = None) -> None:
    """In colour only on a terminal, and on its own background unless a theme is named."""
    colours = colour_count() if sys.stdout.isatty() else 0
    if theme or colours:
        from rich.color import ColorSystem

        from seisterm.plot.themes import load_theme, plain_theme

        styles = (load_theme(theme, colours) if theme else plain_theme()).styles
    if not colours:
        print(canvas.text())
        return
    system = ColorSystem.STANDARD if colours == 16 else ColorSystem.EIGHT_BIT
    for y in range(canvas.height):
        print("".join(styles[role].render(text, color_system=system) for text, role in canvas.runs(y)).rstrip(" "))


def print_report(report: Report, theme: str | None = None) -> None:
    if isinstance(report, Analysis):
        columns, rows = shutil.get_terminal_size()
        print_canvas(report.picture(columns, min(max(rows - 4, 16), 32), BRAILLE), theme)
    print_canvas(as_canvas(report.lines(shutil.get_terminal_size().columns if sys.stdout.isatty() else None)), theme)
