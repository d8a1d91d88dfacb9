"""Keeps what Textual draws from the terminal, and hands it to an `Output`."""

import re
from typing import Any, Protocol, cast

from textual.app import App
from textual.driver import Driver

from seisterm.tui.terminal.output import Output

_MODES = re.compile(r"(?:\x1b\[\?\d+[hl])+")
_MODE = re.compile(r"(\d+)([hl])")
# Of the modes that Textual sets, those that are passed on: line wrap, the cursor, the second screen, pasting and the
# mouse. Reports of every movement would load the link, so 1002, movement with a button down, stands in for 1003.
# Its queries are dropped too, since old terminals print them.
_PASSED_ON = {"7": "7", "25": "25", "1049": "1049", "2004": "2004", "1000": "1000", "1003": "1002", "1006": "1006"}
_TO_CLIPBOARD = "\x1b]52;"


class Host(Protocol):
    """Describes what the driver needs of the app."""

    output: Output

    def hang_up(self) -> None: ...

    def exit(self) -> None: ...


class CopyingDriver(Driver):
    """Stands before one of Textual's drivers among a class's bases. That one does the writing."""

    def __init__(
        self, app: App[Any], *, debug: bool = False, mouse: bool = True, size: tuple[int, int] | None = None
    ) -> None:
        super().__init__(app, debug=debug, mouse=mouse, size=size)
        self.host = cast(Host, app)
        self._drawn: list[str] = []

    def write(self, data: str) -> None:
        if data.startswith(_TO_CLIPBOARD):
            self._send(data)
            return
        if not _MODES.fullmatch(data):
            self._drawn.append(data)
            return
        for number, setting in _MODE.findall(data):
            if number in _PASSED_ON:
                self._send(f"\x1b[?{_PASSED_ON[number]}{setting}")

    def flush(self) -> None:
        if self._drawn:
            self.host.output.take("".join(self._drawn))
            self._drawn.clear()

    def start_application_mode(self) -> None:
        super().start_application_mode()  # type: ignore[safe-super]
        self.host.output.connect(self._send)

    def stop_application_mode(self) -> None:
        self.host.output.disconnect()
        super().stop_application_mode()  # type: ignore[safe-super]

    def _send(self, text: str) -> None:
        super().write(text)  # type: ignore[safe-super]
