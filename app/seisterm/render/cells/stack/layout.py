"""Where each trace of a stack lies."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from seisterm.core.trace import Trace
from seisterm.render.cells.canvas import width_of
from seisterm.session.workspace import Workspace

_PLAIN_MARGIN = 1
_TICK_MARGIN = 9
_LEAST_HEIGHT = 4
_ROOMY_HEIGHT = 9  # From this height on, a panel has amplitude ticks and a zero line.
_ROOMY_WIDTH = 60
_LONGEST_LABEL = 15


def least_height(compact: bool) -> int:
    return 1 if compact else _LEAST_HEIGHT


def traces_that_fit(height: int, compact: bool) -> int:
    """`height` includes the axis."""
    return max((height - 1) // least_height(compact), 1)


class Panel(NamedTuple):
    top: int
    height: int


class Layout(NamedTuple):
    panels: Sequence[Panel]
    margin: int  # The columns left of the samples.
    compact: bool  # Whether the names stand in the margin, and not in a row of their own.
    has_ticks: bool
    letter_width: int = 0

    @classmethod
    def of(cls, workspace: Workspace, page: Sequence[Trace], width: int, height: int, compact: bool) -> "Layout":
        count = len(page)
        edges = [number * (height - 1) // count for number in range(count + 1)] if count else []
        panels = [Panel(top, bottom - top) for top, bottom in pairwise(edges)]
        if count and compact:
            # By all traces, so that scrolling does not move the samples sideways.
            letter_width = len(workspace.letter_of(workspace.traces[-1]))
            label_width = min(width_of(workspace.longest_id), _LONGEST_LABEL)
            return cls(panels, min(letter_width + label_width + 5, width // 2), True, False, letter_width)
        has_ticks = count > 0 and panels[0].height >= _ROOMY_HEIGHT and width >= _ROOMY_WIDTH
        return cls(panels, _TICK_MARGIN if has_ticks else _PLAIN_MARGIN, False, has_ticks)
