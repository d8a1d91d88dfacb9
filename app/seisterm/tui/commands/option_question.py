"""Asks for the one option that a file cannot be read without."""

from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.content import Content

from seisterm.core.errors import SeistermError, explain
from seisterm.language.parameters import Choice, Parameter
from seisterm.render.cells.canvas import Role
from seisterm.render.cells.tables import paragraph
from seisterm.session.workspace import Workspace
from seisterm.tui.frame.screens import TypingDialog
from seisterm.tui.widgets.base import Prose
from seisterm.tui.widgets.fields import Fields
from seisterm.tui.widgets.keys import fixed_key, topic

_WIDTH = 76


class OptionQuestion(TypingDialog[str]):
    """Gives the answer as text that the parameter takes. No choice is made beforehand, since only the user knows."""

    BINDINGS: ClassVar[list[BindingType]] = topic("Fields", fixed_key("accept", "enter", "Accept", "accept"))

    def __init__(self, title: str, parameter: Parameter, reason: str) -> None:
        super().__init__(title)
        self.fields = Fields([parameter], {parameter.name: ""})
        self._parameter = parameter
        self._reason = reason
        self._problem = ""
        self._heading = Prose(classes="heading")
        self._footer = Prose(id="form-footer")

    def compose(self) -> ComposeResult:
        with Vertical(classes="box") as box:
            box.border_title = Content(str(self.title))
            yield self._heading
            yield self.fields
            yield self._footer
        yield self.key_row

    def is_hinted(self, binding: Binding) -> bool:
        return binding.action not in ("step(-1)", "step(1)")  # There is no other field to go to.

    def on_mount(self) -> None:
        self.fields.go_to("")

    def on_fields_changed(self) -> None:
        self._problem = ""
        self.update()

    def show(self) -> None:
        width = min(_WIDTH, self.app.size.width - 4)
        name = self._parameter.name
        self._heading.show(paragraph(self._reason, width))
        self.fields.styles.height = 1
        self.fields.show(name if self._problem else "", lambda _: "", {})
        if self._problem:
            self._footer.show(paragraph(self._problem, width, Role.ERROR))
        else:
            self._footer.show(paragraph(f"{self._parameter.help} ({name}= in a command)", width, Role.DIM))

    def _checked_answer(self) -> str:
        text = self.fields.texts.get(self._parameter.name)
        if not text:
            way = "choose with the arrows" if isinstance(self._parameter, Choice) else "type the value"
            raise SeistermError(f"The file cannot be read without it; {way}")
        self._parameter.parse(text, Workspace())
        return text

    def action_accept(self) -> None:
        try:
            self.dismiss(self._checked_answer())
        except SeistermError as error:
            self._problem = explain(error)
            self.update()
