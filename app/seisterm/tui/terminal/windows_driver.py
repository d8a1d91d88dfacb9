"""Drives the console of Windows, which reports keys by itself."""

from textual.drivers.windows_driver import WindowsDriver

from seisterm.tui.terminal.driver import CopyingDriver


class ConsoleDriver(CopyingDriver, WindowsDriver):
    pass
