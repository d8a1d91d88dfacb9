"""Textual's terminal driver, made safe against a link that closes and bytes that are not UTF-8."""

import os
import select

from textual._xterm_parser import XTermParser
from textual.drivers.linux_driver import LinuxDriver

from seisterm.tui.input_filter import InputFilter

_PAUSE = 0.1


class PosixDriver(LinuxDriver):
    def _enable_mouse_support(self) -> None:
        """Clicks and the wheel only: reports of every movement would load the link."""
        if self._mouse:
            self.write("\x1b[?1000h\x1b[?1006h")

    def _request_terminal_sync_mode_support(self) -> None:
        """Old terminals print such queries."""

    def _query_in_band_window_resize(self) -> None:
        """As above."""

    def run_input_thread(self) -> None:
        parser, decoder = XTermParser(), InputFilter()
        while not self.exit_event.is_set():
            data = b""
            try:
                if select.select([self.fileno], [], [], _PAUSE)[0] and not (data := os.read(self.fileno, 4096)):
                    raise EOFError
            except (OSError, EOFError):
                self._app.hang_up()  # type: ignore[attr-defined]
                return
            text = decoder.feed(data)
            for event in [*(parser.feed(text) if text else ()), *parser.tick()]:
                self.process_message(event)
