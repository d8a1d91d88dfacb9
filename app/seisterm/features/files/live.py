"""Asks the app to watch a station as it records."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from seisterm.io.live.origin import LiveOptions, origin_of
from seisterm.io.live.seedlink.tls import tls_context
from seisterm.language.parameters import FilePath, Number, Parameter
from seisterm.language.registry import command
from seisterm.language.scope import Scope
from seisterm.results.requests import Request
from seisterm.session.context import Context

_YES_OR_NO = {"yes": True, "true": True, "no": False, "false": False}


@dataclass(frozen=True)
class StartLive(Request):
    options: LiveOptions


class ShowLive(Request):
    pass


class FreezeLive(Request):
    pass


class StopLive(Request):
    pass


class _Tls(FilePath):
    """Takes yes, no, or a file with the certificates to trust."""

    def parse(self, text: str, scope: Scope) -> Any:
        if text.lower() in _YES_OR_NO:
            return _YES_OR_NO[text.lower()]
        path = super().parse(text, scope)
        tls_context(path)  # A file that is of no use is refused before anything connects.
        return path

    def spell(self, value: bool | Path) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        return f"./{value}" if str(value).lower() in _YES_OR_NO else str(value)

    def paths(self, text: str) -> list[Path]:
        return [] if text.lower() in _YES_OR_NO else super().paths(text)


@command(
    "live",
    FilePath("source", "A SeedLink server as HOST or HOST:PORT, or a growing miniSEED file or folder"),
    Parameter("channels", "Only these, such as HH? or *.ROOF.*; else choose from the server's list", None),
    Number("back", "Begin this long before the newest record", None, unit="s", least=0, most=1e9, positional=False),
    FilePath("record", "A folder for day files of all that comes", None, label="Record to", positional=False),
    _Tls("tls", "Yes, no, or a certificate file to trust; else yes on port 18500", None, label="TLS", positional=False),
    menu="File > Live > Watch",
    example="live 127.0.0.1:18000 HH?",
    targets=False,
    needs_traces=False,
)
def live(
    context: Context,
    source: Path,
    channels: str | None,
    back: float | None,
    record: Path | None,
    tls: bool | Path | None,
) -> Request:
    """Watch a station's data as it comes.

    It takes the place of any station that is being watched. A recipe cannot use it.
    """
    return StartLive(LiveOptions(origin_of([source]), channels, back, record, tls))


@command("show-live", menu="File > Live > Show", targets=False, needs_traces=False)
def show_live(context: Context) -> Request:
    """Go back to the station that is being watched."""
    return ShowLive()


@command("freeze", menu="File > Live > Freeze", ends=("work",), targets=False, needs_traces=False)
def freeze(context: Context) -> Request:
    """Open what has come from the station as new work, while the watching goes on.

    The work that was open stays under File > Resume.
    """
    return FreezeLive()


@command("stop-live", menu="File > Live > Stop", ends=("watch",), targets=False, needs_traces=False)
def stop_live(context: Context) -> Request:
    """Stop watching and recording the station."""
    return StopLive()
