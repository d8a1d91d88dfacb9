"""Starts the app."""

import os
import sys
from argparse import Namespace
from concurrent import futures
from pathlib import Path

from seisterm.cli.inputs import take_keyboard
from seisterm.cli.options import glyph_choice, read_options
from seisterm.core.errors import OptionNeededError, SeistermError
from seisterm.core.text import excerpt, listed, suggestion
from seisterm.io import parameter_files
from seisterm.io.source import stored_file
from seisterm.io.stamps import PIPED, Stamp, location
from seisterm.language.syntax import quote
from seisterm.render.cells.glyphs import glyphs_for
from seisterm.render.cells.terminal import colour_count, pixels_for
from seisterm.runtime import atomic
from seisterm.runtime.paths import absence
from seisterm.session import kept_files, settings
from seisterm.session.samples import SAMPLES
from seisterm.tui import resuming
from seisterm.tui.workbench import Workbench

# Files that open within this long after Textual has loaded are in the first frame, or fail before it.
_PATIENCE = 0.5


def workbench(arguments: Namespace) -> Workbench:
    if (piped := location(PIPED)) != PIPED:
        take_keyboard()
        # No file holds it, so resuming needs a copy.
        kept_files.keep(Stamp.of(PIPED), piped, by_link=True)
    if not (sys.stdin and sys.stdin.isatty() and sys.stdout.isatty()) or os.environ.get("TERM") == "dumb":
        raise SeistermError(
            "the app needs a terminal; without one, use `seisterm plot FILE` or `seisterm run FILE -e COMMANDS`"
        )
    preferences = settings.load()
    choice = glyph_choice(arguments, preferences)
    colours = colour_count()
    return Workbench(arguments.theme, colours, glyphs_for(choice), preferences, pixels_for(choice, colours))


def run_app(bench: Workbench) -> None:
    # The files are being read on a worker while Textual and the commands are imported.
    from seisterm.tui.app import SeistermApp

    app = SeistermApp(bench)
    if bench.job and futures.wait([bench.job.future], _PATIENCE).done:
        error = bench.job.future.exception()
        if error and not isinstance(error, OptionNeededError):
            raise error
    # Textual draws on standard error. It gets a descriptor of its own, so that what C libraries print can be dropped.
    sys.__stderr__ = os.fdopen(os.dup(sys.stdout.fileno()), "w", encoding="utf-8", errors="replace")  # type: ignore[misc]
    app.run(mouse=bench.settings.mouse)
    bench.stop_watching()
    if bench.finished:
        bench.journal.close()
    else:
        bench.journal.flush()
    atomic.abandon()  # A save may still be running, after SIGTERM.


def _program_for(path: Path) -> str | None:
    """A faulty parameter file goes to the program that it is named after, which says what is wrong with it."""
    if path.suffix.lower() != ".par":
        return parameter_files.program_of(path)
    return parameter_files.program_of(path) or ("tiltcal" if "tilt" in path.name.lower() else "dispcal")


def start(arguments: Namespace) -> None:
    if arguments.resume and len(arguments.files) > 1:
        arguments.parser.error("--resume takes at most one path: the place that the work's files have moved to")
    for path in arguments.files:
        if reason := absence(location(stored_file(path))):
            hint = suggestion(str(path), arguments.subcommands) if path == arguments.files[0] else ""
            raise SeistermError(f"{reason}{hint}")
    bench = workbench(arguments)
    if arguments.resume:
        resuming.resume_latest(bench, *arguments.files)
    elif len(arguments.files) == 1 and (program := _program_for(arguments.files[0])):
        bench.run(f"{program} par={quote(str(arguments.files[0]))}")
    elif arguments.files:
        bench.begin(arguments.files, read_options(arguments))
        resuming.offer(bench)
    run_app(bench)


def demo(arguments: Namespace) -> None:
    names = [sample.name for sample in SAMPLES]
    if arguments.sample not in names:
        raise SeistermError(f"there is no sample {excerpt(arguments.sample)}; there are {listed(names, 'and')}")
    bench = workbench(arguments)
    bench.run(f"sample {arguments.sample}")
    resuming.offer(bench)
    run_app(bench)
