"""The File menu."""

from seisterm.language.registry import declare_menu

declare_menu(
    "File",
    place=1,
    order=(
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
)
