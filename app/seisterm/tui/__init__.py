"""Holds the terminal app: Textual's screens and widgets, above the driver in `terminal`."""

import os

# Textual reads these when it is imported.
# The driver reduces colours to what the terminal has, so it should get them whole.
os.environ["TEXTUAL_COLOR_SYSTEM"] = "truecolor"
# A dialog takes several refreshes to come to rest, and at 60 a second it would mostly wait. The driver paces the link.
os.environ.setdefault("TEXTUAL_FPS", "1000")
