"""Gives pictures their colours. A pixel holds a colour's number, and higher numbers lie in front of lower ones."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from rich.color import Color, ColorSystem, parse_rgb_hex
from rich.terminal_theme import TerminalTheme

from seisterm.render.cells.canvas import MARKED, Role
from seisterm.render.cells.themes import Theme

GROUND = 0
MARKED_GROUND = 1
GRID = 2
GAP_GROUND = 3
FIRST_SHADE = 4  # Of the colour map.
SHADES = 32
_FIRST_INK = FIRST_SHADE + SHADES

# Matplotlib's magma, at every eighth of its length.
_MAGMA = ("000004", "1d1147", "51127c", "832681", "b73779", "e75263", "fc8961", "fec488", "fcfdbf")
# The terminal's own sixteen colours are unknown. These show on black and on white.
_MIDDLE_TONES = ("000000", "dc3c3c", "32a03c", "c88c00", "3c6edc", "be50c8", "14a0be", "a0a0a0")
_BRIGHT_TONES = ("808080", "ff5555", "55ff55", "ffff55", "5c5cff", "ff55ff", "55ffff", "ffffff")
_GREY = (128, 128, 128)
_UNKNOWN_TERMINAL = TerminalTheme(
    background=_GREY,
    foreground=_GREY,
    normal=[parse_rgb_hex(digits) for digits in _MIDDLE_TONES],
    bright=[parse_rgb_hex(digits) for digits in _BRIGHT_TONES],
)
_GRID_STRENGTH = 0.2
_GAP_STRENGTH = 0.35


def ink(role: Role) -> int:
    return _FIRST_INK + role


class Palette(NamedTuple):
    colours: NDArray[np.uint8]  # Red, green and blue for each number.
    first_painted: int  # Through the colours before it, the terminal's own ground shows.


def _as_in_cells(colour: Color | None) -> NDArray[np.float64]:
    """Return the nearest of the 256 colours in which text is written, so that a picture's edge does not show."""
    reduced = (colour or Color.default()).downgrade(ColorSystem.EIGHT_BIT)
    return np.array(reduced.get_truecolor(_UNKNOWN_TERMINAL), float)


def _shades() -> NDArray[np.float64]:
    anchors = np.array([list(bytes.fromhex(digits)) for digits in _MAGMA])
    places = np.linspace(0, len(anchors) - 1, SHADES)
    return np.array([np.interp(places, np.arange(len(anchors)), channel) for channel in anchors.T]).T


def _ink_of(theme: Theme, role: Role) -> NDArray[np.float64]:
    """Return a role's colour. One with a ground of its own, such as white on red, is known by that ground."""
    style = theme.styles[role]
    has_own_ground = style.bgcolor != theme.styles[Role.TEXT].bgcolor
    return _as_in_cells(style.bgcolor if has_own_ground else style.color)


@lru_cache(maxsize=4)
def palette_of(theme: Theme, may_be_clear: bool = False) -> Palette:
    """Return a theme's colours.

    A theme may leave the ground to the terminal. A picture that covers another cannot, and takes black or white.
    """
    text = theme.styles[Role.TEXT]
    letters = _as_in_cells(text.color)
    has_ground = text.bgcolor is not None and not text.bgcolor.is_default
    is_clear = may_be_clear and not has_ground
    ground = _as_in_cells(text.bgcolor)
    if not (has_ground or is_clear):
        ground = np.full(3, 0 if letters.mean() >= _GREY[0] else 255)
    colours = [
        ground,
        _as_in_cells(theme.styles[Role.TEXT | MARKED].bgcolor),
        ground + _GRID_STRENGTH * (letters - ground),
        ground + _GAP_STRENGTH * (_ink_of(theme, Role.GAP) - ground),
        *_shades(),
        *(_ink_of(theme, role) for role in Role),
    ]
    return Palette(np.rint(colours).astype(np.uint8), GAP_GROUND if is_clear else GROUND)
