"""Declares what a screen can ask of the app. It asks as a command does, with a `Request`, which `ask` sends."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, TypeVar

from textual.dom import DOMNode
from textual.message import Message

from seisterm.results.reports import Report, Table
from seisterm.results.requests import Request
from seisterm.session import outcome
from seisterm.session.view import View

if TYPE_CHECKING:
    from seisterm.render.cells.grid import GridPlace
    from seisterm.results.analysis import ShownAnalysis

Node = TypeVar("Node", bound=DOMNode)
Arguments = ParamSpec("Arguments")
Writer = Callable[[str, bool], list[outcome.Message]]  # Given the name, and whether it may replace what exists.


class Asked(Message):
    """Carries a request. It is the one message that goes from a screen to the app."""

    def __init__(self, request: Request) -> None:
        super().__init__()
        self.request = request


def ask(node: DOMNode, request: Request) -> None:
    """Send the request straight to the app, so that it arrives even if the screen closes."""
    node.app.post_message(Asked(request))


def guarded(handler: Callable[Concatenate[Node, Arguments], Any]) -> Callable[Concatenate[Node, Arguments], None]:
    """Wrap the handler so that it reports a failure. Textual would end the app, and take the work down with it."""

    @wraps(handler)
    def reporting(node: Node, /, *arguments: Arguments.args, **keywords: Arguments.kwargs) -> None:
        try:
            handler(node, *arguments, **keywords)
        except Exception as error:
            ask(node, ShowError(error))

    return reporting


@dataclass
class Run(Request):
    """Run a script."""

    script: str


@dataclass
class RunCommand(Request):
    """Run a command with these texts for its parameters."""

    name: str
    texts: Mapping[str, str]


@dataclass
class Launch(Request):
    """Start a command: at once if nothing is left to ask, else through its form."""

    name: str


@dataclass
class OpenForm(Request):
    """Open a command's form with these values."""

    name: str
    values: Mapping[str, str]
    with_remembered: bool = False  # Whether the other fields are as last time.
    title: str = ""  # In place of the command's place in the menus.


@dataclass
class OpenPalette(Request):
    """Open the palette with this text typed."""

    text: str = ""


@dataclass
class OpenMenu(Request):
    """Open the menu at this position in the bar."""

    position: int = 0


class RenewArchive(Request):
    """Lay an archive's traces out again, as its files are now."""


@dataclass
class ChooseFile(Request):
    """Open the file picker, and call `chosen` with its answer."""

    title: str
    chosen: Callable[[Path], None]


@dataclass
class Write(Request):
    """Ask for a name, and write under it."""

    title: str
    help: str
    name: str
    writer: Writer
    is_path: bool = True


@dataclass
class SetView(Request):
    """Look at the traces in this way."""

    view: View


@dataclass
class SetShown(Request):
    """Put this analysis in front of the traces, or none."""

    shown: ShownAnalysis | None


@dataclass
class KeepResult(Request):
    """Keep a result that a screen has computed itself, for the report."""

    line: str
    report: Report


@dataclass
class Remember(Request):
    """Keep a form's values for the next time."""

    name: str
    values: Mapping[str, str]


@dataclass
class LeaveChart(Request):
    """Go to a place in the traces, from where escape leads back to the chart."""

    script: str
    shown: ShownAnalysis


@dataclass
class LeaveTable(Request):
    """Go to a row's place in the traces, from where escape leads back to that row."""

    script: str
    line: str
    table: Table
    place: GridPlace


class ReturnToResult(Request):
    """Go back to the findings, the chart or the table that was left."""


@dataclass
class Tell(Request):
    """Show these messages, and keep them in the log."""

    messages: list[outcome.Message]


@dataclass
class Seek(Request):
    """Go to a place that takes reading files to find."""

    find: Callable[[], View | None]
    otherwise: str


@dataclass
class Hint(Request):
    """Show a passing remark."""

    text: str


@dataclass
class Teach(Request):
    """Show the command that does what a key has just done by itself."""

    command: str


@dataclass
class Copy(Request):
    """Put text on the clipboard of the user's terminal."""

    what: str
    text: str


class CopyLastCommand(Request):
    """Put the command that ran last on the clipboard."""


class ShowTraceInformation(Request):
    """Show what the traces in view rest on."""


@dataclass
class ReplayRecipe(Request):
    """Replay one of the recipes in the user's folder."""

    name: str


@dataclass
class ShowError(Request):
    """Report a failure."""

    error: Exception


class Collect(Request):
    """Collect what a screen's own work has left."""
