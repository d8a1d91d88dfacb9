"""Finds the rate and the gaps in a column of times."""

from typing import NamedTuple

import numpy as np

from seisterm.core.errors import FormatError
from seisterm.core.text import brief
from seisterm.core.time import SECOND, leap_between
from seisterm.core.trace import Integers
from seisterm.io.waveforms.rates import simplest_rate

_MOST_DRIFT = 0.005  # Of the length. More is a change of rate, which would move every frequency.


class Timing(NamedTuple):
    rate: float
    offsets: Integers  # The row at which each segment starts, then the number of rows.
    jitter: float  # The largest departure from even sampling, in samples.
    has_leap_second: bool = False

    @property
    def drifts(self) -> bool:
        return self.jitter > 0.5


def _leap_second_in(times: Integers, steps: Integers) -> Integers | None:
    """Return the times with a leap second's rows spread out again, if they share one interval, as saved ones do."""
    if (midnight := leap_between(int(times[0]), int(times[-1]))) is None:
        return None
    usual = int(np.quantile(steps, 0.5, method="lower"))
    lacks = np.where((steps < usual / 2) & (times[1:] > midnight - SECOND), usual - steps, 0)
    return times + np.append(0, np.cumsum(lacks)) if abs(lacks.sum() - SECOND) < 1.5 * usual < SECOND else None


def even_timing(times: Integers, stated_rate: float | None) -> Timing:
    """`stated_rate` is used where the times, being rounded, agree with it."""
    steps = np.diff(times)
    if (steps <= 0).any():
        raise FormatError(f"the time does not advance at data row {int((steps <= 0).argmax()) + 2}")
    if (spread := _leap_second_in(times, steps)) is not None:
        return even_timing(spread, stated_rate)._replace(has_leap_second=True)
    breaks = steps > 1.5 * np.quantile(steps, 0.5, method="lower")
    if stated_rate and abs(steps.mean() * stated_rate / SECOND - 1) < 0.02:
        breaks = steps > 1.9 * SECOND / stated_rate
    offsets = np.concatenate([[0], np.flatnonzero(breaks) + 1, [len(times)]])
    firsts = np.repeat(offsets[:-1], np.diff(offsets))
    interval = float(steps[~breaks].mean())
    departure = float(np.abs(times - times[firsts] - (np.arange(len(times)) - firsts) * interval).max())
    longest = int(np.diff(offsets).max())
    if departure > max(0.5, _MOST_DRIFT * longest) * interval or breaks.sum() > max(3, len(steps) / 5):
        advice = "resample the data" if stated_rate else "resample the data, or give --rate if they were only rounded"
        raise FormatError(
            f"the times are uneven, in steps from {brief(steps.min() / SECOND)} to {brief(steps.max() / SECOND)} s; "
            + advice
        )
    if departure > interval / 2:
        return Timing(float(f"{SECOND / interval:.7g}"), offsets, departure / interval)
    uncertainty = (2 * departure + 1) * (len(offsets) - 1) / int((~breaks).sum()) / SECOND
    agrees = stated_rate and abs(1 / stated_rate - interval / SECOND) <= uncertainty
    rate = stated_rate if stated_rate and agrees else simplest_rate(interval / SECOND, uncertainty)
    return Timing(rate, offsets, departure / interval)
