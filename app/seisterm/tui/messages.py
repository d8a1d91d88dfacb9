"""What a screen asks of the app."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, TypeVar

from textual.dom import DOMNode
from textual.message import Message

from seisterm.core.trace import Trace
from seisterm.results.analysis import Shown
from seisterm.results.reports import Report
from seisterm.session import outcome
from seisterm.session.view import View

if TYPE_CHECKING:
    from seisterm.calibration.setup import Program
    from seisterm.tui.findings import Findings
    from seisterm.tui.span_choice import SpanChoice

Node = TypeVar("Node", bound=DOMNode)
Arguments = ParamSpec("Arguments")
Writer = Callable[[str, bool], list[outcome.Message]]  # Given the name, and whether it may replace what exists.


@dataclass(repr=False, eq=False)
class Run(Message):
    script: str


@dataclass(repr=False, eq=False)
class Launch(Message):
    """Start a command: at once if nothing is left to ask, else through its form."""

    name: str


@dataclass(repr=False, eq=False)
class OpenForm(Message):
    name: str
    values: Mapping[str, str]
    with_remembered: bool = False  # Whether the other fields are as last time.
    title: str = ""  # In place of the command's place in the menus.


@dataclass(repr=False, eq=False)
class OpenPalette(Message):
    text: str = ""


@dataclass(repr=False, eq=False)
class OpenMenu(Message):
    position: int = 0


class OpenHelp(Message):
    pass


class Renew(Message):
    """Lay an archive's traces out again, as its files are now."""


@dataclass(repr=False, eq=False)
class OpenStepTable(Message):
    program: Program
    trace: Trace | None
    carried: Mapping[str, str] = field(default_factory=dict)


@dataclass(repr=False, eq=False)
class ChooseFile(Message):
    title: str
    chosen: Callable[[Path], None]


@dataclass(repr=False, eq=False)
class Write(Message):
    """Ask for a name, and write under it."""

    title: str
    help: str
    name: str
    writer: Writer
    is_path: bool = True


@dataclass(repr=False, eq=False)
class SetView(Message):
    view: View


@dataclass(repr=False, eq=False)
class SetShown(Message):
    shown: Shown | None


@dataclass(repr=False, eq=False)
class KeepResult(Message):
    """One that a screen has computed itself, for the report."""

    line: str
    report: Report


@dataclass(repr=False, eq=False)
class Remember(Message):
    """A form's values, for the next time."""

    name: str
    values: Mapping[str, str]


@dataclass(repr=False, eq=False)
class OpenSpan(Message):
    choice: SpanChoice


@dataclass(repr=False, eq=False)
class CheckArchive(Message):
    choice: SpanChoice


@dataclass(repr=False, eq=False)
class GoToFinding(Message):
    findings: Findings


@dataclass(repr=False, eq=False)
class LeaveChart(Message):
    """For a place in the traces, from where escape leads back."""

    script: str
    shown: Shown


class ReturnToFindings(Message):
    """Or to the chart that was left."""


@dataclass(repr=False, eq=False)
class Tell(Message):
    messages: list[outcome.Message]


@dataclass(repr=False, eq=False)
class Seek(Message):
    """Go to a place that takes reading files to find."""

    find: Callable[[], View | None]
    otherwise: str


@dataclass(repr=False, eq=False)
class Hint(Message):
    text: str


@dataclass(repr=False, eq=False)
class Failed(Message):
    error: Exception


class Computed(Message):
    """A screen's own work has ended."""


def guarded(handler: Callable[Concatenate[Node, Arguments], Any]) -> Callable[Concatenate[Node, Arguments], None]:
    """Textual ends the app when a handler raises. No fault may take the work down, so it is reported instead."""

    @wraps(handler)
    def reporting(node: Node, /, *arguments: Arguments.args, **keywords: Arguments.kwargs) -> None:
        try:
            handler(node, *arguments, **keywords)
        except Exception as error:
            node.app.post_message(Failed(error))

    return reporting
