"""File > Figure."""

from pathlib import Path

from seisterm.commands.context import Context
from seisterm.commands.parameters import OVERWRITE, FilePath
from seisterm.core.errors import ParameterError, SeistermError
from seisterm.formats import atomic
from seisterm.formats.library_noise import quietly
from seisterm.plot import figures

PARAMETERS = (FilePath("path", "The file to write: .png .svg .pdf"), OVERWRITE)


def write_figure(context: Context, path: Path, overwrite: bool) -> None:
    format, shown, workspace = path.suffix.lower()[1:], context.state.shown, context.workspace
    if format not in figures.FORMATS:
        raise ParameterError("path", f"{path.name}: the extension picks the format; use .png, .svg or .pdf")
    if not shown and not 0 < len(workspace.visible) <= figures.MOST_TRACES:
        raise SeistermError(f"a figure holds 1 to {figures.MOST_TRACES} traces; choose them with hide and show")
    with atomic.replacing(path, overwrite) as file, quietly():
        if shown:
            drawn = figures.of_charts(shown.charts, shown.span, shown.analysis.title, shown.analysis.facts)
        else:
            drawn = figures.of_traces(workspace, context.view, workspace.caption)
        figures.write(drawn, file, format)
    context.say(f"Saved {path}")
