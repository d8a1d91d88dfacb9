"""Recovers the rate that was meant from an interval that was rounded."""


def simplest_rate(interval: float, uncertainty: float) -> float:
    """The rate within `interval` ± `uncertainty` that takes the fewest digits, as a rate or as an interval."""
    for digits in range(1, 16):
        rate, period = float(f"{1 / interval:.{digits}g}"), float(f"{interval:.{digits}g}")
        if abs(1 / rate - interval) <= uncertainty:
            return rate
        if abs(period - interval) <= uncertainty:
            return 1 / period
    return 1 / interval
