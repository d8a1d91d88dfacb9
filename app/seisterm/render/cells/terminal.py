"""Judges from the environment what the terminal can show."""

import os
import sys

ALL_COLOURS = 256
PROTOCOLS = ("sixel", "kitty")
GLYPH_CHOICES = ("auto", *PROTOCOLS, "braille", "block", "ascii")


def _is_vt(term: str) -> bool:
    """Return whether the name is that of one of DEC's terminals, such as vt100, and not GNOME's vte."""
    return term.startswith("vt") and term[2:3].isdigit()


def colour_count() -> int:
    """Return the number of colours that the terminal has: 256 for that many or more, 16, or 0."""
    from rich.console import Console  # It is slow to load, and output to a pipe does without it.

    console = Console(force_terminal=True, force_jupyter=False)
    term = os.environ.get("TERM", "")
    is_monochrome = _is_vt(term) or term.endswith(("-m", "-mono"))  # Rich would give these 16 colours.
    if console.color_system is None or console.no_color or is_monochrome:
        return 0
    return 16 if console.color_system == "standard" else ALL_COLOURS


def speaks_utf8() -> bool:
    """Return whether the locale is UTF-8. Rich gives the stream's encoding, which is UTF-8 in the C locale too."""
    if sys.platform == "win32":
        return True
    settings = {name: os.environ.get(name, "") for name in ("LC_ALL", "LC_CTYPE", "LANG")}
    # In the C locale, Python itself sets LC_CTYPE to C.UTF-8 and turns its UTF-8 mode on.
    if sys.flags.utf8_mode and not os.environ.get("PYTHONUTF8") and settings["LC_CTYPE"] == "C.UTF-8":
        del settings["LC_CTYPE"]
    return "utf8" in next(filter(None, settings.values()), "").lower().replace("-", "")


def likely_glyphs() -> str:
    term = os.environ.get("TERM", "")
    if not speaks_utf8() or _is_vt(term):
        return "ascii"
    old_console = sys.platform == "win32" and "WT_SESSION" not in os.environ
    return "block" if old_console or "linux" in term or term.startswith(("putty", "cons25")) else "braille"


def pixels_for(choice: str, colours: int) -> str | None:
    """Return what that choice of glyphs asks for: a protocol, "auto", or None for cells alone."""
    is_open = choice == "auto" and colours > 0
    return choice if is_open or choice in PROTOCOLS else None
