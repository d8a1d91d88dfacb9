"""Starts the app."""

from argparse import Namespace
from collections.abc import Callable, Iterable
from pathlib import Path

from seisterm.cli.arguments import read_options
from seisterm.cli.inputs import take_keyboard
from seisterm.core.errors import SeistermError
from seisterm.core.spelling import APP, speak
from seisterm.core.text import suggestion
from seisterm.io import parameter_files
from seisterm.io.files.source import file_on_disk
from seisterm.io.files.stamps import PIPED, Stamp, location
from seisterm.language.syntax import quote
from seisterm.runtime import atomic
from seisterm.runtime.paths import why_missing
from seisterm.session import file_backups
from seisterm.tui.app import launch, resume
from seisterm.tui.app.controller import Controller


def controller_for(arguments: Namespace) -> Controller:
    if (piped := location(PIPED)) != PIPED:
        take_keyboard()
        # No file holds it, so resuming needs a copy.
        file_backups.keep(Stamp.of(PIPED), piped, by_link=True)
    if not launch.has_terminal():
        raise SeistermError(
            "the app needs a terminal; without one, use `seisterm plot FILE` or `seisterm run FILE -e COMMANDS`"
        )
    speak(APP)
    return launch.new_controller(arguments.theme, arguments.glyphs)


def run_app(controller: Controller) -> None:
    launch.run_app(controller)
    atomic.abandon()  # A save may still be running, after SIGTERM.


def _program_for(path: Path) -> str | None:
    """Return the program whose parameter file this is, or None. A faulty .par goes to the one it is named after."""
    if path.suffix.lower() != ".par":
        return parameter_files.program_of(path)
    return parameter_files.program_of(path) or ("tiltcal" if "tilt" in path.name.lower() else "dispcal")


def start(arguments: Namespace, subcommands: Callable[[], Iterable[str]]) -> None:
    """Run the app on the files named. A first one that is missing may be one of the `subcommands`, mistyped."""
    if arguments.resume and len(arguments.files) > 1:
        arguments.parser.error("--resume takes at most one path: the place that the work's files have moved to")
    for path in arguments.files:
        if reason := why_missing(location(file_on_disk(path))):
            hint = suggestion(str(path), subcommands()) if path == arguments.files[0] else ""
            raise SeistermError(f"{reason}{hint}")
    controller = controller_for(arguments)
    if arguments.resume:
        resume.resume_latest(controller, *arguments.files)
    elif len(arguments.files) == 1 and (program := _program_for(arguments.files[0])):
        controller.run(f"{program} par={quote(str(arguments.files[0]))}")
    elif arguments.files:
        controller.begin(arguments.files, read_options(arguments))
        resume.offer(controller)
    run_app(controller)
