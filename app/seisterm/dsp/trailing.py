"""Computes statistics of the last `length` samples at each sample, in linear time.

The record is cut into blocks of that length, so that each window is the tail of one block and the head of the next.
Both are summed outwards from the boundary. Nothing is subtracted, so a quiet window after a loud one keeps its digits.
"""

from collections.abc import Callable
from typing import Literal

import numpy as np

from seisterm.core.trace import Floats, Samples, floats
from seisterm.runtime.jobs import checkpoint

_CHUNK = 1 << 14
_SHORT = 32


def _running_sums(values: Floats, carry: Floats | float) -> Floats:
    """Return the running sums along each row, starting from `carry`. They are computed in place."""
    values[:, 0] += carry
    if values.shape[1] > _SHORT:
        return np.cumsum(values, axis=1, out=values)
    for column in range(1, values.shape[1]):
        values[:, column] += values[:, column - 1]
    return values


def _powers(values: Floats, highest: int, centred: bool) -> list[Floats]:
    powers = [values]
    while len(powers) < highest:
        powers.append(powers[-1] * values)
    return powers if centred else powers[-1:]


def _from_window_sums(
    samples: Samples, length: int, highest: int, centred: bool, combine: Callable[..., Floats]
) -> Floats:
    """Return `combine` of the sums over each full window, and 0 before the first.

    The sum is of the `highest` power. If `centred`, there is one for each power up to that, taken about a sample inside
    the window, so that an offset costs no accuracy.
    """
    count = len(samples)
    if count < length:
        return np.zeros(count)
    # With a lead of one, block k + 1 starts at the last sample of the window that starts in block k.
    blocks = np.zeros((count // length + 1, length))
    blocks.ravel()[1 : count + 1] = samples
    rows = max(_CHUNK // length, 1)
    pieces = [slice(low, low + _CHUNK) for low in range(0, length, _CHUNK)]
    order: Literal["F", "C"] = "F" if length <= _SHORT else "C"
    for row in range(0, len(blocks) - 1, rows):
        checkpoint()
        later = blocks[row + 1 : row + 1 + rows]
        earlier = blocks[row : row + len(later)]
        origin = later[:, :1] if centred else 0.0
        heads = np.subtract(later, origin, order=order)
        tails = np.zeros(later.shape, order=order)
        np.subtract(earlier[:, 1:], origin, out=tails[:, :-1])
        # Blocks longer than the cache go in pieces, each of which needs the sums over the pieces beyond it.
        before: list[Floats | float] = [0.0] * highest
        beyond = [before.copy()]
        for piece in pieces[:0:-1]:
            parts = _powers(tails[:, piece], highest, centred)
            beyond.append([carry + part.sum(axis=1) for carry, part in zip(beyond[-1], parts, strict=False)])
        for piece, after in zip(pieces, beyond[::-1], strict=True):
            sums = _powers(heads[:, piece], highest, centred)
            for number, tail in enumerate(_powers(tails[:, piece], highest, centred)):
                before[number] = _running_sums(sums[number], before[number])[:, -1].copy()
                sums[number] += _running_sums(tail[:, ::-1], after[number])[:, ::-1]
            # That block has been read for the last time, so it can hold the result.
            earlier[:, piece] = combine(*sums)
    result = np.zeros(count)
    result[length - 1 :] = blocks.ravel()[: count - length + 1]
    return result


def mean_square(samples: Samples, length: int) -> Floats:
    """Return the mean square over each window. Like the moments below, it is 0 before the first full window."""
    return _from_window_sums(samples, length, 2, False, lambda total: total / length)


def ratio(above: Floats, below: Floats) -> Floats:
    """Return the quotient, and 0 where `below` is 0."""
    return floats(np.divide(above, below, out=np.zeros_like(above), where=below != 0))


def skew(samples: Samples, length: int) -> Floats:
    def combine(first: Floats, second: Floats, third: Floats) -> Floats:
        mean = first / length
        spread = second - first * mean
        return ratio((third - mean * (second + 2 * spread)) * np.sqrt(length), spread * np.sqrt(spread))

    return _from_window_sums(samples, length, 3, True, combine)


def kurtosis(samples: Samples, length: int) -> Floats:
    """Return the excess kurtosis, which is 0 for Gaussian noise."""

    def combine(first: Floats, second: Floats, third: Floats, fourth: Floats) -> Floats:
        mean = first / length
        spread = second - first * mean
        square = spread * spread
        return ratio((fourth - mean * (4 * third - 3 * mean * (second + spread))) * length - 3 * square, square)

    return _from_window_sums(samples, length, 4, True, combine)


def largest_magnitude(samples: Samples, length: int) -> Floats:
    """Return the largest magnitude in each window. Near the start, the window holds the samples that exist."""
    from scipy import ndimage

    length = min(length, len(samples))
    return floats(ndimage.maximum_filter1d(np.abs(floats(samples)), length, mode="constant", origin=(length - 1) // 2))
