"""The View menu."""

from seisterm.language.registry import declare_menu

declare_menu(
    "View",
    place=2,
    order=(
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
)
