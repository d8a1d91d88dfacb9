"""Asks for the one option that a file cannot be read without."""

from textual.app import ComposeResult

from seisterm.core.errors import SeistermError, explain
from seisterm.language.parameters import Choice, Parameter
from seisterm.render.cells.canvas import Role
from seisterm.render.cells.tables import paragraph
from seisterm.session.workspace import Workspace
from seisterm.tui.frame.dialogs import QuestionScreen
from seisterm.tui.widgets.base import Prose

_WIDTH = 76


class OptionQuestion(QuestionScreen):
    """Gives the answer as text that the parameter takes. No choice is made beforehand, since only the user knows."""

    def __init__(self, title: str, parameter: Parameter, reason: str) -> None:
        super().__init__(title, parameter, "")
        self._parameter = parameter
        self._reason = reason
        self._problem = ""
        self._footer = Prose(id="form-footer")

    def compose_below(self) -> ComposeResult:
        yield self._footer

    def on_fields_changed(self) -> None:
        self._problem = ""
        self.update()

    def show(self) -> None:
        width = min(_WIDTH, self.app.size.width - 4)
        name = self._parameter.name
        self.heading.show(paragraph(self._reason, width))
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
