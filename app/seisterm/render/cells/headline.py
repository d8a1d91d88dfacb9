"""Lays out the rows above a result's picture: the headline with its verdict, the basis, and the warnings."""

from collections.abc import Sequence

from seisterm.core.text import counted, printable
from seisterm.render.cells.canvas import Role, width_of
from seisterm.render.cells.tables import Line, wrapped
from seisterm.results.basis import Basis
from seisterm.results.reports import Verdict

# Each has a sign of its own, since colours are lost in the sun and on some terminals.
GRADES: dict[str, tuple[str, Role]] = {
    "ok": ("●", Role.GOOD),
    "not judged": ("○", Role.DIM),
    "warn": ("▲", Role.WARNING),
    "fail": ("×", Role.ERROR),
}
_MOST_ROWS = 2
_GAP = "   "


def _cut(text: str, width: int) -> str:
    """Return the text, or as many of its words as fit in the width with an ellipsis."""
    text = printable(text)
    return text if width_of(text) <= width else wrapped(text, width - 2)[0] + " …"


def headline_rows(headline: Sequence[str], verdict: Verdict | None, width: int) -> list[Line]:
    """Return up to two rows. The verdict follows on the first that has room, and is never cut."""
    texts = list(headline)
    if len(texts) == 1 and width_of(texts[0]) > width:
        first, *rest = wrapped(texts[0], width)
        texts = [first, " ".join(rest)]
    rows: list[Line] = [[(_cut(text, width), Role.ACCENT)] for text in texts[:_MOST_ROWS]]
    if verdict is None:
        return rows
    sign, role = GRADES[verdict.grade]
    words = f"{sign} {verdict.words}"
    room = width - width_of(_GAP + words)
    roomy = next((row for row in rows if width_of(row[0][0]) <= room), None)
    if roomy:
        roomy += [(_GAP, Role.TEXT), (words, role)]
    elif len(rows) < _MOST_ROWS:
        rows.append([(words, role)])
    else:
        rows[-1] = [(_cut(texts[1], room), Role.ACCENT), (_GAP, Role.TEXT), (words, role)]
    return rows


def basis_row(basis: Basis, width: int, share: str = "") -> list[Line]:
    """Return as much of the basis as fits in one row. It stands out if a window has left data out.

    `share` says how much of that the method has used, if not all.
    """
    if not basis.traces:
        return []
    ending = f"; {share}" if share else ""
    width -= width_of(ending)
    for text in basis.ever_shorter():
        if width_of(text) <= width:
            break
    before, extent, after = _cut(text, width).rpartition(basis.extent)
    return [
        [
            (before, Role.DIM),
            (extent, Role.WARNING if basis.windowed or basis.read_in_part else Role.DIM),
            (after + ending, Role.DIM),
        ]
    ]


def warning_row(warnings: Sequence[str], width: int) -> list[Line]:
    """Return one row with the count of the warnings and the start of the first, if there are any."""
    if not warnings:
        return []
    return [[(_cut(f"{GRADES['warn'][0]} {counted(len(warnings), 'warning')}: {warnings[0]}", width), Role.WARNING)]]
