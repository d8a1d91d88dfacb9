"""Holds the frame of every result: the headline with its verdict, the basis, the warnings, and the same keys."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType

from seisterm.core.errors import SeistermError
from seisterm.features.spectra.section_choice import DROP, KEEP
from seisterm.language.statements import as_typed, spell, without_output
from seisterm.render.cells import headline
from seisterm.render.cells.canvas import Role
from seisterm.render.cells.tables import Line, information_lines
from seisterm.results.basis import Basis
from seisterm.results.reports import Part, Report, Verdict
from seisterm.runtime import atomic
from seisterm.session.outcome import Message
from seisterm.tui.frame.reading import ReadingScreen
from seisterm.tui.frame.screens import Page
from seisterm.tui.widgets import requests
from seisterm.tui.widgets.bars import TitleBar
from seisterm.tui.widgets.base import Prose
from seisterm.tui.widgets.keys import key, topic
from seisterm.tui.widgets.status import Status

NO_WINDOW = "No window limits this result"
_NOT_EDITED = ("out", "overwrite", "format")


def _write_numbers(report: Report, name: str, overwrite: bool) -> list[Message]:
    atomic.write_text(Path(name), report.as_csv(), overwrite)
    return [Message(f"Saved {name}")]


class ResultPage(Page[None]):
    """Shows a result. A subclass gives the `report`, its `line` and `headline`, and lays out the picture or table."""

    BINDINGS: ClassVar[list[BindingType]] = topic(
        "Result",
        key("whole", "Compute it again on the whole record", "whole"),
        key("edit", "Edit the parameters", "edit"),
        key("export", "Write the numbers to a file", "write"),
        key("figure", "Write a figure"),
        key("protocol", "Read the details, the method and what it rests on", "info"),
        key("copy", "Copy the result"),
    )
    has_figure = True

    def __init__(self, title: str) -> None:
        super().__init__(title)
        self.title_bar = TitleBar()
        self._head = Prose(classes="margined")

    @property
    def report(self) -> Report | None:
        """Return the result, or None while there is none."""
        raise NotImplementedError

    @property
    def line(self) -> str:
        """Return the command that gives the result."""
        raise NotImplementedError

    @property
    def headline(self) -> Sequence[str]:
        raise NotImplementedError

    def compose_result(self) -> ComposeResult:
        raise NotImplementedError

    def show_result(self) -> None:
        """Bring the title bar and the picture or table up to date."""
        raise NotImplementedError

    def compose_body(self) -> ComposeResult:
        yield self.title_bar
        yield self._head
        yield from self.compose_result()

    def required_report(self) -> Report:
        """Return the result, or refuse while there is none."""
        if self.report is None:
            raise SeistermError("there is no result yet")
        return self.report

    @property
    def basis(self) -> Basis:
        return (self.report and self.report.basis) or Basis()

    @property
    def share(self) -> str:
        """Return words for how much of its basis the method has used, or "" if all."""
        return ""

    @property
    def verdict(self) -> Verdict | None:
        return self.report.verdict if self.report else None

    @property
    def warnings(self) -> Sequence[str]:
        return self.basis.warnings

    def head_lines(self, width: int) -> list[Line]:
        """Return the rows between the title and the picture: four at most."""
        return [
            *headline.headline_rows(self.headline, self.verdict, width),
            *headline.basis_row(self.basis, width, self.share),
            *headline.warning_row(self.warnings, width),
        ]

    def show(self) -> None:
        self.show_result()
        self._head.show(self.head_lines(self.app.size.width - 2))

    def set_status(self, status: Status) -> None:
        """Leave out the warnings that have their own row, and keep other messages from crowding the picture."""
        others = [each for each in status.notices if each.role != Role.WARNING or each.text not in self.warnings]
        super().set_status(status._replace(notices=others, is_brief=True))

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        if action == "figure":
            return self.has_figure
        if action == "whole":
            return bool(self.basis.traces)
        if action == "edit":
            return any(each.name not in _NOT_EDITED for each in without_output(self.line)[0].parameters)
        return super().check_action(action, parameters)

    def is_hinted(self, binding: Binding) -> bool:
        return self.basis.windowed if binding.id == "whole" else super().is_hinted(binding)

    @property
    def command_name(self) -> str:
        return without_output(self.line)[0].name

    @property
    def details(self) -> Sequence[Part]:
        """Return what there is to read besides the basis."""
        return self.required_report().parts()

    def action_protocol(self) -> None:
        lines = partial(information_lines, self.warnings, self.details, self.basis, as_typed(self.line))
        self.app.push_screen(ReadingScreen(f"{self.title}: details", lines))

    def action_whole(self) -> None:
        """Run the command again without its window, and without the files that it wrote."""
        if not self.basis.windowed:
            self.ask(requests.Hint(NO_WINDOW))
            return
        command, texts = without_output(self.line)
        if command.parameter("drop") is DROP:  # Those numbers count from the window's start.
            texts = {name: text for name, text in texts.items() if name not in (DROP.name, KEEP.name)}
        self.ask(requests.Run(spell(command, texts | {"from": "start", "to": "end"})))

    def action_edit(self) -> None:
        command, texts = without_output(self.line)
        self.ask(requests.OpenForm(command.name, texts))

    def ask_to_write(self, report: Report, stem: str) -> None:
        writer = partial(_write_numbers, report)
        self.ask(requests.Write("Write CSV", "The method and the numbers", f"{stem}.csv", writer))

    def action_export(self) -> None:
        self.ask_to_write(self.required_report(), self.command_name)

    def action_figure(self) -> None:
        self.ask(requests.OpenForm("figure", {"path": f"{self.command_name}.png"}))

    def action_copy(self) -> None:
        """Copy the result with its basis and warnings, which must not be lost on the way into a note or a mail."""
        self.required_report()
        basis = replace(self.basis, warnings=self.warnings).without_absolute_paths()
        lines = [str(self.title), *self.headline, self.verdict.words if self.verdict else "", basis.short]
        self.ask(requests.Copy("the result", "\n".join(filter(None, [*lines, *basis.warning_lines]))))

    def action_copy_command(self) -> None:
        self.ask(requests.Copy("the command", as_typed(self.line)))
