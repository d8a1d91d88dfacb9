"""Asks for one line of text, such as the name of a file to write."""

from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.content import Content

from seisterm.language.parameters import Parameter
from seisterm.render.cells.canvas import Role
from seisterm.render.cells.tables import paragraph
from seisterm.tui.keys import fixed_key, topic
from seisterm.tui.screens.base import TypingDialog
from seisterm.tui.widgets.fields import Fields
from seisterm.tui.widgets.prose import Prose

_WIDTH = 64


class QuestionScreen(TypingDialog[str]):
    BINDINGS: ClassVar[list[BindingType]] = topic("Fields", fixed_key("accept", "enter", "Accept", "accept"))

    def __init__(self, title: str, parameter: Parameter, text: str) -> None:
        super().__init__(title)
        self._help = Prose(classes="heading")
        self._fields = Fields([parameter], {parameter.name: text})

    def compose(self) -> ComposeResult:
        with Vertical(classes="box") as box:
            box.border_title = Content(str(self.title))
            yield self._help
            yield self._fields
        yield self.key_row

    def is_hinted(self, binding: Binding) -> bool:
        return binding.description != "field"

    def on_mount(self) -> None:
        self._fields.go_to("")

    def show(self) -> None:
        self._help.show(paragraph(self._fields.current.help, min(_WIDTH, self.app.size.width - 4), Role.DIM))
        self._fields.show("", lambda _: "", {})

    def action_accept(self) -> None:
        if text := self._fields.texts.get(self._fields.current.name):
            self.dismiss(text)
