"""Lays down the order of the menus, and the keys that start commands.

Commands of many jobs share one menu bar and one keyboard, so both are laid out here. The first picture shows them
without loading any command.
"""

from typing import NamedTuple

# An entry that is not named here comes last in its menu.
MENUS: dict[str, tuple[str, ...]] = {
    "File": (
        "Open",
        "Samples",
        "Live",
        "Resume",
        "Save",
        "Save Figure",
        "Undo",
        "Redo",
        "History",
        "Save Recipe",
        "Replay Recipe",
        "Quit",
    ),
    "View": (
        "Zoom",
        "Select",
        "Find",
        "Cursor",
        "Filter",
        "Scale",
        "Axis",
        "Rows",
        "Chart",
        "Measure",
        "Statistics",
        "Log Channels",
        "Events",
        "Day Plot",
        "Timeline",
        "Select Channels",
        "Traces",
        "Picks",
        "Theme",
        "Glyphs",
    ),
    "Time Domain": (
        "Duplicate",
        "Remove Offset",
        "Reverse Sign",
        "Reverse Time",
        "Filters",
        "Smooth",
        "Zero Pad",
        "Taper",
        "Integral",
        "Differential",
        "Math",
        "Acceleration",
        "Decimation",
        "Cut Signal",
        "Remove Section",
        "Rotate",
        "Arithmetic",
        "Resample",
    ),
    "Spectra": (
        "Fourier Amplitude",
        "Power Spectral Density",
        "Spectral Ratio",
        "H/V Ratio",
        "Sections",
        "Process Accelerogram",
        "Response Spectrum",
        "Intensity Measures",
        "Flatfile",
        "Particle Motion",
        "Spectrogram",
        "Attach Sensor",
        "Attach Metadata",
        "Correct for Response",
        "Sensors",
    ),
    "Calibrate": (
        "DISPCAL: Step Table",
        "TILTCAL: Tilt Table",
        "Period and Damping",
        "Sine Response",
        "Poles and Zeros",
        "Side by Side",
        "Azimuth",
        "Self-Noise",
        "Resample",
        "Station Health",
        "Noise over Weeks",
        "Results So Far",
        "Write Report",
    ),
    "Help": ("Keys", "Messages", "Commands"),
}


class CommandKey(NamedTuple):
    """Holds the key that starts a command, and its word in the key row if it has one."""

    key: str
    hint: str = ""
    works_without_traces: bool = False


COMMAND_KEYS = {
    "open": CommandKey("o", works_without_traces=True),
    "show-live": CommandKey("L", works_without_traces=True),
    "save": CommandKey("w"),
    "figure": CommandKey("f"),
    "undo": CommandKey("u", "undo", works_without_traces=True),
    "redo": CommandKey("r", works_without_traces=True),
    "history": CommandKey("h", works_without_traces=True),
    "quit": CommandKey("q", "quit", works_without_traces=True),
    "keep-filter": CommandKey("B", "apply"),
    "events": CommandKey("E"),
    "timeline": CommandKey("t"),
    "previous-span": CommandKey("{", "event"),
    "next-span": CommandKey("}", "event"),
    "channels": CommandKey("c"),
    "picks": CommandKey("l"),
    "keys": CommandKey("?", works_without_traces=True),
}
