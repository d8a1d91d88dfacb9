"""Which steps to drop, and how sure their mean is."""

import numpy as np
from numpy.typing import NDArray

from seisterm.core.trace import Floats
from seisterm.dsp.estimates import student
from seisterm.features.step_table.method.estimation import Measured

Flags = NDArray[np.bool_]
_FALSE_DROP = 0.01
_NEGLIGIBLE = 2e-4  # A step this close to the others is never dropped.


def _levelled(values: Floats, rising: Flags) -> Floats:
    """If up and down steps form two groups, each about its own middle: neither group is then taken for outliers."""
    if min(rising.sum(), (~rising).sum()) < 3:
        return values
    middles = np.where(rising, np.median(values[rising]), np.median(values[~rising]))
    apart = np.ptp(middles) > 5 * np.median(np.abs(values - middles))
    return values - middles + np.median(values) if apart and np.ptp(middles) < 0.3 * np.median(values) else values


def outliers(values: Floats, rising: Flags, errors: Floats, most: int) -> list[int]:
    """Drop the step that adds most variance, again and again, up to the last drop that clearly helps (Rosner's test).

    Looking ahead matters: two spoiled steps hide each other from a test of one.
    """
    values, left, order, helpful = _levelled(values, rising), list(range(len(values))), list[int](), 0
    while len(order) < most and len(left) > 3:
        worst = left.pop(int(np.abs(values[left] - np.median(values[left])).argmax()))
        order.append(worst)
        count, others = len(left), values[left]
        spread = max(float(others.std(ddof=1)), 0.7 * float(np.median(errors))) * np.sqrt(1 + 1 / count)
        limit = student(1 - _FALSE_DROP / (2 * count + 2), count - 1) * spread
        if abs(values[worst] - others.mean()) > max(limit, _NEGLIGIBLE * others.mean()):
            helpful = len(order)
    return order[:helpful]


def half_width(measured: Measured, used: Flags, outlying: Flags) -> float:
    """Of the 95% interval for the mean size.

    Dropped outliers still count, moved in to the nearest step kept (Tukey and McLaughlin). Neighbours share a rest, so
    their errors are correlated. The scatter is not believed where it is below what the noise predicts.
    """
    sizes, signs, count = np.abs(measured.sizes[:, 0]), np.sign(measured.sizes[:, 0]), int(used.sum())
    winsorised = np.clip(sizes[used | outlying], sizes[used].min(), sizes[used].max())
    observed = winsorised.var() * len(winsorised) ** 2 / (count * (count - 1))
    predicted = float(measured.variances[used].mean())
    pairs = used[:-1] & used[1:]
    shared = float((measured.covariances[:-1] * signs[:-1] * signs[1:])[pairs].sum())
    inflation = float(np.clip(1 + 2 * shared / (count * predicted or 1), 1, min(2, (count + 1) / 2)))
    variance = max(observed * (count - 1) / (count - inflation), predicted) * inflation / count
    common = np.sum((signs[used] @ measured.shared_errors[used] / count) ** 2)
    return student(0.975, count - 1) * float(np.sqrt(variance + common))


def shift_along(values: Floats, slopes: Floats) -> float:
    """Return how far the values' mean moves if a common cause is set so that they agree best, or 0 if by chance.

    `slopes` says how each value changes with the cause. It must explain over half of their variance, and pass
    Student's test at 0.1%.
    """
    centred, freedom = slopes - slopes.mean(), len(values) - 2
    if freedom < 4 or not centred.any():
        return 0.0
    cause = float(centred @ values / (centred @ centred))
    explained, left = cause**2 * centred.var(), np.var(values - cause * centred)
    is_clear = explained > left * max(student(0.9995, freedom) ** 2 / freedom, 1)
    return -cause * float(slopes.mean()) if is_clear else 0.0


def up_down_difference(values: Floats, rising: Flags) -> tuple[float, bool] | None:
    """Up less down, and whether that is beyond chance; None without two of each."""
    up, down = values[rising], values[~rising]
    if min(len(up), len(down)) < 2:
        return None
    freedom, difference = len(values) - 2, float(up.mean() - down.mean())
    variance = (len(up) * up.var() + len(down) * down.var()) / freedom * (1 / len(up) + 1 / len(down))
    return difference, bool(abs(difference) > student(0.995, freedom) * np.sqrt(variance))
