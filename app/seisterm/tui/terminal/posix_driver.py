"""Drives a terminal on Linux and macOS, safe against a link that closes and bytes that are not UTF-8."""

import asyncio
import os
import select
import signal
import threading

from textual.drivers.linux_driver import LinuxDriver

from seisterm.tui.terminal.driver import CopyingDriver
from seisterm.tui.terminal.key_reader import PAUSE, KeyReader


class PosixDriver(CopyingDriver, LinuxDriver):
    def start_application_mode(self) -> None:
        signal.signal(signal.SIGHUP, lambda *_: threading.Thread(target=self.host.hang_up).start())
        asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, self.host.exit)
        super().start_application_mode()

    def run_input_thread(self) -> None:
        reader = KeyReader()
        while not self.exit_event.is_set():
            try:
                data = self._read()
            except (OSError, EOFError):
                self.host.hang_up()
                return
            for event in reader.feed(data):
                self.process_message(event)

    def _read(self) -> bytes:
        """Return the next bytes, or none if the terminal pauses."""
        if not select.select([self.fileno], [], [], PAUSE)[0]:
            return b""
        if data := os.read(self.fileno, 4096):
            return data
        raise EOFError
