"""Shows a station's data in the app as it comes, or with --for only a summary of it."""

import math
import shutil
import sys
import time
from argparse import ArgumentParser, Namespace
from pathlib import Path

from seisterm.cli import summary
from seisterm.cli.arguments import add_display, add_json
from seisterm.cli.declared import add_flags
from seisterm.cli.declared_mains import given_texts
from seisterm.cli.interactive import controller_for, run_app
from seisterm.cli.output import Printer, print_json, print_messages
from seisterm.cli.streams import put_error
from seisterm.core.errors import SeistermError
from seisterm.core.text import printable, some_of
from seisterm.features.files.live import StartLive
from seisterm.io.live.feed import station_of, whole_station
from seisterm.io.live.origin import LiveOptions, origin_of
from seisterm.io.live.recorder import require_writable
from seisterm.io.live.watch import Watch, watch_for
from seisterm.language.parameters import Parameter
from seisterm.language.registry import names
from seisterm.runtime.termination import Terminated
from seisterm.session.outcome import Message
from seisterm.session.workspace import Workspace

SUMMARY = "watch a station: SeedLink, or files that are being written"
_GLANCE = 0.2
_MOST_WARNINGS = 1000
_LONGEST_DELAY = 60.0  # Seconds for which a server's list may put off the listening.


def _parameters() -> list[Parameter]:
    """Return those of the command `live` that are flags here."""
    return [parameter for parameter in names()["live"].parameters if parameter.name != "source"]


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "sources",
        nargs="+",
        type=Path,
        metavar="HOST[:PORT]|FILE|FOLDER",
        help="a SeedLink server, on port 18000 if none is given; or miniSEED that a digitizer is writing",
    )
    add_flags(parser, _parameters())
    parser.add_argument(
        "--for", dest="seconds", type=float, metavar="SECONDS", help="listen this long without the app, then summarise"
    )
    add_json(parser)
    add_display(parser)


def main(arguments: Namespace) -> int:
    seconds = arguments.seconds
    if seconds is None and arguments.json:
        arguments.parser.error("--json goes with --for")
    if seconds is not None and not 0 < seconds < math.inf:
        arguments.parser.error("--for is a number of seconds above 0")
    texts = given_texts(arguments, _parameters())
    values = {each.name: each.parse(texts[each.name], Workspace()) for each in _parameters() if each.name in texts}
    options = LiveOptions(
        origin_of(arguments.sources),
        values.get("channels"),
        values.get("back"),
        values.get("record"),
        values.get("tls"),
    )
    if seconds is None:
        _in_the_app(arguments, options)
        return 0
    return _without_the_app(arguments, watch_for(options, is_attended=False))


def _in_the_app(arguments: Namespace, options: LiveOptions) -> None:
    if not sys.stdout.isatty():
        raise SeistermError("the app needs a terminal; without one, add --for SECONDS")
    controller = controller_for(arguments)
    if options.folder:
        require_writable(options.folder)
    controller.request(StartLive(options))
    run_app(controller)


class _Remarks:
    """Prints warnings as they arise, and on a terminal how things stand."""

    def __init__(self, watch: Watch, are_printed: bool) -> None:
        self.warnings: list[str] = []
        self._watch = watch
        self._are_printed = are_printed
        self._is_terminal = sys.stderr.isatty()

    def tell(self, seconds_left: float | None = None) -> None:
        if self._is_terminal:
            put_error("\r\x1b[K")
        notes = self._watch.new_notes()
        texts = [note.text for note in notes if note.is_warning or note.ends_warning]
        self.warnings += texts[: _MOST_WARNINGS - len(self.warnings)]
        if self._are_printed:
            print_messages(Message(note.text, note.is_warning) for note in notes)
        if self._is_terminal and seconds_left is not None:
            line = f"{math.ceil(seconds_left)} s left; {printable(str(self._watch.status()))}"
            put_error(line[: shutil.get_terminal_size().columns - 1])


def _listen(watch: Watch, seconds: float, remarks: _Remarks) -> int:
    """Listen for that long, and return the exit status. What has come is worth a summary even after ctrl+c."""
    end = time.monotonic() + seconds
    latest_end = end + _LONGEST_DELAY
    watch.start()
    try:
        while (left := end - time.monotonic()) > 0 and not watch.ended.wait(min(left, _GLANCE)):
            if watch.feed.awaits_list:
                end = min(time.monotonic() + seconds, latest_end)
            remarks.tell(left)
    except KeyboardInterrupt as interruption:
        return interruption.status if isinstance(interruption, Terminated) else 130
    return 0


def _without_the_app(arguments: Namespace, watch: Watch) -> int:
    printer = Printer(arguments)
    remarks = _Remarks(watch, are_printed=not arguments.json)
    exit_status = _listen(watch, arguments.seconds, remarks)
    status = watch.status()
    watch.stop()
    latencies = watch.latencies()
    if watch.channels and status.word not in ("receiving", "waiting"):
        watch.warn(f"at the end it was {status}")
    heard = {*watch.heads(), *(record.id for record in watch.logs())}
    heard |= {whole_station(station_of(name)) for name in heard}
    if heard and (silent := [name for name in watch.feed.expected() if name not in heard]):
        watch.warn(f"no record came in that time from {some_of(silent, 12)}")
    remarks.tell()
    if not watch.channels and not watch.logs():
        print_messages(Message(text, warning=True) for text in remarks.warnings if arguments.json)
        if exit_status:
            return exit_status
        raise watch.error or SeistermError(f"no record came from {watch.feed.name}; at the end it was {status}")
    rows = [
        row | {"latency": round(latencies[each.key], 3)} for each in watch.channels for row in summary.of_live(each)
    ]
    if arguments.json:
        print_json({"traces": rows, "logs": summary.log_rows(watch.logs()), "warnings": remarks.warnings})
    else:
        printer.report(summary.overview(rows))
    return exit_status or int(watch.error is not None)
