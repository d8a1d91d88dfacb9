"""What the terminal can show, judged from the environment."""

import os
import sys


def colour_count() -> int:
    """256 for that many or more, 16, or 0."""
    term = os.environ.get("TERM", "")
    if os.environ.get("NO_COLOR") or term == "dumb" or term.startswith("vt") or term.endswith(("-m", "-mono")):
        return 0
    rich = (
        "256" in term
        or "direct" in term
        or "kitty" in term
        or term in ("alacritty", "foot", "wezterm", "xterm-ghostty")
    )
    return 256 if rich or os.environ.get("COLORTERM") in ("truecolor", "24bit") or sys.platform == "win32" else 16
