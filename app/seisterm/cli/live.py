"""`live`: the app on a station's data as it comes, or with --for only a summary of it."""

import math
import shutil
import sys
import time
from argparse import Namespace
from typing import Any

from seisterm.cli import summary
from seisterm.cli.output import Printer, print_json, print_messages
from seisterm.cli.streams import put_error
from seisterm.core.errors import SeistermError
from seisterm.core.text import printable, some_of
from seisterm.core.time import iso
from seisterm.io.live.origin import LiveOptions, origin_of
from seisterm.io.live.recorder import require_writable
from seisterm.io.live.starting import watch_for
from seisterm.io.live.watch import Watch
from seisterm.results.requests import StartLive
from seisterm.runtime.termination import Terminated
from seisterm.session.outcome import Message

_GLANCE = 0.2
_MOST_WARNINGS = 1000


def live(arguments: Namespace) -> int:
    seconds = arguments.seconds
    if seconds is None and arguments.json:
        arguments.parser.error("--json goes with --for")
    if seconds is not None and not 0 < seconds < math.inf:
        arguments.parser.error("--for is a number of seconds above 0")
    options = LiveOptions(origin_of(arguments.sources), arguments.channels, arguments.back, arguments.record)
    if seconds is None:
        _in_the_app(arguments, options)
        return 0
    return _without_the_app(arguments, watch_for(options, is_attended=False))


def _in_the_app(arguments: Namespace, options: LiveOptions) -> None:
    from seisterm.cli.interactive import run_app, workbench

    if not sys.stdout.isatty():
        raise SeistermError("the app needs a terminal; without one, add --for SECONDS")
    bench = workbench(arguments)
    if options.folder:
        require_writable(options.folder)
    bench.request(StartLive(options))
    run_app(bench)


class _Remarks:
    """Prints warnings as they arise, and on a terminal how things stand."""

    def __init__(self, watch: Watch, are_printed: bool) -> None:
        self.warnings: list[str] = []
        self._watch = watch
        self._are_printed = are_printed
        self._is_terminal = sys.stderr.isatty()

    def tell(self, seconds_left: float | None = None) -> None:
        put_error("\r\x1b[K" * self._is_terminal)
        notes = self._watch.new_notes()
        texts = [note.text for note in notes if note.is_warning]
        self.warnings += texts[: _MOST_WARNINGS - len(self.warnings)]
        if self._are_printed:
            print_messages(Message(note.text, note.is_warning) for note in notes)
        if self._is_terminal and seconds_left is not None:
            line = f"{math.ceil(seconds_left)} s left; {printable(str(self._watch.status()))}"
            put_error(line[: shutil.get_terminal_size().columns - 1])


def _listen(watch: Watch, seconds: float, remarks: _Remarks) -> int:
    """Returns the exit status. What has come is still worth its summary after ctrl+c or SIGTERM."""
    end = time.monotonic() + seconds
    watch.start()
    try:
        while (left := end - time.monotonic()) > 0 and not watch.ended.wait(min(left, _GLANCE)):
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
        logs: list[dict[str, Any]] = [{"id": log.id, "start": iso(log.start), "text": log.text} for log in watch.logs()]
        print_json({"traces": rows, "logs": logs, "warnings": remarks.warnings})
    else:
        printer.report(summary.overview(rows))
    return exit_status or int(watch.error is not None)
