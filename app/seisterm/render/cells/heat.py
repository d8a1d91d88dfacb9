"""Draws values on a grid, in a colour map or in shades."""

import numpy as np
from rich.color import Color
from rich.style import Style

from seisterm.render.cells.canvas import HEAT, Canvas, Role
from seisterm.render.chart_geometry import Scale, greatest_values
from seisterm.results.charts import Shading

# Of the terminal's 256, those nearest to Matplotlib's magma. Each is lighter than the one before.
RAMP = (16, 17, 53, 89, 125, 161, 167, 203, 209, 215, 222, 229)
_SHADES = " ·░▒▓█"
_NOTHING = "░"  # In colour, where there are no samples.


def heat_style(role: int) -> Style:
    """Return the style in which an upper half block shows the role's pair of colours."""
    upper, lower = divmod(role - HEAT, len(RAMP))
    return Style.from_color(Color.from_ansi(RAMP[upper]), Color.from_ansi(RAMP[lower]))


def draw_ramp(row: Canvas, in_colour: bool) -> int:
    """Draw the colour map or the shades for a legend, and return their width."""
    if not in_colour:
        return row.put(0, 0, _SHADES[1:], Role.TRACE)
    ramp = row.part(0, 0, len(RAMP))
    ramp.codes[:] = ord("▀")
    ramp.roles[:] = HEAT + np.arange(ramp.width) * (len(RAMP) + 1)
    return len(RAMP)


def draw_shading(area: Canvas, shading: Shading, across: Scale, up: Scale, in_colour: bool) -> None:
    """Draw the greatest value in each cell, or in colour that in each half of a cell."""
    values = greatest_values(shading, across, up, area.width, area.height * (2 if in_colour else 1))
    low, high = shading.limits
    count = len(RAMP if in_colour else _SHADES)
    levels = np.clip(np.nan_to_num((values - low) / (high - low), nan=0) * count, 0, count - 1).astype(int)
    if shading.is_sparse:  # What is rare still shows.
        levels = np.where(np.isnan(values), 0, np.maximum(levels, 2 if in_colour else 1))
    if not in_colour:
        area.codes[:] = np.array(list(map(ord, _SHADES)))[levels]
        area.roles[:] = Role.TRACE
        return
    if shading.is_sparse:  # A half without a value would take the map's darkest colour, and not the background.
        levels = np.where(levels > 0, levels, np.repeat(np.maximum(levels[::2], levels[1::2]), 2, axis=0))
    is_empty = np.isnan(values[::2]) & np.isnan(values[1::2])
    area.codes[:] = np.where(is_empty, ord(" " if shading.is_sparse else _NOTHING), ord("▀"))
    area.roles[:] = np.where(is_empty, Role.BORDER, HEAT + levels[::2] * count + levels[1::2])
