"""The window that keeps up with the newest samples."""

from seisterm.core.events import Interval
from seisterm.core.time import HOUR, MINUTE, SECOND

_LENGTHS = (
    *(count * SECOND for count in (2, 5, 10, 20, 30)),
    *(count * MINUTE for count in (1, 2, 3, 5, 10, 20, 30)),
    *(count * HOUR for count in (1, 2, 6, 12, 24)),
)
_USUAL_STEP = 1.5 * SECOND
# Of the window.
_LONG_STEP = 1 / 8
_LONGEST_STEP = 1 / 4


def other_length(length: int, is_longer: bool) -> int:
    if is_longer:
        return next((each for each in _LENGTHS if each > length), length)
    return next((each for each in reversed(_LENGTHS) if each < length), length)


def length_for(span: int) -> int:
    """The shortest that holds it."""
    return next((each for each in _LENGTHS if each >= span), _LENGTHS[-1])


def window_at(present: int, length: int, columns: int, in_long_steps: bool) -> Interval:
    """It moves by whole columns, so that the traces keep their shape, and between moves only their ends change."""
    column = length // columns
    wanted = min(max(_USUAL_STEP, length * _LONG_STEP * in_long_steps), length * _LONGEST_STEP)
    step = column * max(round(wanted / column), 1)
    end = -(-present // step) * step
    return end - column * columns, end
